package client

import (
	"context"
	"fmt"
	"io"
	"maps"
	"net/url"
	"path"
	"runtime"
	"slices"
	"strings"

	"github.com/packspec/packspec"
	"github.com/packspec/packspec/fair"
	"github.com/packspec/packspec/internal/extract"
)

// place puts downloads in their directories, and returns how many of them,
// from the first, are in place.
//
// Each step is staged, then waits for the steps before it, then is moved in.
// So every archive is unpacked before any directory changes, and a package
// arrives after those that it requires.
func (c *Client) place(ctx context.Context, steps []*step) (placed int, err error) {
	if len(steps) == 0 {
		return 0, nil
	}
	earlier, s := steps[:len(steps)-1], steps[len(steps)-1]
	var earlierErr error
	announced := false
	options := extract.Options{
		MaxBytes: c.opts.MaxUnpackedSize, MaxEntries: c.opts.MaxEntries, Replace: true,
		Recode: func(p *packspec.Problem) { p.Code = ErrArchive },
	}
	options.Ready = func() error {
		if placed, earlierErr = c.place(ctx, earlier); earlierErr != nil {
			return earlierErr
		}
		// The store hears first, so that a process that is killed next leaves
		// neither a directory that nobody owns nor a version without its checksums.
		announced = true
		pending := s.before
		pending.Pending, pending.Checksums = s.version, s.after().Checksums
		return c.opts.Store.Save(ctx, pending)
	}
	err = extract.Into(ctx, c.dir(s.before), options, func(tree *extract.Tree) error { return c.unpack(tree, s) })
	// The record must follow the disk, even if the caller has given up.
	ctx = context.WithoutCancel(ctx)
	switch {
	case earlierErr != nil:
		return placed, earlierErr
	case err == nil:
		placed++
		err = c.opts.Store.Save(ctx, s.after())
	case announced:
		_ = c.opts.Store.Save(ctx, s.before) // if this fails too, Pending stays, which is safe
	}
	if err != nil {
		return placed, fmt.Errorf("%v: %w", s, err)
	}
	return placed, nil
}

// after returns the record of the package once the step is done.
func (s *step) after() Record {
	checksums := s.download.digest.Checksums()
	if stated := strings.ToLower(s.artifact.Checksum); stated != "" && !slices.Contains(checksums, stated) {
		checksums = append(checksums, stated)
	}
	r := Record{
		ID: s.id, Name: s.before.Name, Version: s.version, SignedBy: s.download.signedBy,
		Requires: s.requires, Checksums: map[fair.Version][]string{},
	}
	maps.Copy(r.Checksums, s.before.history())
	r.Checksums[s.version.Canonical()] = checksums
	return r
}

func (c *Client) unpack(tree *extract.Tree, s *step) error {
	content := io.NewSectionReader(s.download.file, 0, s.download.digest.Size)
	if !c.opts.KeepArchive && isZip(content, s.artifact) {
		// WordPress's packages hold one directory, of any name.
		return tree.Zip(content, content.Size(), true)
	}
	return tree.File(fileName(s.artifact), 0o644, content)
}

// isZip goes by the content, since real zips are served as
// application/octet-stream. What is said to be a zip has to be one, though.
func isZip(content io.ReaderAt, a fair.Artifact) bool {
	var magic [4]byte
	n, _ := content.ReadAt(magic[:], 0) // a failure shows again when the file is read
	start := string(magic[:n])
	return start == "PK\x03\x04" || start == "PK\x05\x06" || strings.EqualFold(a.ContentType, "application/zip")
}

// fileName returns the last part of the artifact's URL if that is a plain name.
func fileName(a fair.Artifact) string {
	if u, err := url.Parse(a.URL); err == nil {
		name := path.Base(u.Path)
		if name[0] != '.' && name == packspec.Escape(name) && extract.CheckName(name, runtime.GOOS) == nil {
			return name
		}
	}
	return "package"
}
