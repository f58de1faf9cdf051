package repo

import (
	"context"
	"crypto"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/packspec/packspec"
	"github.com/packspec/packspec/fair"
	"github.com/packspec/packspec/fair/did"
	"github.com/packspec/packspec/internal/report"
)

// AddKey gives a package one more Ed25519 signing key. It is the first of three steps
// that change a key, each of which can be cut short and run again. Since sites keep a
// DID's document for up to a day, wait that long before the second,
// [Repository.Resign].
func (r *Repository) AddKey(ctx context.Context, id did.DID, key did.PublicKey) error {
	if err := checkSigningKey(key); err != nil {
		return err
	}
	return r.changeIdentity(ctx, id, func(tx *transaction, who *identity) error {
		if who.has(key) {
			return nil
		}
		if !who.hosted {
			plc, err := who.plc()
			if err != nil {
				return err
			}
			return plc.AddKey(ctx, id, key)
		}
		added := did.NewDocument(id, "", key).VerificationMethods[0]
		sameName := func(m did.VerificationMethod) bool { return m.ID == added.ID }
		if slices.ContainsFunc(who.VerificationMethods, sameName) {
			return report.Errorf(did.ErrKey, "another key has the name %s already", key.Fragment())
		}
		who.VerificationMethods = append(who.VerificationMethods, added)
		return tx.writeDIDDocument(who.Document)
	})
}

// Resign signs a package's releases anew with one of its signing keys, and returns how
// many signatures changed. Nothing else about a release changes, and what has no
// signature gets none.
//
// Each artifact is read, from the directory or from where it is hosted, and must have
// its checksum. For a did:plc, whose log lists every key that it ever had, one of those
// keys must also have signed it, so that whoever altered the directory gains no
// signature. If one artifact fails, with fair.ErrChecksum or fair.ErrSignature, none
// is signed. Only an image or the like that is gone, or whose signature is void, is left
// as it is, with a warning: [Repository.Import] brings such, and no client checks them.
func (r *Repository) Resign(ctx context.Context, id did.DID, signer crypto.Signer) (changed int, err error) {
	key, err := signingKey(signer)
	if err != nil {
		return 0, err
	}
	err = r.changeIdentity(ctx, id, func(tx *transaction, who *identity) error {
		m, err := tx.Metadata(id)
		if err != nil {
			return err
		}
		if !who.has(key) {
			return report.Errorf(did.ErrNoSigningKey, "the key %v is not a signing key of %s; add it first", key, id)
		}
		everyKey, err := who.everyKey(ctx)
		if err != nil {
			return err
		}
		for p := range signed(m) {
			d, err := who.vouchFor(ctx, p, everyKey)
			if p.kind != fair.PackageArtifact && (isWithheld(err) || errors.Is(err, fair.ErrSignature)) {
				r.warnf(ErrUnchecked, "%v is not signed anew, since its file or its signature is lost", p)
				continue
			} else if err != nil {
				return err
			}
			signature, err := d.Sign(who.Document, signer)
			if err != nil {
				return err
			}
			if signature != p.Signature {
				p.Signature = signature
				changed++
			}
		}
		return tx.writeMetadata(id, m)
	})
	if err != nil {
		return 0, err
	}
	return changed, nil
}

// vouchFor returns the digest of an artifact, if its bytes are those that were published.
func (who *identity) vouchFor(ctx context.Context, p placed, everyKey *did.Document) (fair.Digest, error) {
	d, err := who.tx.digest(ctx, p)
	if err != nil {
		return d, err
	}
	switch _, err := d.Verify(everyKey, p.Signature); {
	case err == nil:
	case who.log == nil && p.Checksum != "":
		// SetKeys keeps no record, so a did:web may have had a key that is not known.
		who.tx.warnf(ErrUnchecked, "%v was signed by a key that is not known, so only its checksum vouches for it", p)
	default:
		const format = "%v was signed by no key that %s ever had, so it may have been altered"
		return d, report.Errorf(fair.ErrSignature, format, p, who.ID)
	}
	return d, nil
}

// RevokeOptions holds the settings of [Repository.RevokeKey].
type RevokeOptions struct {
	// Force revokes a key although releases will fail to install without it, as is
	// right for a key that was stolen.
	Force bool
}

