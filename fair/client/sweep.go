package client

import (
	"cmp"
	"context"
	"os"
	"path/filepath"
	"strings"

	"github.com/packspec/packspec/internal/extract"
	"github.com/packspec/packspec/internal/filelock"
)

const (
	lockFile       = ".fair-lock"    // in Options.Dir; held by whoever is changing the packages
	removedPrefix  = ".tmp-removed-" // of a directory that is being uninstalled
	downloadPrefix = "fair-download-"
)

// leftInDir reports whether a killed client left a name in Options.Dir: a state file
// being written, a numbered stage, or a package being removed. Package extract
// knows its own stages.
func leftInDir(name string) bool {
	const base32 = "ABCDEFGHIJKLMNOPQRSTUVWXYZ234567"
	if removed, ok := strings.CutPrefix(name, removedPrefix); ok {
		return isSafeName(removed)
	}
	return spelled(name, ".tmp-", digits) || spelled(name, ".tmp-", base32) && len(name) == len(".tmp-")+26
}

func leftInTempDir(name string) bool { return spelled(name, downloadPrefix, digits) }

const digits = "0123456789"

// spelled reports whether name is the prefix and one or more characters of a set.
func spelled(name, prefix, set string) bool {
	rest, ok := strings.CutPrefix(name, prefix)
	return ok && rest != "" && strings.Trim(rest, set) == ""
}

// isUsed reports whether a client has ever begun to change Dir.
func (c *Client) isUsed() bool {
	_, err := os.Lstat(filepath.Join(c.opts.Dir, lockFile))
	return err == nil
}

// lock takes the directory, repairs what a killed process left, and reads the store.
func (c *Client) lock(ctx context.Context) (inv inventory, unlock func(), err error) {
	if err := os.MkdirAll(c.opts.Dir, 0o755); err != nil {
		return nil, nil, err
	}
	if unlock, err = filelock.Lock(ctx, filepath.Join(c.opts.Dir, lockFile)); err != nil {
		return nil, nil, err
	}
	if inv, err = c.inventory(ctx, true); err != nil {
		unlock()
		return nil, nil, err
	}
	extract.Sweep(c.opts.Dir)
	removeMatching(c.opts.Dir, leftInDir, extract.RemoveAll)
	return inv, unlock, nil
}

// sweepDownloads needs no lock. A download is used through its handle alone, so
// where an open file can be removed that does no harm, and elsewhere it fails.
func (c *Client) sweepDownloads() {
	removeMatching(cmp.Or(c.opts.TempDir, os.TempDir()), leftInTempDir, os.Remove)
}

// removeMatching does what it can: clutter is no reason to stop.
func removeMatching(dir string, matches func(string) bool, remove func(string) error) {
	entries, _ := os.ReadDir(dir)
	for _, e := range entries {
		if matches(e.Name()) {
			_ = remove(filepath.Join(dir, e.Name()))
		}
	}
}
