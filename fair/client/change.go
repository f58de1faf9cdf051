package client

import (
	"context"
	"fmt"
	"os"
	"path/filepath"
	"slices"

	"github.com/packspec/packspec/internal/filelock"
)

// lockFile, in Options.Dir, is held by whoever is changing the packages.
const lockFile = ".fair-lock"

// change makes a plan and carries it out, with the directory to itself.
func (c *Client) change(ctx context.Context, plan func(inventory) ([]*step, error)) ([]Result, error) {
	var steps []*step
	defer func() { discard(steps) }()

	records, err := c.opts.Store.Records(ctx)
	if err != nil {
		return nil, err
	}
	// Locking makes the directory and a file in it. The first installation puts
	// that off, so that a refusal leaves no trace.
	first := len(records) == 0
	if first {
		if steps, err = c.prepare(ctx, inventory{}, plan); err != nil {
			return nil, err
		}
	}
	if err := os.MkdirAll(c.opts.Dir, 0o755); err != nil {
		return nil, err
	}
	unlock, err := filelock.Lock(ctx, filepath.Join(c.opts.Dir, lockFile))
	if err != nil {
		return nil, err
	}
	defer unlock()
	inv, err := c.inventory(ctx, true)
	if err != nil {
		return nil, err
	}
	if !first || len(inv) > 0 { // someone else may have been first after all
		discard(steps)
		if steps, err = c.prepare(ctx, inv, plan); err != nil {
			return nil, err
		}
	}

	changes, done := changing(steps), steps
	for _, s := range changes {
		if s.before, err = c.reserve(inv, s.pkg.Metadata); err != nil {
			return nil, about(s.id, err)
		}
	}
	placed, err := c.place(ctx, changes)
	if err != nil {
		done = changes[:placed]
	}
	var results []Result
	for _, s := range done {
		if s.pkg != nil {
			results = append(results, c.result(s))
		}
	}
	return results, err
}

// prepare makes a plan, and downloads and verifies all that it needs.
func (c *Client) prepare(ctx context.Context, inv inventory, plan func(inventory) ([]*step, error)) ([]*step, error) {
	steps, err := plan(inv)
	if err != nil {
		return nil, err
	}
	for _, s := range changing(steps) {
		if err := c.checkSigned(s); err != nil {
			return nil, about(s.id, err)
		}
	}
	for _, s := range changing(steps) {
		if s.download, err = c.download(ctx, s); err != nil {
			discard(steps)
			return nil, fmt.Errorf("%v: %w", s, err)
		}
	}
	return steps, nil
}

// changing returns the steps that install a release.
func changing(steps []*step) []*step {
	return slices.DeleteFunc(slices.Clone(steps), func(s *step) bool { return s.release == nil })
}

func discard(steps []*step) {
	for _, s := range steps {
		if s.download != nil {
			s.download.discard()
		}
	}
}