// RevokeKey takes a signing key from a package. The error is [ErrKeyNeeded] if it is the
// last one, or if a listed package is signed with it or cannot be read to find out. It is
// [ErrNotFound] if the DID never had the key. Revoking a key again does nothing.
func (r *Repository) RevokeKey(ctx context.Context, id did.DID, key did.PublicKey, o RevokeOptions) error {
	return r.changeIdentity(ctx, id, func(tx *transaction, who *identity) error {
		if !who.has(key) {
			everyKey, err := who.everyKey(ctx)
			if err == nil && !(&identity{Document: everyKey}).has(key) {
				err = fmt.Errorf("%w: %s does not have the key %v", ErrNotFound, id, key)
			}
			return err
		}
		if err := who.mayChange(); err != nil {
			return err
		}
		removeKeys(who.Document, func(k did.PublicKey) bool { return k == key })
		needs, err := tx.needs(ctx, who, key)
		if err != nil {
			return err
		}
		if len(needs) > 0 && !o.Force {
			return needs.Strict()
		}
		r.tell(needs...)
		if !who.hosted {
			plc, _ := who.plc() // mayChange has seen to the error.
			return plc.RevokeKey(ctx, id, key)
		}
		revoked, err := tx.revoked(id)
		if err != nil {
			return err
		}
		if !slices.Contains(revoked.Keys, key.DID()) {
			revoked.Keys = append(revoked.Keys, key.DID())
		}
		if err := tx.writeJSON(revokedFile(id), revoked); err != nil {
			return err
		}
		return tx.writeDIDDocument(who.Document)
	})
}

// needs lists what would be lost with a key. The identity is already without it.
func (tx *transaction) needs(ctx context.Context, who *identity, key did.PublicKey) (packspec.Problems, error) {
	if !slices.ContainsFunc(who.SigningKeys(), func(k did.SigningKey) bool { return k.Key.Type() == did.Ed25519 }) {
		return report.Errorf(ErrKeyNeeded, "%v is the last signing key of %s; add another first", key, who.ID), nil
	}
	s, err := tx.read(who.ID)
	if err != nil || s.deleted() {
		return nil, err
	}
	var list report.List
	named, _ := who.RepositoryURL()
	// A fresh directory may have the URL of the one that holds the releases.
	holdsReleases := tx.wasAt(named, who.ID) && (s.metadata != nil || who.hosted)
	if named != "" && !holdsReleases {
		const format = "the releases at %s may need the key, and this directory does not hold them"
		list.Errorf(ErrKeyNeeded, nil, format, report.Clip(named))
	}
	alone := did.NewDocument(who.ID, "", key)
	for p := range signed(s.metadata) {
		if p.kind != fair.PackageArtifact {
			continue
		}
		d, err := tx.digest(ctx, p)
		if err != nil {
			list.Errorf(ErrKeyNeeded, nil, "the key may still be needed: %v", err)
		} else if _, err := d.Verify(alone, p.Signature); err == nil {
			list.Errorf(ErrKeyNeeded, nil, "%v is signed with this key; sign it again with another first", p)
		}
	}
	return list.Problems(), ctx.Err()
}

// revocations is the content of a revokedFile. It does for a did:web what the log does
// for a did:plc: it tells a key that was revoked from one that was mistyped.
type revocations struct {
	Format int       `json:"format"`
	Keys   []did.DID `json:"keys"`
}

func revokedFile(id did.DID) string { return revokedDir + "/" + packageName(id) + ".json" }

func (r *Repository) revoked(id did.DID) (*revocations, error) {
	found, err := readFile[revocations](r.fsys, revokedFile(id), decodeVersioned)
	if found == nil {
		found = &revocations{Format: FormatVersion}
	}
	return found, err
}

// everyKey returns a document with the keys that the DID has, or is known to have had.
func (who *identity) everyKey(ctx context.Context) (*did.Document, error) {
	if err := who.readLog(ctx); err != nil {
		return nil, err
	}
	revoked, err := who.tx.revoked(who.ID)
	past := revoked.Keys
	if who.log != nil {
		past = nil // Only the log is proof against whoever can write to the directory.
		for _, e := range who.log.Entries() {
			for name, key := range e.Operation.VerificationMethods {
				if !e.Nullified && strings.HasPrefix(name, "fair") {
					past = append(past, key)
				}
			}
		}
	}
	var keys []did.PublicKey
	for _, k := range who.SigningKeys() {
		keys = append(keys, k.Key)
	}
	for _, text := range past {
		if key, err := did.ParsePublicKey([]byte(text)); err == nil && !slices.Contains(keys, key) {
			keys = append(keys, key)
		}
	}
	return did.NewDocument(who.ID, "", keys...), err
}
