package launch

import (
	"io/fs"
	"os"
	"slices"
	"strings"
)

// maxWatched is how many of a package's files a start looks at, so that its time
// does not depend on their number.
const maxWatched = 32

// What a watched name is held to, if not to a stamp.
const (
	present = "present"
	absent  = "absent"
)

func stampOfName(name string) string {
	info, err := os.Stat(name)
	if err != nil {
		return absent
	}
	return stampOf(info)
}

func holds(name, stamp string) bool {
	if stamp == present {
		return exists(name)
	}
	return stampOfName(name) == stamp
}

// isIntact reports whether the watched files are as they were.
func (e entry) isIntact(state record) bool {
	for name, stamp := range pairs(state[watchField]) {
		if !holds(e.path(name), stamp) {
			return false
		}
	}
	return true
}

// sampleOf returns the names nearest the top of a tree. Python's bytecode comes and goes.
func sampleOf(dir string) (sample []string) {
	walk(dir, func(name string, _ fs.DirEntry) bool {
		if !strings.Contains(name, "__pycache__") {
			sample = append(sample, name)
		}
		return len(sample) < maxWatched
	})
	return sample
}

// watchList returns the names to watch, each with its stamp: first those that the
// metadata mentions, then the sample. Only code is held to its stamp, since a
// program may keep data in its tree.
func (p *pkg) watchList(state record, sample []string) (list []string) {
	skip := nameSet{}
	for _, l := range []life{cached, config, startup, initial, temporary} {
		for _, name := range state[string(l)] {
			skip[strings.TrimSuffix(name, "/")] = true
		}
	}
	code, other := p.mentioned()
	for i, name := range slices.Concat(code, other, sample) {
		info, err := os.Stat(p.entry.path(name))
		if err != nil || skip[name] || len(list) == 2*maxWatched {
			continue
		}
		stamp := present
		if info.Mode().IsRegular() && (i < len(code) || info.Mode()&0o100 != 0) {
			stamp = stampOf(info)
		}
		list, skip[name] = append(list, name, stamp), true
	}
	return list
}
