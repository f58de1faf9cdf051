package repo

import (
	"context"
	"crypto"
	"crypto/rand"
	"errors"
	"fmt"
	"maps"
	"slices"
	"time"

	"github.com/packspec/packspec/fair/did"
	"github.com/packspec/packspec/fair/internal/fetch"
	"github.com/packspec/packspec/internal/report"
)

// A PLC creates and updates the did:plc identities of packages. Each update builds
// on the DID's verified log, so a directory cannot slip anything into what is
// signed. If the directory's answer is lost, the log is read to learn what happened.
//
// Its updates know nothing of releases: prefer the methods of [Repository], which do.
// For other changes, such as new rotation keys, use did.Operation.
type PLC struct {
	// Resolver reaches the directory. It is required.
	Resolver *did.Resolver

	// RotationKey signs the operations. It is a secp256k1 or P-256 key, and whoever
	// holds it controls the DID.
	RotationKey crypto.Signer

	// RecoveryKeys are further rotation keys for [PLC.Create], to be kept offline.
	// They outrank RotationKey, and can undo what it signs within 72 hours.
	RecoveryKeys []did.PublicKey

	// Save, if set, is given a new DID before the directory hears of it, so that no
	// crash can leave a DID that nobody knows. If it fails, nothing is sent.
	Save func(did.DID) error
}

// Create registers a new DID with a signing key. Each call gives another DID, even
// with the same keys. The DID has no repository yet: [Repository.Publish] points it
// to one.
func (p PLC) Create(ctx context.Context, key did.PublicKey) (did.DID, error) {
	if err := p.check(); err != nil {
		return "", err
	}
	rotation, err := rotationKey(p.RotationKey)
	if err != nil {
		return "", err
	}
	// The DID is a hash of this operation, and signatures may be deterministic.
	op := did.Operation{VerificationMethods: map[string]did.DID{}, AlsoKnownAs: []string{randomURN()}}
	for _, recovery := range p.RecoveryKeys {
		op.RotationKeys = append(op.RotationKeys, recovery.DID())
	}
	op.RotationKeys = append(op.RotationKeys, rotation.DID())
	if err := addKey(&op, key); err != nil {
		return "", err
	}
	if err := errors.Join(op.Validate(), op.Sign(p.RotationKey)); err != nil {
		return "", err
	}
	if p.Save != nil {
		if err := p.Save(op.DID()); err != nil {
			return "", err
		}
	}
	if _, err := p.submit(ctx, op.DID(), op); err != nil {
		return "", err
	}
	return op.DID(), nil
}

// randomURN returns a version 4 UUID (RFC 9562) as a name that no client acts on.
func randomURN() string {
	var b [16]byte
	rand.Read(b[:])
	b[6], b[8] = b[6]&0x0f|0x40, b[8]&0x3f|0x80
	return fmt.Sprintf("urn:uuid:%x-%x-%x-%x-%x", b[:4], b[4:6], b[6:8], b[8:10], b[10:])
}

func rotationKey(signer crypto.Signer) (did.PublicKey, error) {
	key, err := did.NewPublicKey(signer.Public())
	if err != nil || key.Type() == did.Ed25519 {
		return key, report.Errorf(did.ErrKey, "a rotation key must be secp256k1 or P-256; an Ed25519 key signs releases")
	}
	return key, nil
}

// Move points the DID to a repository; see [Repository.MetadataURL].
func (p PLC) Move(ctx context.Context, id did.DID, metadataURL string) error {
	if _, err := did.NewDocument(id, metadataURL).RepositoryURL(); err != nil {
		return err
	}
	return p.update(ctx, id, func(op *did.Operation) error {
		// Clients take the first repository, so no other may remain.
		maps.DeleteFunc(op.Services, func(_ string, e did.Endpoint) bool { return e.Type == did.RepositoryService })
		op.Services[did.RepositoryServiceName] = did.Endpoint{Type: did.RepositoryService, URL: metadataURL}
		return nil
	})
}

