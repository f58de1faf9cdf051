package launch

import (
	"context"
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"slices"

	"github.com/packspec/packspec/internal/filelock"
)

// verify returns the fixed files that are not as the package has them.
func (p *pkg) verify(ctx context.Context) (damaged []string, err error) {
	err = p.locked(ctx, func() error {
		state := readRecord(p.entry.stateFile())
		if err := p.checkAll(ctx); err != nil || state == nil {
			return err
		}
		staged, err := p.stage(ctx, fixed, false)
		if err != nil {
			return err
		}
		exempt := mayChange(state)
		walk(staged, func(name string, e fs.DirEntry) bool {
			file := p.entry.path(name)
			if !exempt[name] && (!exists(file) || !e.IsDir() && differ(filepath.Join(staged, name), file)) {
				damaged = append(damaged, name)
			}
			return ctx.Err() == nil
		})
		return ctx.Err()
	})
	slices.Sort(damaged)
	return damaged, err
}

// mayChange returns the names at which something else has taken a fixed file's place.
func mayChange(state record) nameSet {
	return setOf(state[alteredField], state[string(config)], state[string(cached)], state[string(startup)])
}

func (p *pkg) repair(ctx context.Context) error {
	return p.locked(ctx, func() error {
		// A package that is damaged must not cost the tree that is there.
		if err := p.checkAll(ctx); err != nil {
			return err
		}
		err := p.entry.wipe(true)
		if state := readRecord(p.entry.stateFile()); state != nil && errors.Is(err, filelock.ErrHeld) {
			return p.mend(ctx, state, true)
		}
		state, err := p.install(ctx)
		if err != nil {
			return err
		}
		if use, err := filelock.Try(p.entry.useLock(), filelock.Shared); err == nil {
			use.Unlock() // its time keeps the entry from being pruned
		}
		return p.drop(state, temporary)
	})
}

func (p *pkg) clear(ctx context.Context) error {
	err := p.locked(ctx, func() error { return p.entry.remove(false) })
	if errors.Is(err, filelock.ErrHeld) {
		return errors.New("launch: the package is running; clear it once it has ended")
	}
	if err == nil {
		p.cache.prune() // its shortcuts
	}
	return err
}

// mend restores fixed files under programs that may be running: those that are
// missing, and the programs and scripts that differ or, with all, any that differs.
func (p *pkg) mend(ctx context.Context, state record, all bool) error {
	staged, err := p.stage(ctx, fixed, false)
	if err != nil {
		return err
	}
	if err := removeListed(staged, state[alteredField]); err != nil {
		return err
	}
	exempt, stamped := mayChange(state), nameSet{}
	for name, stamp := range pairs(state[watchField]) {
		stamped[name] = stamp != present
	}
	replace := func(name string) bool {
		info, err := os.Lstat(filepath.Join(staged, name))
		return !exempt[name] && (all || stamped[name] || err == nil && info.Mode()&0o100 != 0)
	}
	if err := (move{staged, p.entry.tree(), replace}).run("."); err != nil {
		return err
	}
	// What setup commands had a hand in stays damaged, for a start that has the tree to itself.
	watched := state[watchField]
	for i := 1; i < len(watched); i += 2 {
		name := watched[i-1]
		if now := stampOfName(p.entry.path(name)); stamped[name] && !exempt[name] && now != absent {
			watched[i] = now
		}
	}
	return p.entry.write(p.entry.stateFile(), state)
}
