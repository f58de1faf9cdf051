package repo

import (
	"context"
	"io"
	"io/fs"
	"os"
	"path"
	"slices"
	"sync"

	"github.com/packspec/packspec"
	"github.com/packspec/packspec/fair"
	"github.com/packspec/packspec/fair/did"
	"github.com/packspec/packspec/fair/internal/archive"
	"github.com/packspec/packspec/fair/internal/header"
	"github.com/packspec/packspec/fair/wordpress"
	"github.com/packspec/packspec/internal/lazy"
	"github.com/packspec/packspec/internal/report"
)

// examine refuses the files that must not be signed. It returns what the first zip of
// a plugin or theme says about itself, if there is one, and warnings about that.
func examine(
	ctx context.Context, m fair.Metadata, files []received, who *identity,
) (pkg *wordpress.Package, notes packspec.Problems, err error) {
	unread := header.Has(m.Type)
	one := func(f received) error {
		content, err := os.Open(f.path)
		if err != nil {
			return err
		}
		defer content.Close()
		size := f.digest.Size
		if err := checkNotKey(content, size); err != nil {
			return report.InEntry(f.Name, err)
		}
		kind, a := f.describe()
		if kind != fair.PackageArtifact {
			return nil
		}
		if err := archive.Check(ctx, m.Type, a.ContentType, content, size); err != nil || !archive.IsZip(content, "") {
			return err
		}
		if err := who.checkHoldsNoKey(ctx, content, size); err != nil || !unread {
			return err
		}
		unread = false
		pkg, notes, err = readDescribed(wordpress.Options{}, m, content, size)
		return err
	}
	for _, f := range files {
		if err := one(f); err != nil {
			return nil, nil, err
		}
	}
	return pkg, notes, nil
}

// readDescribed reads a plugin or theme whose author has given a description, m. That
// is enough to publish it, so what cannot be read is only warned of.
func readDescribed(
	o wordpress.Options, m fair.Metadata, r io.ReaderAt, size int64,
) (*wordpress.Package, packspec.Problems, error) {
	var notes packspec.Problems
	if m.Filename != "" {
		o.MainFile = path.Base(m.Filename)
	}
	pkg, err := o.ReadZip(r, size)
	if o.MainFile != "" && err != nil {
		o.MainFile = ""
		if other, _ := o.ReadZip(r, size); other != nil {
			const format = "the filename is %s, but the package's main file is %s, so WordPress would not find it"
			found := path.Base(other.Metadata.Filename)
			note := warning(wordpress.ErrFilename, format, report.Quote(m.Filename), report.Quote(found))
			pkg, err, notes = other, nil, packspec.Problems{note}
		}
	}
	switch {
	case report.Of(err) != nil:
		return nil, report.Of(err), nil
	case err != nil:
		return nil, nil, err
	case m.Type != "" && pkg.Metadata.Type != m.Type:
		note := warning(wordpress.ErrMainFile, "the type is %s, but the zip holds a %s", m.Type, pkg.Metadata.Type)
		return nil, packspec.Problems{note}, nil
	}
	return pkg, notes, nil
}

// maxKeyFile is the size of the largest file in which a key is looked for.
const maxKeyFile = 64 << 10

// checkNotKey refuses a file that is a private key, whoever's.
func checkNotKey(r io.ReaderAt, size int64) error {
	if size > maxKeyFile || archive.IsZip(r, "") {
		return nil
	}
	data, err := io.ReadAll(io.NewSectionReader(r, 0, size))
	if err == nil && isKey(data) {
		return report.Errorf(ErrSecret, "the file is a private key, which must never be published")
	}
	return err
}

func isKey(data []byte) bool {
	_, err := did.ParseNewKey(data)
	return err == nil
}

// secretText matches a Multikey or a PEM block within other text, such as a .env file.
var secretText = lazy.Regexp(`z[1-9A-HJ-NP-Za-km-z]{47,90}|-----BEGIN [A-Z ]*PRIVATE KEY-----[^-]*-----END [A-Z ]*-----`)

// checkHoldsNoKey refuses a zip that has one of the DID's own private keys in it, as
// happens when the key lies in the folder that is zipped. Other keys may be test data.
func (who *identity) checkHoldsNoKey(ctx context.Context, r io.ReaderAt, size int64) error {
	readLog := sync.OnceValue(func() error { return who.readLog(ctx) })
	isOwn := func(text []byte) bool {
		key, err := did.ParsePrivateKey(text)
		if err != nil {
			return false
		}
		public := key.PublicKey()
		if public.Type() == did.Ed25519 || who.ID.Method() != "plc" {
			return who.has(public)
		}
		// If the log cannot be had, any key that could be a rotation key counts as one.
		return readLog() != nil || slices.Contains(who.log.Head().RotationKeys, public.DID())
	}
	z, err := archive.Read(ctx, "", r, size)
	if err != nil {
		return err
	}
	fsys := z.FS()
	return fs.WalkDir(fsys, ".", func(name string, e fs.DirEntry, err error) error {
		// What a zip's fs.FS cannot list has passed archive.Check, and is not this one's to refuse.
		if err != nil || e.IsDir() {
			return ctx.Err()
		}
		if info, err := e.Info(); err != nil || info.Size() > maxKeyFile {
			return ctx.Err()
		}
		data, err := fs.ReadFile(fsys, name)
		// The whole file may be a key in a form that has no mark to search for, such as a JWK.
		if err == nil && (isOwn(data) || slices.ContainsFunc(secretText().FindAll(data, -1), isOwn)) {
			const format = "this file of the zip holds a private key of %s; take it out, and keep keys outside the package's folder"
			secret := report.Errorf(ErrSecret, format, who.ID)
			return report.InEntry(path.Join(z.Folder, name), secret)
		}
		return ctx.Err()
	})
}
