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

// An identity is a DID as it stands, with the means to change it. A did:web that the
// repository hosts changes in the directory, and a did:plc through its log.
type identity struct {
	*did.Document
	tx     *transaction
	hosted bool
	isNew  bool     // hosted, and not written yet
	log    *did.Log // of a did:plc, once it is needed
}

// identity reads a DID anew, since a cached document may list a key that was revoked.
// It is called under the lock, so that no change here can come between this and its use.
func (tx *transaction) identity(ctx context.Context, id did.DID) (*identity, error) {
	who := &identity{tx: tx}
	var err error
	who.Document, err = tx.DIDDocument(id)
	switch {
	case !errors.Is(err, ErrNotHere):
		who.hosted = true
	case id.Method() == "plc" && len(tx.opts.RotationKeys) > 0:
		if who.log, err = tx.opts.Resolver.Log(ctx, id); err == nil {
			who.Document, err = who.log.Document()
		}
	default:
		who.Document, err = tx.resolve(ctx, id)
	}
	return who, err
}

func (r *Repository) resolve(ctx context.Context, id did.DID) (*did.Document, error) {
	r.opts.Resolver.Forget(id)
	return r.opts.Resolver.Resolve(ctx, id)
}

// changeIdentity runs do under the lock, on a DID that exists.
func (r *Repository) changeIdentity(ctx context.Context, id did.DID, do func(*transaction, *identity) error) error {
	defer r.release()
	return r.change(ctx, id, func(tx *transaction) error {
		who, err := tx.identity(ctx, id)
		if err != nil {
			return err
		}
		return do(tx, who)
	})
}

// readLog sets log, for a did:plc. Until it is needed, a directory that serves only
// documents will do.
func (who *identity) readLog(ctx context.Context) (err error) {
	if who.log == nil && who.ID.Method() == "plc" {
		who.log, err = who.tx.opts.Resolver.Log(ctx, who.ID)
	}
	return err
}

func (who *identity) has(key did.PublicKey) bool {
	return slices.ContainsFunc(who.SigningKeys(), func(k did.SigningKey) bool { return k.Key == key })
}

// plc returns the means to change a DID that is not hosted here, or says why there
// are none.
func (who *identity) plc() (PLC, error) {
	opts := who.tx.opts
	if who.ID.Method() != "plc" {
		const format = "%w: the document of %s is not in this repository, so change it where it is"
		return PLC{}, fmt.Errorf(format, ErrNotHere, who.ID)
	}
	if len(opts.RotationKeys) == 0 {
		return PLC{}, fmt.Errorf("%w (%s)", ErrNoRotationKey, who.ID)
	}
	for _, signer := range opts.RotationKeys {
		key, err := rotationKey(signer)
		if err != nil {
			return PLC{}, err
		}
		if slices.Contains(who.log.Head().RotationKeys, key.DID()) {
			return PLC{Resolver: opts.Resolver, RotationKey: signer}, nil
		}
	}
	return PLC{}, report.Errorf(did.ErrOperationSignature, "no key that was given is a rotation key of %s", who.ID)
}

// mayChange reports why the DID cannot be changed from here, if it cannot.
func (who *identity) mayChange() error {
	if who.hosted {
		return nil
	}
	_, err := who.plc()
	return err
}

// point makes the DID name this repository.
func (who *identity) point(ctx context.Context) error {
	url := who.tx.MetadataURL(who.ID)
	if who.hosted {
		who.SetRepositoryURL(url)
		return who.tx.writeDIDDocument(who.Document)
	}
	plc, err := who.plc()
	if err != nil {
		return err
	}
	return plc.Move(ctx, who.ID, url)
}

// adopt makes a DID name this repository, if it names none or one of its former URLs.
// It takes none from another repository, whose releases would vanish, and only warns
// if it lacks the means.
func (who *identity) adopt(ctx context.Context) error {
	tx := who.tx
	named, _ := who.RepositoryURL()
	if named == tx.MetadataURL(who.ID) && !who.isNew {
		return nil
	}
	leave := func(cure string) error {
		const format = "clients will not find this release until the DID names %s as its repository; %s"
		tx.warnf(ErrElsewhere, format, tx.MetadataURL(who.ID), cure)
		return nil
	}
	switch err := who.mayChange(); {
	case named != "" && !tx.wasAt(named, who.ID):
		return leave("import the package to bring it over from " + report.Clip(named))
	case errors.Is(err, ErrNoRotationKey):
		return leave("to see to that, move the repository to the URL that it has, and give the rotation key")
	case errors.Is(err, ErrNotHere):
		return leave("change its document where that is hosted")
	case err != nil:
		return err
	}
	if err := tx.begin(); err != nil {
		return err
	}
	return who.point(ctx)
}

// SetAlias gives a package the alias fair://DOMAIN, or takes its alias away if domain
// is empty. The domain must confirm it; see did.Resolver.VerifyAlias.
func (r *Repository) SetAlias(ctx context.Context, id did.DID, domain string) error {
	set := func(names *[]string) error {
		doc := did.Document{AlsoKnownAs: *names}
		err := doc.SetAlias(strings.TrimSpace(domain))
		*names = doc.AlsoKnownAs
		return err
	}
	if err := set(new([]string)); err != nil {
		return err
	}
	return r.changeIdentity(ctx, id, func(tx *transaction, who *identity) error {
		if who.hosted {
			if err := set(&who.AlsoKnownAs); err != nil {
				return err
			}
			return tx.writeDIDDocument(who.Document)
		}
		plc, err := who.plc()
		if err != nil {
			return err
		}
		return plc.update(ctx, id, func(op *did.Operation) error { return set(&op.AlsoKnownAs) })
	})
}
