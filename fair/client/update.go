package client

import (
	"context"
	"errors"
	"io/fs"
	"iter"
	"slices"

	"github.com/packspec/packspec/fair/did"
)

// Update is [Client.Install] for packages that are installed; any other gives
// [ErrNotInstalled]. Packages that are named together are planned together,
// which lets them move in step, and a failure of one stops them all.
func (c *Client) Update(ctx context.Context, ids ...did.DID) ([]Result, error) {
	if len(ids) == 0 {
		return nil, errors.New("client: no package to update")
	}
	return c.change(ctx, func(_ context.Context, inv inventory) (request, error) {
		return request{ids: ids}, inv.checkInstalled(ids...)
	})
}

// UpdateAll updates every installed package that it can, and yields what became of
// each, and of any that had to be installed for them. The work is done as the loop
// runs. An error concerns one package, whose result still has its Record and Warnings;
// go on to the next. That package stays as it was, unless the result has a Release:
// then it was put in place, but the store failed to record that. If the directory or
// the store cannot be used at all, that error is yielded alone.
func (c *Client) UpdateAll(ctx context.Context) iter.Seq2[Result, error] {
	return func(yield func(Result, error) bool) {
		ctx := c.begin(ctx)
		if err := c.repair(ctx); err != nil {
			yield(Result{}, err)
			return
		}
		var outdated []Status
		for status, err := range c.CheckUpdates(ctx) {
			if err == nil && status.Update != nil {
				outdated = append(outdated, status)
			} else if !yield(c.unchanged(status), err) {
				return
			}
		}
		slices.SortFunc(outdated, func(a, b Status) int { return byID(a.Record, b.Record) })
		c.updateEach(ctx, outdated, yield)
	}
}

// repair clears what a killed process left, even if there will be nothing to update.
func (c *Client) repair(ctx context.Context) error {
	c.sweepDownloads()
	if !c.isUsed() {
		return nil
	}
	_, unlock, err := c.lock(ctx)
	if err == nil {
		unlock()
	}
	if errors.Is(err, fs.ErrPermission) {
		return nil // Whoever may only read can still learn that all is up to date.
	}
	return err
}

// updateEach first tries the packages together, so that those which require each
// other can move in step. If that fails, each is tried alone, so that only those at
// fault stay behind.
func (c *Client) updateEach(ctx context.Context, outdated []Status, yield func(Result, error) bool) {
	done := map[did.DID]bool{}
	update := func(ids ...did.DID) (more bool, err error) {
		results, err := c.Update(ctx, ids...)
		for i, r := range results {
			done[r.ID] = true
			var own error
			if i == len(results)-1 && errors.Is(err, errUnrecorded) {
				own = err
			}
			if !yield(r, own) {
				return false, err
			}
		}
		return true, err
	}
	if len(outdated) > 1 {
		ids := make([]did.DID, len(outdated))
		for i, status := range outdated {
			ids[i] = status.ID
		}
		if more, _ := update(ids...); !more {
			return
		}
	}
	for _, status := range outdated {
		if done[status.ID] {
			continue
		}
		more, err := update(status.ID)
		if more && err != nil && !done[status.ID] {
			more = yield(c.unchanged(status), err) && ctx.Err() == nil
		}
		if !more {
			return
		}
	}
}

// unchanged returns the result for a package that stays as it is.
func (c *Client) unchanged(s Status) Result {
	r := Result{Record: s.Record, Previous: s.Version, Package: s.Package, Trust: s.trust(), Warnings: s.Warnings}
	if s.Name != "" {
		r.Dir = c.dir(s.Record)
	}
	return r
}
