package pack

import (
	"fmt"
	"path"
	"path/filepath"
	"strings"
)

// A pattern is one element of [Options.Exclude].
type pattern struct {
	text     string
	parts    []string // between the slashes
	onlyDirs bool
	used     bool
}

const anyDepth = "**"

func parsePattern(text string) (*pattern, error) {
	p := &pattern{text: text}
	glob, onlyDirs := strings.CutSuffix(filepath.ToSlash(text), "/")
	if p.onlyDirs = onlyDirs; !strings.Contains(glob, "/") {
		p.parts = []string{anyDepth}
	}
	for part := range strings.SplitSeq(glob, "/") {
		if _, err := path.Match(part, ""); err != nil {
			return nil, fmt.Errorf("pack: cannot exclude %q: %w", text, err)
		}
		if part != "" && part != "." {
			p.parts = append(p.parts, part)
		}
	}
	if glob == "" || glob == "." {
		return nil, fmt.Errorf("pack: cannot exclude %q: the pattern is empty", text)
	}
	return p, nil
}

// anchored reports whether the pattern spells a path from the top.
func (p *pattern) anchored() bool { return len(p.parts) > 0 && p.parts[0] != anyDepth }

func (p *pattern) matches(name string, isDir bool) bool {
	if p.onlyDirs && !isDir {
		return false
	}
	// reached[i] says that the parts so far can match the first i components.
	components := strings.Split(name, "/")
	reached := make([]bool, len(components)+1)
	reached[0] = true
	for n, part := range p.parts {
		// At the end, ** is what lies in a directory, and not the directory itself.
		if part != anyDepth || n == len(p.parts)-1 {
			for i := len(components); i > 0; i-- {
				matched, _ := path.Match(part, components[i-1]) // parsePattern has checked it
				reached[i] = reached[i-1] && matched
			}
			reached[0] = false
		}
		for i := 1; part == anyDepth && i < len(reached); i++ {
			reached[i] = reached[i] || reached[i-1]
		}
	}
	return reached[len(components)]
}