// AddKey adds an Ed25519 signing key.
func (p PLC) AddKey(ctx context.Context, id did.DID, key did.PublicKey) error {
	return p.update(ctx, id, func(op *did.Operation) error { return addKey(op, key) })
}

func addKey(op *did.Operation, key did.PublicKey) error {
	if err := checkSigningKey(key); err != nil {
		return err
	}
	if other, taken := op.VerificationMethods[key.Fragment()]; taken && other != key.DID() {
		return report.Errorf(did.ErrKey, "another key has the name %s already", key.Fragment())
	}
	op.VerificationMethods[key.Fragment()] = key.DID()
	return nil
}

func checkSigningKey(key did.PublicKey) error {
	if key.Type() != did.Ed25519 {
		return report.Errorf(did.ErrKey, "a signing key must be Ed25519, not %v", key.Type())
	}
	return nil
}

// RevokeKey removes a signing key. The releases that it signed can then no longer
// be installed. The error is [ErrNotFound] if the DID does not have the key.
func (p PLC) RevokeKey(ctx context.Context, id did.DID, key did.PublicKey) error {
	return p.update(ctx, id, func(op *did.Operation) error {
		before := len(op.VerificationMethods)
		maps.DeleteFunc(op.VerificationMethods, func(_ string, d did.DID) bool { return d == key.DID() })
		if len(op.VerificationMethods) == before {
			return fmt.Errorf("%w: %s does not have the key %v", ErrNotFound, id, key)
		}
		return nil
	})
}

func (p PLC) check() error {
	if p.Resolver == nil || p.RotationKey == nil {
		return errors.New("repo: a PLC needs a Resolver and a RotationKey")
	}
	return nil
}

// maxRebuilds is how often a change is built anew because another came first.
const maxRebuilds = 4

// update submits nothing if nothing changes, since directories ration operations.
func (p PLC) update(ctx context.Context, id did.DID, change func(*did.Operation) error) error {
	if err := p.check(); err != nil {
		return err
	}
	log, err := p.Resolver.Log(ctx, id)
	if err != nil {
		return err
	}
	for rebuilds := 0; ; rebuilds++ {
		if _, err := log.Document(); err != nil {
			return err
		}
		head := log.Head()
		op := head.Next()
		if err := change(&op); err != nil || sameState(op, head) {
			return err
		}
		if err := op.Sign(p.RotationKey); err != nil {
			return err
		}
		// A wrong rotation key is found here, with a clearer reason than a directory's.
		if err := log.Append(op, time.Now()); err != nil {
			return err
		}
		log, err = p.submit(ctx, id, op)
		overtaken := err != nil && log != nil && log.Head().CID() != op.Prev
		if !overtaken || rebuilds == maxRebuilds {
			return err
		}
	}
}

func sameState(a, b did.Operation) bool {
	return maps.Equal(a.Services, b.Services) && maps.Equal(a.VerificationMethods, b.VerificationMethods) &&
		slices.Equal(a.AlsoKnownAs, b.AlsoKnownAs)
}

// submit sends an operation. Whatever goes wrong, the log has the last word on
// whether it took effect. If it did not, submit returns the log, where there is one.
func (p PLC) submit(ctx context.Context, id did.DID, op did.Operation) (*did.Log, error) {
	err := p.Resolver.Submit(ctx, id, op)
	if err == nil || report.Of(err) != nil {
		return nil, err
	}
	cid := op.CID()
	tookEffect := func(e did.LogEntry) bool { return e.CID == cid && !e.Nullified }
	switch log, logErr := p.Resolver.Log(ctx, id); {
	case logErr == nil && slices.ContainsFunc(log.Entries(), tookEffect):
		return nil, nil
	case logErr == nil:
		return log, err
	case errors.Is(logErr, did.ErrNotFound), fetch.Status(err)/100 == 4:
		return nil, err
	}
	return nil, fmt.Errorf("repo: the directory's log cannot tell whether the operation on %s arrived: %w", id, err)
}
