package client

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/packspec/packspec/fair"
	"github.com/packspec/packspec/fair/internal/archive"
	"github.com/packspec/packspec/internal/extract"
	"github.com/packspec/packspec/internal/report"
)

// errUnrecorded marks the one failure after which a step is done all the same.
var errUnrecorded = errors.New("it is in place, but its record was not saved")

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
		MaxBytes: c.opts.MaxUnpackedSize, MaxEntries: c.opts.MaxEntries, Replace: true, Recode: archive.Recode,
	}
	options.Ready = func() error {
		if placed, earlierErr = c.place(ctx, earlier); earlierErr != nil {
			return earlierErr
		}
		// The store hears first, so that a process that is killed next leaves
		// neither a directory that nobody owns nor a version without its checksums.
		announced = true
		pending := s.before
		pending.Pending, pending.Checksums, pending.Held = s.version, s.after().Checksums, s.held
		return c.opts.Store.Save(ctx, pending)
	}
	err = extract.Into(ctx, c.dir(s.before), options, func(tree *extract.Tree) error { return c.stage(ctx, tree, s) })
	// The record must follow the disk, even if the caller has given up.
	ctx = context.WithoutCancel(ctx)
	switch {
	case earlierErr != nil:
		return placed, earlierErr
	case err == nil:
		placed++
		if err = c.saveRecord(ctx, s.after()); err != nil {
			err = fmt.Errorf("%w: %w", errUnrecorded, err)
		}
	case announced:
		_ = c.opts.Store.Save(ctx, s.before) // if this fails too, Pending stays, which is safe
	}
	return placed, s.failure(err)
}

// after returns the record of the package once the step is done.
func (s *step) after() Record {
	checksums := s.download.digest.Checksums()
	if stated := strings.ToLower(s.artifact.Checksum); stated != "" && !slices.Contains(checksums, stated) {
		checksums = append(checksums, strings.Clone(stated))
	}
	r := Record{
		ID: s.id, Name: s.before.Name, Version: s.version, SignedBy: s.download.signedBy, Held: s.held,
		Requires: s.requires, Checksums: map[fair.Version][]string{}, Files: s.files,
	}
	maps.Copy(r.Checksums, s.before.history())
	r.Checksums[s.version.Canonical()] = checksums
	return r
}

// stage fills a tree with the content of a step, unless that would break the package.
func (c *Client) stage(ctx context.Context, tree *extract.Tree, s *step) error {
	next, err := c.content(ctx, s)
	if err != nil {
		return err
	}
	// The tree comes first, since it applies the limits.
	if err := next.unpack(tree); err != nil {
		return err
	}
	if err := c.checkHeader(s, next); err != nil {
		return err
	}
	if s.before.settled() && s.before.Files != nil {
		if lost := report.Of(c.compareFiles(ctx, s.before, s.before.Files)); lost != nil {
			const msg = "changes that had been made to the installed files are undone, first of all to %s"
			s.warnings.Warnf(ErrModified, nil, msg, report.Quote(lost[0].Entry))
		}
	}
	s.files, err = next.files(ctx)
	return err
}
