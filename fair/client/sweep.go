package client

import (
	"context"
	"os"
	"path/filepath"
	"regexp"

	"github.com/packspec/packspec/internal/extract"
	"github.com/packspec/packspec/internal/filelock"
)

const (
	lockFile       = ".fair-lock"    // in Options.Dir; held by whoever is changing the packages
	removedPrefix  = ".tmp-removed-" // of a directory that is being uninstalled
	downloadPrefix = "fair-download-"
)

// What a killed client can leave, besides the stages of package extract.
var (
	// A state file being written, a numbered stage, or a package being removed.
	leftInDir = regexp.MustCompile(`^\.tmp-([A-Z2-7]{26}|[0-9]+|removed-[\w-]+)$`)

	leftInTempDir = regexp.MustCompile(`^` + downloadPrefix + `[0-9]+$`)
)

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
	removeMatching(c.opts.Dir, leftInDir, os.RemoveAll)
	return inv, unlock, nil
}

// sweepDownloads needs no lock. A download is used through its handle alone, so
// where an open file can be removed that does no harm, and elsewhere it fails.
func (c *Client) sweepDownloads() {
	dir := c.opts.TempDir
	if dir == "" {
		dir = os.TempDir()
	}
	removeMatching(dir, leftInTempDir, os.Remove)
}

// removeMatching does what it can: clutter is no reason to stop.
func removeMatching(dir string, pattern *regexp.Regexp, remove func(string) error) {
	entries, _ := os.ReadDir(dir)
	for _, e := range entries {
		if pattern.MatchString(e.Name()) {
			_ = remove(filepath.Join(dir, e.Name()))
		}
	}
}
