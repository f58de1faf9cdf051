package client

import (
	"cmp"
	"context"
	"errors"

	"github.com/packspec/packspec"
	"github.com/packspec/packspec/fair"
	"github.com/packspec/packspec/fair/did"
	"github.com/packspec/packspec/internal/report"
)

// Hold keeps an installed package at its version: no update changes it, nor the
// needs of another package, until [Client.Unhold]. Its warnings are still given.
func (c *Client) Hold(ctx context.Context, id did.DID) error { return c.setHeld(ctx, id, true) }

// Unhold releases a hold, so that the next update may change the package.
func (c *Client) Unhold(ctx context.Context, id did.DID) error { return c.setHeld(ctx, id, false) }

func (c *Client) setHeld(ctx context.Context, id did.DID, held bool) error {
	if err := c.checkStored(ctx, id); err != nil {
		return err
	}
	inv, unlock, err := c.lock(ctx)
	if err != nil {
		return err
	}
	defer unlock()
	if err := inv.checkInstalled(id); err != nil {
		return err
	}
	r := inv[id]
	r.Held = held
	return about(id, c.saveRecord(ctx, r))
}

// saveRecord saves a record, and fails if the store lost its hold, as one that
// copies a fixed set of fields would.
func (c *Client) saveRecord(ctx context.Context, r Record) error {
	if err := c.opts.Store.Save(ctx, r); err != nil || !r.Held {
		return err
	}
	saved, err := c.stored(ctx)
	if err == nil && !saved[r.ID].Held {
		err = errors.New("the Store does not keep Record.Held, so the package is not held")
	}
	return err
}

// objections returns the reason to pass version v over, if a hold is one.
func (r Record) objections(v fair.Version) packspec.Problems {
	if !r.Held || v.Compare(r.target()) == 0 {
		return nil
	}
	const msg = "version %s of %s is passed over, because the package is held at %s"
	return report.Errorf(ErrHeld, msg, v, r.ID, r.target())
}

// target returns the version that was last chosen for the package.
func (r Record) target() fair.Version { return cmp.Or(r.Pending, r.Version) }
