package launch

import (
	"cmp"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/packspec/packspec/internal/extract"
	"github.com/packspec/packspec/internal/filelock"
)

// What pruning leaves.
const (
	keptPerName = 3
	keptFor     = 30 * 24 * time.Hour
)

// A cache is the absolute name of a directory that only its user can enter. It has
// an [entry] for each package, and a shortcut for each file that one was run from.
type cache string

// openCache finds the cache, and makes it if need be. A place that was asked for
// is never exchanged for another.
func openCache(base string) (cache, error) {
	var err error
	if base = cmp.Or(base, os.Getenv(cacheVariable)); base != "" {
		return openCacheIn(base)
	}
	if base, err = os.UserCacheDir(); err == nil && filepath.IsAbs(base) && !intrudes(base) {
		if c, err := openCacheIn(base); err == nil {
			return c, nil
		}
	}
	return openCacheIn(os.TempDir())
}

// intrudes reports whether root would make dir in what is another user's, as under
// sudo with that user's HOME, and so lock them out of it.
func intrudes(dir string) bool {
	if os.Geteuid() != 0 {
		return false
	}
	for parent := dir; parent != filepath.Dir(parent); parent = filepath.Dir(parent) {
		if info, err := os.Stat(parent); err == nil {
			return parent != dir && !extract.IsOwn(info)
		}
	}
	return false
}

var errNotPrivate = errors.New("it belongs to another user, or others can write to it")

// openCacheIn has the user's number in the name, since base may be shared. Where
// someone else has taken that name, it tries a few more.
func openCacheIn(base string) (cache, error) {
	const attempts = 10
	first, err := filepath.Abs(filepath.Join(base, "packspec"))
	if uid := os.Geteuid(); uid >= 0 {
		first += "-" + strconv.Itoa(uid)
	}
	for n := 0; n < attempts && (err == nil || errors.Is(err, fs.ErrExist)); n++ {
		dir := first
		if n > 0 {
			dir += "." + strconv.Itoa(n)
		}
		if err = makePrivate(dir); err == nil {
			return cache(dir), nil
		}
	}
	const format = "launch: cannot keep a cache in %s; set %s to a directory of your own on a disk with room: %w"
	return "", fmt.Errorf(format, base, cacheVariable, err)
}

// makePrivate makes sure that dir is the user's alone, and writable. The error
// matches [fs.ErrExist] if something that cannot be trusted has the name.
func makePrivate(dir string) error {
	info, err := os.Lstat(dir)
	isNew := err != nil
	if isNew {
		if err := os.MkdirAll(dir, 0o700); err != nil {
			return err
		}
		if info, err = os.Lstat(dir); err != nil {
			return err
		}
	}
	switch {
	case info.IsDir() && isTrusted(info):
		return closeToOthers(dir, info)
	case isNew: // the file system keeps no owners or modes
		os.Remove(dir)
		return fmt.Errorf("%s: %w", dir, errNotPrivate)
	}
	return fmt.Errorf("%s: %w, and %w", dir, fs.ErrExist, errNotPrivate)
}

func (c cache) path(name string) string { return filepath.Join(string(c), name) }

// nameFor returns a name for data and texts that holds for this cache alone. Setup
// commands write the tree's path into it, so a cache that was moved is of no use; and
// machines of several kinds may share a home.
func (c cache) nameFor(data []byte, texts ...string) string {
	return digest(data, append(texts, string(c), here.String(), layoutVersion)...)
}

// entry returns the place of a package. Its name is there for people, and for pruning.
func (c cache) entry(name, id string) entry {
	const longest = 32
	plain := strings.Map(func(r rune) rune {
		if 'a' <= r && r <= 'z' || '0' <= r && r <= '9' || r == '-' {
			return r
		}
		return '_'
	}, strings.ToLower(name))
	if plain != name || len(plain) > longest {
		plain = plain[:min(len(plain), longest)] + "_" + digest(nil, name)[:6]
	}
	return entry(c.path(plain + "-" + id))
}

// packageName returns the part of an entry's name that its versions share.
func (e entry) packageName() (name string, ok bool) {
	base := filepath.Base(string(e))
	i := strings.LastIndexByte(base, '-')
	return base[:max(i, 0)], i >= 0 && len(base)-i-1 == digestLength && !strings.Contains(base, ".")
}

// prune deletes old packages, what killed starts left, and stale shortcuts. It
// passes over whatever is in use, and what it cannot delete: a later start will try again.
func (c cache) prune() {
	files, _ := os.ReadDir(string(c))
	started := map[entry]time.Time{}
	var entries []entry
	var shortcuts []string
	for _, f := range files {
		name, kind, _ := strings.Cut(f.Name(), ".")
		e := entry(c.path(name))
		_, seen := started[e]
		if _, ok := e.packageName(); ok && !seen {
			started[e], entries = modified(e.useLock()), append(entries, e)
		} else if "."+kind == shortcutSuffix {
			shortcuts = append(shortcuts, c.path(f.Name()))
		}
	}
	slices.SortFunc(entries, func(a, b entry) int { return started[b].Compare(started[a]) })
	newer := map[string]int{}
	for _, e := range entries {
		name, _ := e.packageName()
		if !e.isReady() {
			e.prune(e.isReady)
		} else if newer[name]++; newer[name] > keptPerName || time.Since(started[e]) > keptFor {
			e.prune(func() bool { return !modified(e.useLock()).Equal(started[e]) })
		}
	}
	for _, name := range shortcuts {
		if time.Since(modified(name)) > keptFor || !entry(readRecord(name).text(entryField)).isReady() {
			os.Remove(name)
		}
	}
}

// prune deletes the entry, but for edited config files, unless it is in use or has
// become wanted by the time that it is locked.
func (e entry) prune(wanted func() bool) {
	busy, err := filelock.Try(e.busyLock(), filelock.Exclusive)
	if err != nil {
		return
	}
	defer busy.Remove()
	if !wanted() {
		_ = e.remove(true)
	}
}

// modified returns the zero time for a file that is missing.
func modified(name string) time.Time {
	info, err := os.Lstat(name)
	if err != nil {
		return time.Time{}
	}
	return info.ModTime()
}
