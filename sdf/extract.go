package sdf

import (
	"context"
	"crypto"

	"github.com/packspec/packspec"
	"github.com/packspec/packspec/internal/extract"
	"github.com/packspec/packspec/internal/stream"
)

// ExtractOptions are the settings of [Reader.Extract].
type ExtractOptions struct {
	// Key, if set, must have signed the document, or nothing is written.
	// RequirePDF then demands that the signature cover visual.pdf. Vendor files
	// are written too, though no signature covers them.
	Key        crypto.PublicKey
	RequirePDF bool

	// Progress is told how many bytes have been written.
	Progress packspec.Progress
}

// Extract writes every file of the document below dir, which is created if it
// is missing. Files of the same names are replaced, and others are left alone.
// After an error, dir is as it was.
//
// A name that is unsafe on this system, such as vendor/x/NUL on Windows, is
// [ErrInvalidArchive]. Without a Key, the signature is not looked at.
func (r *Reader) Extract(ctx context.Context, dir string, opts ExtractOptions) error {
	if opts.Key != nil {
		if _, err := r.Verify(ctx, VerifyOptions{Key: opts.Key, RequirePDF: opts.RequirePDF}); err != nil {
			return err
		}
	}
	total := r.manifest.size()
	meter := stream.NewMeter(ctx, total, opts.Progress)
	settings := extract.Options{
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
