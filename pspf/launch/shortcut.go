package launch

import (
	"maps"
	"slices"
	"strconv"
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
	dayField    = "day"   // when it was written; the first start of a day prunes the cache
	checkField  = "check" // paths and their stamps; absent unless a warm start will do
)

func (p *pkg) shortcutFile() string { return p.cache.path(p.identity + shortcutSuffix) }

func (p *pkg) readShortcut() record { return readRecord(p.shortcutFile()) }

func today() string { return strconv.FormatInt(time.Now().Unix()/(24*60*60), 10) }

// warmStart returns nil unless the shortcut holds.
func (p *pkg) warmStart() *session {
	r := p.readShortcut()
	e := entry(r.text(entryField))
	if !r.has(checkField) || r.text(dayField) != today() || !p.trusts(r.text(signerField)) || !e.isReady() {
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
	return &session{plan: planFrom(r), use: use}
}

// writeShortcut replaces last, and reports whether it is the file's first today.
// Without a shortcut a start is only slower, so a failure to write it is ignored.
func (p *pkg) writeShortcut(last record, plan plan, state record, warm bool) (isNew bool) {
	e, r := p.entry, plan.record()
	r[entryField], r[signerField], r[dayField] = []string{string(e)}, []string{p.signer()}, []string{today()}
	if warm {
		check := []string{e.stateFile(), stampOfName(e.stateFile()), e.scratch(""), absent}
		for name, stamp := range pairs(state[watchField]) {
			check = append(check, e.path(name), stamp)
		}
		restored := slices.Concat(state[string(config)], state[string(cached)])
		for _, name := range restored[:min(len(restored), maxWatched)] {
			check = append(check, e.path(name), present)
		}
		r[checkField] = check
	}
	if !maps.EqualFunc(r, last, slices.Equal) {
		_ = e.write(p.shortcutFile(), r)
	}
	return last.text(dayField) != today()
}
