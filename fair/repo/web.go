package repo

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/packspec/packspec/fair/did"
	"github.com/packspec/packspec/internal/report"
)

// didFiles returns the places of a did:web's document in the directory. There are
// two after a move, if the DID lies below both the old URL and the new.
func (r *Repository) didFiles(id did.DID) ([]string, error) {
	if _, err := did.Parse(string(id)); err != nil {
		return nil, err
	}
	if id.Method() != "web" {
		return nil, fmt.Errorf("%w: %s is not a did:web", ErrNotHere, id)
	}
	url, err := id.URL()
	if err != nil {
		return nil, err
	}
	var names []string
	if name, ok := strings.CutPrefix(url, r.url); ok {
		if !isDIDFile(name) {
			const format = "the repository cannot keep a DID document at %s: a folder's name is reserved or not portable"
			return nil, report.Errorf(ErrName, format, report.Quote(name))
		}
		names = append(names, name)
	}
	// A did:web cannot leave its host, so its document is still served from the old URL.
	for _, base := range r.former {
		if name, ok := strings.CutPrefix(url, base); ok && isDIDFile(name) && !slices.Contains(names, name) {
			if doc, _ := r.readDIDFile(name); doc != nil && doc.ID == id {
				names = append(names, name)
			}
		}
	}
	if names == nil {
		return nil, fmt.Errorf("%w: the document of %s is at %s, which is not below %s", ErrNotHere, id, url, r.url)
	}
	return names, nil
}

func (r *Repository) readDIDFile(name string) (*did.Document, error) {
	decode := func(data []byte, v any) error { return v.(*did.Document).UnmarshalJSON(data) }
	return readFile[did.Document](r.fsys, name, decode)
}

// DIDDocument returns the document of a did:web that the repository hosts. The error
// is [ErrNotHere] if the DID leads elsewhere, and did.ErrNotFound if its document
// has not been written.
func (r *Repository) DIDDocument(id did.DID) (*did.Document, error) {
	names, err := r.didFiles(id)
	if err != nil {
		return nil, err
	}
	for _, name := range names {
		switch doc, err := r.readDIDFile(name); {
		case err != nil:
			return nil, err
		case doc != nil && doc.ID != id:
			const format = "%s is the document of %s, not of %s"
			return nil, report.Errorf(did.ErrIDMismatch, format, name, report.Quote(string(doc.ID)), id)
		case doc != nil:
			return doc, nil
		}
	}
	return nil, fmt.Errorf("%w: the repository has no %s", did.ErrNotFound, names[0])
}

// SetKeys writes the document of a did:web that the repository hosts, with these as
// its only signing keys. Whatever else an existing document holds is kept. Leaving a
// key out revokes it: the releases that it signed can then no longer be installed.
// [Repository.AddKey] and [Repository.RevokeKey] guard against that.
func (r *Repository) SetKeys(ctx context.Context, id did.DID, keys ...did.PublicKey) error {
	if _, err := r.didFiles(id); err != nil {
		return err
	}
	doc := did.NewDocument(id, r.MetadataURL(id), keys...)
	if err := doc.Validate(); err != nil {
		return err
	}
	return r.change(ctx, id, func(tx *transaction) error {
		old, err := tx.DIDDocument(id)
		if errors.Is(err, did.ErrNotFound) {
			return tx.writeDIDDocument(doc)
		}
		if err != nil {
			return err
		}
		removeKeys(old, func(did.PublicKey) bool { return true })
		old.VerificationMethods = append(old.VerificationMethods, doc.VerificationMethods...)
		if err := old.Validate(); err != nil {
			return err
		}
		return tx.writeDIDDocument(old)
	})
}

// removeKeys removes the signing keys that match, and keeps all other methods.
func removeKeys(doc *did.Document, match func(did.PublicKey) bool) {
	doc.VerificationMethods = slices.DeleteFunc(doc.VerificationMethods, func(m did.VerificationMethod) bool {
		keys := (&did.Document{ID: doc.ID, VerificationMethods: []did.VerificationMethod{m}}).SigningKeys()
		return len(keys) > 0 && match(keys[0].Key)
	})
}

// writeDIDDocument writes the place that DIDDocument reads last, so that a change
// that is cut short is still to be made.
func (tx *transaction) writeDIDDocument(doc *did.Document) error {
	names, err := tx.didFiles(doc.ID)
	for _, name := range slices.Backward(names) {
		if err := tx.writeJSON(name, doc); err != nil {
			return err
		}
	}
	return err
}
