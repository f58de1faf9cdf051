package sdf

import (
	"context"
	"crypto"
	"os"

	"github.com/packspec/packspec"
	"github.com/packspec/packspec/internal/extract"
	"github.com/packspec/packspec/internal/stream"
)

// ExtractOptions are the settings of [Reader.Extract].
type ExtractOptions struct {
	// Key, RequireKey and RequirePDF are as in [VerifyOptions]. Vendor files are
	// written too, though no signature covers them.
	Key        crypto.PublicKey
	RequireKey bool
	RequirePDF bool

	// Replace puts the files in the place of the whole directory: whatever else
	// it held is deleted.
	Replace bool

	// Progress is told how many bytes have been written.
	Progress packspec.Progress
}

// Extract verifies the document and then writes its files below dir, which is
// created if it is missing. Files of the same names are replaced in one step,
// and others are left alone. After an error, dir is as it was. Any number of
// goroutines and processes may extract into one directory at once.
//
// A name that is unsafe on this system, such as vendor/x/NUL on Windows, is
// [ErrInvalidArchive].
func (r *Reader) Extract(ctx context.Context, dir string, opts ExtractOptions) error {
	trust := VerifyOptions{Key: opts.Key, RequireKey: opts.RequireKey, RequirePDF: opts.RequirePDF}
	if _, err := r.Verify(ctx, trust); err != nil {
		return err
	}
	return r.extract(ctx, dir, opts)
}

func (r *Reader) extract(ctx context.Context, dir string, opts ExtractOptions) error {
	total := r.manifest.size()
	meter := stream.NewMeter(ctx, total, opts.Progress)
	settings := extract.Options{
		Replace:    opts.Replace,
		MaxBytes:   total,
		MaxEntries: max(extract.DefaultMaxEntries, 2*len(r.manifest)), // with implied directories
		Recode: func(p *packspec.Problem) {
			if p.Code == extract.ErrLimit {
				p.Code = ErrArchiveTooLarge
			} else {
				p.Code = ErrInvalidArchive
			}
		},
	}
	settings.Input, _ = r.source.(*os.File)
	return extract.Into(ctx, dir, settings, func(tree *extract.Tree) error {
		for _, e := range r.manifest {
			if e.isDir() {
				continue
			}
			content := e.open(ctx, r.source)
			err := tree.File(e.name, fileMode, meter.Reader(content))
			content.Close()
			if err != nil {
				return err
			}
		}
		return nil
	})
}
