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

// didFile returns the place of a did:web's document in the directory.
func (r *Repository) didFile(id did.DID) (string, error) {
	if _, err := did.Parse(string(id)); err != nil {
		return "", err
	}
	if id.Method() != "web" {
		return "", fmt.Errorf("%w: %s is not a did:web", ErrNotHere, id)
	}
	url, err := id.URL()
	if err != nil {
		return "", err
	}
	name, ok := strings.CutPrefix(url, r.url)
	if !ok {
		return "", fmt.Errorf("%w: the document of %s is at %s, which is not below %s", ErrNotHere, id, url, r.url)
	}
	if !isDIDFile(name) {
		return "", report.Errorf(ErrName, "the repository cannot keep a DID document at %s: a folder's name is reserved or not portable", report.Quote(name))
	}
	return name, nil
}

// DIDDocument returns the document of a did:web that the repository hosts. The error
// is [ErrNotHere] if the DID leads elsewhere, and did.ErrNotFound if its document
// has not been written.
func (r *Repository) DIDDocument(id did.DID) (*did.Document, error) {
	name, err := r.didFile(id)
	if err != nil {
		return nil, err
	}
	doc, err := readFile[did.Document](r.fsys, name, func(data []byte, v any) error { return v.(*did.Document).UnmarshalJSON(data) })
	switch {
	case err != nil:
		return nil, err
	case doc == nil:
		return nil, fmt.Errorf("%w: the repository has no %s", did.ErrNotFound, name)
	case doc.ID != id:
		return nil, report.Errorf(did.ErrIDMismatch, "%s is the document of %s, not of %s", name, report.Quote(string(doc.ID)), id)
	}
	return doc, nil
}

// SetKeys writes the document of a did:web that the repository hosts, with these as
// its only signing keys. Whatever else an existing document holds is kept. Leaving a
// key out revokes it: the releases that it signed can then no longer be installed.
func (r *Repository) SetKeys(ctx context.Context, id did.DID, keys ...did.PublicKey) error {
	if _, err := r.didFile(id); err != nil {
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
		others := slices.DeleteFunc(old.VerificationMethods, func(m did.VerificationMethod) bool {
			alone := did.Document{ID: id, VerificationMethods: []did.VerificationMethod{m}}
			return len(alone.SigningKeys()) > 0
		})
		old.VerificationMethods = append(others, doc.VerificationMethods...)
		return tx.writeDIDDocument(old)
	})
}

func (tx *transaction) writeDIDDocument(doc *did.Document) error {
	name, err := tx.didFile(doc.ID)
	if err != nil {
		return err
	}
	if err := doc.Validate(); err != nil {
		return err
	}
	return tx.writeJSON(name, doc)
}
