package main

import (
	"os"
	"path/filepath"
	"testing"

	"github.com/packspec/packspec/fair"
	"github.com/packspec/packspec/fair/did"
	"github.com/packspec/packspec/fair/labels"
)

func TestMaintenanceCommands(t *testing.T) {
	s := newSite(t)
	a, b := s.id("a"), s.id("b")
	s.expect(2, []string{"verify"}, "no package to verify")
	s.expect(0, []string{"list"}, "nothing is installed in "+s.dir)
	s.release("b", "1")
	s.release("a", "1").Requires = fair.Requirements{b: "*", "env:php": ">=8.4"}
	s.release("a", "2")
	s.expect(0, []string{"install", a, "--hold", "--version", "1", "--env", "php=8.4.0RC1"}, "(held)")
	s.expect(0, []string{"update"}, a+" stays at 1 (held)", "warning held")
	s.expect(1, []string{"install", a, "--version", "2"}, "fair unhold")
	s.expect(0, []string{"list"}, a+" 1 a-", b+" 1 b-")
	s.expect(1, []string{"uninstall", b}, "required by "+a)

	s.expect(0, []string{"verify"}, b+" 1 is intact")
	files, _ := filepath.Glob(filepath.Join(s.dir, "b-*", "b1"))
	if err := os.WriteFile(files[0], nil, 0o644); err != nil {
		t.Fatal(err)
	}
	s.expect(1, []string{"verify"}, a+" 1 is intact", "b1: error files-modified", "fair reinstall")
	s.expect(0, []string{"reinstall", b}, "reinstalled")
	s.expect(0, []string{"verify", b}, "intact")

	s.expect(0, []string{"unhold", a}, "released")
	s.expect(0, []string{"update"}, "from 1 to 2")
	s.expect(0, []string{"uninstall", b}, "uninstalled")
	for _, command := range []string{"uninstall", "reinstall", "hold", "unhold"} {
		s.expect(2, []string{command}, "DID")
		s.expect(2, []string{command, b}, "not installed")
	}
}

func TestLabelerFlags(t *testing.T) {
	s := newSite(t)
	a, labeler, gone := s.id("a"), s.server.URL+"/labels", s.server.URL+"/gone"
	label := func(v fair.Version, value labels.Value) labels.Label {
		return labels.Label{Subject: labels.NewSubject(did.DID(a), v), Value: value, Detail: labels.Detail{Message: "see\x1b[2J " + string(v)}}
	}
	s.served["labels/query"] = labels.List{label("3", labels.Block), label("2", labels.VulnerableHigh), label("1", labels.Warn)}
	for _, v := range []string{"1", "2", "3"} {
		s.release("a", v)
	}
	s.expect(2, []string{"install", a, "--labeler", ""}, "no URL")
	s.expect(2, []string{"install", a, "--refuse-label", "vulnerable:high"}, "needs a --labeler")
	s.expect(2, []string{"install", a, "--labeler", labeler, "--refuse-label", "high"}, "vulnerable:")
	s.expect(2, []string{"install", a, "--labeler", labeler, "--labeler", gone}, "cannot be asked", "--allow-unreachable-labeler")
	s.expect(0, []string{"install", a, "--labeler", labeler, "--refuse-label", "vulnerable:high"},
		"installed "+a+" 1", "!block", "version 1 is labelled !warn")
	s.expect(0, []string{"update", "--labeler", labeler, "--labeler", gone, "--allow-unreachable-labeler"},
		"from 1 to 2", "vulnerable:high", "labels-unknown")
	s.expect(0, []string{"update", "--check", "--labeler", labeler}, "the installed version 2 of "+a+" is labelled vulnerable:high")
}
