package launch

import (
	"context"
	"errors"
	"slices"

	"github.com/packspec/packspec/internal/filelock"
	"github.com/packspec/packspec/pspf"
)

// A life is what the launcher does with a slot (FEP-0002 §4.3.4). But for fixed and
// unused, it also names the list, in an entry's state, of what such slots brought.
type life string

const (
	fixed     life = "fixed"     // unpacked once
	cached    life = "cache"     // unpacked where missing
	config    life = "config"    // the same, and edits outlast repair and pruning
	startup   life = "startup"   // unpacked at each start
	initial   life = "init"      // there until a run has succeeded
	temporary life = "temporary" // there while the program runs
	shutdown  life = "shutdown"  // there from the end of a run to the next start
	unused    life = "unused"    // for another platform, or for development
)

// The other fields of an entry's state.
const (
	watchField   = "watch"   // names and their stamps; see watch.go
	alteredField = "altered" // the files that setup commands changed or deleted
	ranField     = "ran"     // not empty once a run has succeeded
)

func (p *pkg) lifeOf(slot int) life {
	var lifecycle pspf.Lifecycle
	if p.Flavor != nil {
		lifecycle = p.Flavor.Slots[slot].Lifecycle
	} else {
		lifecycle = p.Metadata.Slots[slot].Lifecycle
	}
	switch lifecycle {
	case pspf.LifecycleCache, pspf.LifecycleConfig, pspf.LifecycleInit, pspf.LifecycleShutdown:
		return life(lifecycle)
	case pspf.LifecycleStartup, "volatile":
		return startup
	case pspf.LifecycleTemporary, "temp":
		return temporary
	case pspf.LifecycleDev:
		if !p.opts.Dev {
			return unused
		}
	case pspf.LifecyclePlatform:
		if !parsePlatform(p.Slots[slot].Name).matches(here) {
			return unused
		}
	default:
	}
	return fixed
}

// A session is a package that is ready, and is kept so until its program has ended.
type session struct {
	plan plan
	use  *filelock.File

	// These are set if the launcher must stay, because there is work to do at the end.
	pkg     *pkg
	staying *filelock.File
}

// locked loads the package, and calls work with its entry locked.
func (p *pkg) locked(ctx context.Context, work func() error) error {
	if err := p.load(ctx); err != nil {
		return err
	}
	if p.onUnpack != nil && !p.entry.isReady() {
		p.onUnpack()
	}
	return p.entry.locked(ctx, work)
}

// start does all that a warm start leaves out.
func (p *pkg) start(ctx context.Context) (*session, error) {
	s, isNew := new(session), false
	err := p.locked(ctx, func() error {
		last := p.readShortcut()
		state, err := p.prepare(ctx, last != nil)
		if err != nil {
			return err
		}
		if s.plan, err = p.plan(); err != nil {
			return err
		}
		if s.use, err = filelock.Wait(ctx, p.entry.useLock(), filelock.Shared); err != nil {
			return err
		}
		p.entry.touch()
		stay := state.has(string(initial)) || len(p.slots[temporary])+len(p.slots[shutdown]) > 0
		if stay {
			s.pkg = p
			if s.staying, err = filelock.Wait(ctx, p.entry.sessionLock(), filelock.Shared); err != nil {
				s.use.Unlock()
				return err
			}
		}
		p.writeShortcut(last, s.plan, state, !stay && len(p.slots[startup]) == 0)
		isNew = last == nil
		return nil
	})
	if err != nil {
		return nil, err
	}
	if isNew {
		p.cache.prune()
	} else {
		p.pruneDaily()
	}
	return s, nil
}

// prepare brings the tree to what the program is to find, and returns its state.
// Checked says that this very file has passed all checks before.
func (p *pkg) prepare(ctx context.Context, checked bool) (record, error) {
	state := readRecord(p.entry.stateFile())
	if state == nil {
		return p.install(ctx)
	}
	if !checked {
		if err := p.checkAll(ctx); err != nil {
			return nil, err
		}
	}
	if !p.entry.isIntact(state) {
		// Only the setup commands can make again what they made, and they expect a new tree.
		if p.hasSetup() && p.entry.wipe(true) == nil {
			return p.install(ctx)
		}
		if err := p.mend(ctx, state, false); err != nil {
			return nil, err
		}
	}
	if err := p.makeDirectories(); err != nil {
		return nil, err
	}
	return state, p.refresh(ctx, state)
}

// refresh does what the lifecycles ask of each start.
func (p *pkg) refresh(ctx context.Context, state record) error {
	if isFree(p.entry.sessionLock()) {
		// What a launcher that was killed has left is not trusted.
		if err := errors.Join(p.tidy(state), p.drop(state, shutdown)); err != nil {
			return err
		}
	}
	if len(p.slots[startup]) > 0 {
		if isFree(p.entry.useLock()) {
			if err := p.drop(state, startup); err != nil {
				return err
			}
		}
		ours := setOf(state[string(startup)])
		if err := p.unpack(ctx, startup, func(name string) bool { return ours[name] }); err != nil {
			return err
		}
	}
	for _, l := range []life{config, cached, initial, temporary} {
		isMissing := func(name string) bool { return !exists(p.entry.path(name)) }
		if l == initial && state.has(ranField) || !slices.ContainsFunc(state[string(l)], isMissing) {
			continue
		}
		if err := p.unpack(ctx, l, nil); err != nil {
			return err
		}
	}
	return nil
}

// unpack moves the slots of one life into the tree.
func (p *pkg) unpack(ctx context.Context, l life, replace func(name string) bool) error {
	staged, err := p.stage(ctx, l, false)
	if err != nil {
		return err
	}
	return move{staged, p.entry.tree(), replace}.run(".")
}

func (p *pkg) drop(state record, l life) error { return removeListed(p.entry.tree(), state[string(l)]) }

// tidy deletes what was there only for the programs that have ended.
func (p *pkg) tidy(state record) error {
	if err := p.drop(state, temporary); err != nil || !state.has(ranField) || !state.has(string(initial)) {
		return err
	}
	if err := p.drop(state, initial); err != nil {
		return err
	}
	delete(state, string(initial))
	return p.entry.write(p.entry.stateFile(), state)
}

// end does what the lifecycles ask once the program has ended. The last of several
// running copies tidies up for all.
func (s *session) end(ctx context.Context, succeeded bool) error {
	defer s.use.Unlock()
	if s.staying == nil {
		return nil
	}
	defer s.staying.Unlock()
	p := s.pkg
	return p.entry.locked(ctx, func() (err error) {
		s.staying.Unlock()
		state := readRecord(p.entry.stateFile())
		if state == nil {
			return nil // the cache was deleted meanwhile
		}
		if succeeded && state.has(string(initial)) && !state.has(ranField) {
			state[ranField] = []string{"yes"}
			err = p.entry.write(p.entry.stateFile(), state)
		}
		if isFree(p.entry.sessionLock()) {
			err = errors.Join(err, p.tidy(state))
		}
		if len(p.slots[shutdown]) > 0 {
			err = errors.Join(err, p.unpack(ctx, shutdown, nil))
		}
		return err
	})
}
