package client

import (
	"context"
	"maps"
	"slices"

	"github.com/packspec/packspec/fair/did"
)

// A request is what the caller wants of a plan.
type request struct {
	ids []did.DID // the packages to bring to their highest version
	InstallOptions
	afresh bool // place them even if they have that version
}

// An order gives the request, once it is known what is installed.
type order func(context.Context, inventory) (request, error)

// change makes a plan and carries it out, with the directory to itself.
func (c *Client) change(ctx context.Context, o order) ([]Result, error) {
	ctx = c.begin(ctx)
	var steps []*step
	defer func() { discard(steps) }()

	records, err := c.opts.Store.Records(ctx)
	if err != nil {
		return nil, err
	}
	c.sweepDownloads()
	// Locking makes the directory and a file in it. The first installation puts
	// that off, so that a refusal leaves no trace.
	first := len(records) == 0 && !c.isUsed()
	if first {
		if steps, err = c.prepare(ctx, inventory{}, o); err != nil {
			return nil, err
		}
	}
	inv, unlock, err := c.lock(ctx)
	if err != nil {
		return nil, err
	}
	defer unlock()
	if !first || len(inv) > 0 { // someone else may have been first after all
		discard(steps)
		if steps, err = c.prepare(ctx, inv, o); err != nil {
			return nil, err
		}
	}
	done, err := c.apply(ctx, inv, steps)
	var results []Result
	for _, s := range done {
		if s.pkg != nil {
			results = append(results, c.result(ctx, s))
		}
	}
	return results, err
}

// apply carries out a plan, and returns the steps that were done.
func (c *Client) apply(ctx context.Context, inv inventory, steps []*step) (done []*step, err error) {
	changes := changing(steps)
	for _, s := range changes {
		if s.before, err = c.reserve(inv, s.pkg.Metadata); err != nil {
			return nil, about(s.id, err)
		}
	}
	if placed, err := c.place(ctx, changes); err != nil {
		return changes[:placed], err
	}
	for _, s := range steps {
		if s.release != nil {
			continue
		}
		for _, id := range slices.Sorted(maps.Keys(s.requires)) {
			if inv[id].floor() == "" {
				const msg = "version %s requires %s, which was missing and has been installed again"
				s.warnings.Warnf(ErrMissing, nil, msg, s.version, id)
			}
		}
		if s.held && !s.before.Held {
			s.before.Held = true
			if err := c.saveRecord(ctx, s.before); err != nil {
				return changes, about(s.id, err)
			}
		}
	}
	return steps, nil
}

// prepare makes a plan, and downloads and verifies all that it needs.
func (c *Client) prepare(ctx context.Context, inv inventory, o order) ([]*step, error) {
	wanted, err := o(ctx, inv)
	if err != nil {
		return nil, err
	}
	steps, err := c.plan(ctx, inv, wanted)
	if err != nil {
		return nil, err
	}
	for _, s := range changing(steps) {
		err := c.checkSigned(s)
		if review := c.opts.ReviewLabels; err == nil && review != nil && len(s.labels) > 0 {
			err = review(s.id, s.version, s.labels)
		}
		if err != nil {
			return nil, about(s.id, err)
		}
	}
	for _, s := range changing(steps) {
		if err := c.download(ctx, s); err != nil {
			discard(steps)
			return nil, s.failure(err)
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
