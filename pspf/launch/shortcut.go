package launch

import (
	"maps"
	"os"
	"slices"
	"time"

	"github.com/packspec/packspec/internal/filelock"
)

// A shortcut is a record, named for a package file's identity, which says that this
// very file has passed every check. If nothing needs doing at each start it also has
// the plan, and a start then reads no more of the package than its trailer.
const shortcutSuffix = ".start"

// The fields of a shortcut, beside those of its plan.
const (
	entryField  = "entry"
	signerField = "signer"
	checkField  = "check" // paths and their stamps; absent unless a warm start will do
)

func (p *pkg) shortcutFile() string { return p.cache.path(p.identity + shortcutSuffix) }

func (p *pkg) readShortcut() record { return readRecord(p.shortcutFile()) }

// pruneDaily prunes the cache if this file has not had it pruned for a day.
func (p *pkg) pruneDaily() {
	if now := time.Now(); now.Sub(modified(p.shortcutFile())) > 24*time.Hour {
		_ = os.Chtimes(p.shortcutFile(), now, now)
		p.cache.prune()
	}
}

// warmStart returns nil unless the shortcut holds.
func (p *pkg) warmStart() *session {
	r := p.readShortcut()
	e := entry(r.text(entryField))
	if !r.has(checkField) || !p.trusts(r.text(signerField)) || !e.isReady() {
		return nil
	}
	use, err := filelock.Try(e.useLock(), filelock.Shared)
	if err != nil {
		return nil
	}
	for name, stamp := range pairs(r[checkField]) {
		if !holds(name, stamp) {
			use.Unlock()
			return nil
		}
	}
	e.touch()
	p.pruneDaily()
	return &session{plan: planFrom(r), use: use}
}

// writeShortcut replaces last. Without one a start is only slower, so a failure is ignored.
func (p *pkg) writeShortcut(last record, plan plan, state record, warm bool) {
	e, r := p.entry, plan.record()
	r[entryField], r[signerField] = []string{string(e)}, []string{p.signer()}
	if warm {
		check := []string{e.stateFile(), stampOfName(e.stateFile()), e.scratch(""), absent}
		for name, stamp := range pairs(state[watchField]) {
			check = append(check, e.path(name), stamp)
		}
		restored := slices.Concat(state[string(config)], state[string(cached)])
		for _, name := range restored[:min(len(restored), maxWatched)] {
			check = append(check, e.path(name), present)
		}
		for _, d := range p.directories() {
			check = append(check, p.pathOf(d.Path), present)
		}
		r[checkField] = check
	}
	if !maps.EqualFunc(r, last, slices.Equal) {
		_ = e.write(p.shortcutFile(), r)
	}
}
