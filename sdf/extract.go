package sdf

import (
	"context"

	"github.com/packspec/packspec"
	"github.com/packspec/packspec/internal/extract"
	"github.com/packspec/packspec/internal/stream"
)

// ExtractOptions are the settings of [Reader.Extract].
type ExtractOptions struct {
	// Progress is told how many bytes have been written.
	Progress packspec.Progress
}

// Extract writes every file of the document below dir, which is created if it
// is missing. Files of the same names are replaced, and others are left alone.
// After an error, dir is as it was.
//
// A name that is unsafe on this system, such as vendor/x/NUL on Windows, is
// [ErrInvalidArchive]. Extract does not look at the signature.
func (r *Reader) Extract(ctx context.Context, dir string, opts ExtractOptions) error {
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
