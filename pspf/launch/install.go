package launch

import (
	"context"
	"errors"
	"io/fs"
	"os"
	"path"
	"path/filepath"
	"slices"

	"github.com/packspec/packspec/internal/filelock"
)

// install makes the tree and its state. After a failure neither is left.
func (p *pkg) install(ctx context.Context) (state record, err error) {
	if err := p.checkRunnable(); err != nil {
		return nil, err
	}
	// A program can be running though the state is gone, if a cleaner of old files took it.
	if err := p.entry.wipe(true); err != nil && !errors.Is(err, filelock.ErrHeld) {
		return nil, err
	}
	defer func() {
		if err != nil {
			_ = p.entry.wipe(true) // or else the next start does
		}
	}()
	if err := p.checkUnused(ctx); err != nil {
		return nil, err
	}
	state = record{}
	sample, err := p.unpackAll(ctx, state)
	if err != nil {
		return nil, err
	}
	if err := p.makeDirectories(); err != nil {
		return nil, err
	}
	if p.hasSetup() {
		before := stampAll(p.entry.tree())
		if err := p.setUp(ctx); err != nil {
			return nil, err
		}
		state[alteredField] = alteredSince(p.entry.tree(), before)
	}
	p.markOwned(state, startup)
	p.markOwned(state, temporary)
	state[watchField] = p.watchList(state, sample)
	return state, p.entry.write(p.entry.stateFile(), state)
}

// unpackAll unpacks every slot that is used, and lists in state what those that are
// not fixed have brought. It returns a sample of the fixed names.
func (p *pkg) unpackAll(ctx context.Context, state record) (sample []string, err error) {
	edited := p.entry.editedConfig()
	unlessEdited := func(name string) bool { return !edited[name] }
	staged, err := p.stage(ctx, fixed, true)
	if err != nil {
		return nil, err
	}
	sample = sampleOf(staged)
	if err := (move{staged, p.entry.tree(), unlessEdited}).run("."); err != nil {
		return nil, err
	}
	for _, l := range []life{cached, startup, config, initial, temporary, shutdown} {
		if len(p.slots[l]) == 0 {
			continue
		}
		if staged, err = p.stage(ctx, l, false); err != nil {
			return nil, err
		}
		m := move{from: staged, to: p.entry.tree()}
		if l == cached || l == startup || l == config { // the others go again, and so replace nothing
			m.replace = unlessEdited
		}
		walk(staged, func(name string, e fs.DirEntry) bool {
			if m.replace != nil && !e.IsDir() || !exists(p.entry.path(name)) {
				state[string(l)] = append(state[string(l)], name)
			}
			return true
		})
		if l == config {
			if err := p.recordConfig(staged, state); err != nil {
				return nil, err
			}
		}
		if err := m.run("."); err != nil {
			return nil, err
		}
	}
	return sample, p.drop(state, shutdown)
}

// recordConfig notes what the config files hold, so that an edit can be told later.
func (p *pkg) recordConfig(staged string, state record) error {
	var sums []string
	for _, name := range state[string(config)] {
		file := filepath.Join(staged, name)
		if info, err := os.Lstat(file); err == nil && !info.IsDir() {
			sums = append(sums, name, contentOf(file))
		}
	}
	isConfig := setOf(state[string(config)])
	state[string(startup)] = slices.DeleteFunc(state[string(startup)], func(name string) bool { return isConfig[name] })
	return p.entry.write(p.entry.configFile(), record{string(config): sums})
}

// markOwned adds a slash to each directory that came in an archive of the given life
// and has nothing else in it. What a program writes there shares its life.
func (p *pkg) markOwned(state record, l life) {
	names := state[string(l)]
	ours, shared := setOf(names), nameSet{}
	for _, name := range state[string(shutdown)] {
		shared.addParents(name)
	}
	for _, d := range p.directories() {
		name, _ := p.entry.nameOf(p.pathOf(d.Path))
		shared[name] = true
		shared.addParents(name)
	}
	for _, s := range p.slots[l] {
		shared.addParents(s.Destination())
	}
	var dirs []int
	for i, name := range names {
		if info, err := os.Lstat(p.entry.path(name)); err != nil || !info.IsDir() {
			continue
		}
		entries, err := os.ReadDir(p.entry.path(name))
		shared[name] = shared[name] || err != nil
		dirs = append(dirs, i)
		for _, e := range entries {
			if inside := path.Join(name, e.Name()); !ours[inside] {
				shared.addParents(inside)
			}
		}
	}
	for _, i := range dirs {
		if !shared[names[i]] {
			names[i] += "/"
		}
	}
}

// stampAll returns the stamp of each file below dir, and "" for each directory.
func stampAll(dir string) map[string]string {
	stamps := map[string]string{}
	walk(dir, func(name string, e fs.DirEntry) bool {
		if stamps[name] = ""; !e.IsDir() {
			if info, err := e.Info(); err == nil {
				stamps[name] = stampOf(info)
			}
		}
		return true
	})
	return stamps
}

func alteredSince(dir string, before map[string]string) (altered []string) {
	after := stampAll(dir)
	for name, stamp := range before {
		if now, ok := after[name]; !ok || now != stamp {
			altered = append(altered, name)
		}
	}
	slices.Sort(altered)
	return altered
}
