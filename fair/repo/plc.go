package repo

import (
	"context"
	"crypto"
	"errors"
	"fmt"
	"maps"
	"time"

	"github.com/packspec/packspec/fair/did"
	"github.com/packspec/packspec/internal/report"
)

// A PLC creates and updates the did:plc identities of packages. Each update builds
// on the DID's verified log, so a directory cannot slip anything into what is
// signed. For other changes, such as new rotation keys, use did.Operation.
type PLC struct {
	// Resolver reaches the directory. It is required.
	Resolver *did.Resolver

	// RotationKey signs the operations. It is a secp256k1 or P-256 key, and whoever
	// holds it controls the DID.
	RotationKey crypto.Signer

	// RecoveryKeys are further rotation keys for [PLC.Create], to be kept offline.
	// They outrank RotationKey, and can undo what it signs within 72 hours.
	RecoveryKeys []did.PublicKey
}

// Create registers a new DID with a signing key. The DID has no repository yet,
// since a repository's URL depends on the DID: follow with [PLC.Move].
func (p PLC) Create(ctx context.Context, key did.PublicKey) (did.DID, error) {
	if err := p.check(); err != nil {
		return "", err
	}
	rotation, err := did.NewPublicKey(p.RotationKey.Public())
	if err != nil {
		return "", err
	}
	op := did.Operation{VerificationMethods: map[string]did.DID{}}
	for _, recovery := range p.RecoveryKeys {
		op.RotationKeys = append(op.RotationKeys, recovery.DID())
	}
	op.RotationKeys = append(op.RotationKeys, rotation.DID())
	if err := addKey(&op, key); err != nil {
		return "", err
	}
	if err := op.Sign(p.RotationKey); err != nil {
		return "", err
	}
	if err := p.Resolver.Submit(ctx, op.DID(), op); err != nil {
		return "", err
	}
	return op.DID(), nil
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
	if key.Type() != did.Ed25519 {
		return report.Errorf(did.ErrKey, "a signing key must be Ed25519, not %v", key.Type())
	}
	if other, taken := op.VerificationMethods[key.Fragment()]; taken && other != key.DID() {
		return report.Errorf(did.ErrKey, "another key has the name %s already", key.Fragment())
	}
	op.VerificationMethods[key.Fragment()] = key.DID()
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

// update submits nothing if nothing changes, since directories ration operations.
func (p PLC) update(ctx context.Context, id did.DID, change func(*did.Operation) error) error {
	if err := p.check(); err != nil {
		return err
	}
	log, err := p.Resolver.Log(ctx, id)
	if err != nil {
		return err
	}
	if _, err := log.Document(); err != nil {
		return err
	}
	head := log.Head()
	op := head.Next()
	if err := change(&op); err != nil {
		return err
	}
	if maps.Equal(op.Services, head.Services) && maps.Equal(op.VerificationMethods, head.VerificationMethods) {
		return nil
	}
	if err := op.Sign(p.RotationKey); err != nil {
		return err
	}
	// A wrong rotation key is found here, with a clearer reason than a directory's.
	if err := log.Append(op, time.Now()); err != nil {
		return err
	}
	return p.Resolver.Submit(ctx, id, op)
}
