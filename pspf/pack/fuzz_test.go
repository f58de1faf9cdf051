package pack

import (
	"io/fs"
	"path"
	"strings"
	"testing"
)

// Without **, an anchored pattern means what it does to path.Match.
func FuzzPattern(f *testing.F) {
	for _, glob := range []string{"*.log", "src/*/a", "/a", "a/**/b", "**", "[a-c]?/x", "build/"} {
		f.Add(glob, "src/deep/a")
	}
	f.Fuzz(func(t *testing.T, glob, name string) {
		p, err := parsePattern(glob)
		if err != nil || !fs.ValidPath(name) {
			return
		}
		got := p.matches(name, true)
		// In path.Match a class can match a slash, and a backslash escape one.
		if !p.anchored() || strings.Contains(glob, anyDepth) || strings.ContainsAny(glob, `[\`) {
			return
		}
		if want, _ := path.Match(strings.Join(p.parts, "/"), name); got != want {
			t.Errorf("%q against %q: got %v", glob, name, got)
		}
	})
}

func FuzzInterpreter(f *testing.F) {
	f.Add("#!/usr/bin/python -I\n")
	f.Add("#!/bin/sh\n" + pipExec + `"/a b/python" "$0" "$@"` + "\n")
	f.Fuzz(func(t *testing.T, head string) {
		program, _ := interpreter([]byte(head))
		if program != "" && (!strings.HasPrefix(head, "#!") || !strings.Contains(head, program)) {
			t.Errorf("%q is run by %q", head, program)
		}
	})
}
