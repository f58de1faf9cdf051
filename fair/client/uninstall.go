package client

import (
	"context"
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"slices"

	"github.com/packspec/packspec/fair/did"
	"github.com/packspec/packspec/internal/extract"
	"github.com/packspec/packspec/internal/report"
)

// Uninstall removes the directories of packages, each in one step. It refuses with
// [ErrRequired], and removes nothing, if a package that stays requires one of them.
// What they required stays installed, and their checksums stay in the [Store].
// It runs no code of the package, and needs no network.
func (c *Client) Uninstall(ctx context.Context, ids ...did.DID) error {
	if len(ids) == 0 {
		return errors.New("client: no package to uninstall")
	}
	if err := c.checkStored(ctx, ids...); err != nil {
		return err
	}
	inv, unlock, err := c.lock(ctx)
	if err != nil {
		return err
	}
	defer unlock()
	var list report.List
	for _, id := range ids {
		for _, r := range inv.dependants(id) {
			if !slices.Contains(ids, r.ID) && inv[id].floor() != "" {
				const msg = "%s is required by %s %s; uninstall that first, or both together"
				list.Errorf(ErrRequired, nil, msg, id, r.ID, r.floor())
			}
		}
	}
	if err := list.Err(); err != nil {
		return err
	}
	for _, id := range ids {
		if err := c.remove(ctx, inv, id); err != nil {
			return about(id, err)
		}
	}
	return nil
}

// remove takes a package away after its dependants, so that none is ever without it.
func (c *Client) remove(ctx context.Context, inv inventory, id did.DID) error {
	r, ok := inv[id]
	if !ok {
		return nil
	}
	delete(inv, id)
	if r.floor() != "" {
		for _, dependant := range inv.dependants(id) {
			if err := c.remove(ctx, inv, dependant.ID); err != nil {
				return err
			}
		}
	}
	if err := ctx.Err(); err != nil {
		return err
	}
	aside := filepath.Join(c.opts.Dir, removedPrefix+r.Name)
	if err := os.Rename(c.dir(r), aside); err != nil && !errors.Is(err, fs.ErrNotExist) {
		return err
	}
	return errors.Join(c.opts.Store.Save(context.WithoutCancel(ctx), r.uninstalled()), extract.RemoveAll(aside))
}

// dependants returns the installed packages that require id.
func (inv inventory) dependants(id did.DID) []Record {
	return slices.DeleteFunc(inv.installed(), func(r Record) bool {
		_, requires := r.Requires[id]
		return !requires
	})
}
