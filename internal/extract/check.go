package extract

import (
	"context"
	"math"
	"path"

	"github.com/packspec/packspec"
	"github.com/packspec/packspec/internal/report"
)

// Check is a dry run of [Into] for a writer of archives: it applies the rules for
// names and links, but no limits, and touches no disk and reads no file's content.
// It goes on after a bad symbolic link, to report them all.
func Check(ctx context.Context, recode func(*packspec.Problem), fill func(*Tree) error) error {
	opts := Options{MaxBytes: math.MaxInt64, MaxEntries: math.MaxInt, Recode: recode}
	t := &Tree{ctx: ctx, opts: opts, top: &node{kind: directory}}
	err := fill(t)
	if err == nil {
		err = t.finishLinks()
	}
	if err != nil && report.Of(err) == nil {
		return err
	}
	t.badLinks.Add(report.Of(err)...)
	return t.badLinks.Err()
}

// badLink returns err, unless it is a problem that a dry run can keep for later.
func (t *Tree) badLink(err error) error {
	if problems := report.Of(err); problems != nil && t.dry() {
		t.badLinks.Add(problems...)
		return nil
	}
	return err
}

// Resolve returns the entry that name leads to through any symbolic links, and
// reports whether there is one.
func (t *Tree) Resolve(name string) (entry string, isDir, ok bool) {
	if name = path.Clean(name); CheckPath(name) != nil {
		return "", false, false
	}
	n, err := t.resolve(t.top, name, name, nil)
	if err != nil || n.kind != regular && n.kind != directory {
		return "", false, false
	}
	return n.path(), n.kind == directory, true
}
