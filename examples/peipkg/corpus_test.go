package main

import (
	"archive/tar"
	"bytes"
	"encoding/json"
	"fmt"
	"io/fs"
	"os"
	"slices"
	"strings"
	"testing"

	"github.com/packspec/packspec/internal/corpus"
	"github.com/packspec/packspec/strictjson/peios"
)

type corpusEntry struct {
	Path, Type, Target, SHA256 string
	Size                       int64
}

type corpusCase struct {
	File, Key, Name, Overlay, Anchor, Verdict, Reason string
	Result                                            struct {
		identity
		SizeInstalled uint64 `json:"size_installed"`
		Signed        bool
		SignedSHA256  peios.Digest `json:"signed_sha256"`
		Entries       []corpusEntry
	}
}

type corpusCases struct {
	BaseURL                string `json:"base_url"`
	Now                    string
	Packages, Repositories []corpusCase
}

func readCases(t *testing.T) (cases corpusCases) {
	t.Helper()
	if err := json.Unmarshal(corpus.Read(t, "peios/expected.json"), &cases); err != nil || len(cases.Packages) == 0 || len(cases.Repositories) == 0 {
		t.Fatalf("no cases: %v", err)
	}
	return cases
}

// codesFor gives the codes that fit each of the corpus's reasons.
var codesFor = map[string][]string{
	"container": {"peipkg-container", "peios-compression"},
	"layout":    {"peipkg-layout"},
	"path":      {"peipkg-path"},
	"json":      {"json-"},
	"schema":    {"peipkg-schema", "json-missing-member"},
	"envelope":  {"peios-envelope", "peios-unsupported-version"},
	"key":       {"peios-key", "peios-untrusted-key"},
	"signature": {"peios-signature"},
	"integrity": {"peipkg-integrity"},
	"limit":     {"peios-limit"},
}

func (c corpusCase) check(t *testing.T, args ...string) (stdout string) {
	t.Helper()
	code, stdout, stderr := peipkg(t, nil, args...)
	fits := slices.ContainsFunc(codesFor[c.Reason], func(name string) bool { return strings.Contains(stderr, " error "+name) })
	if c.Verdict == "accept" && code != 0 || c.Verdict == "reject" && (code != 1 || !fits) {
		t.Errorf("%s%s: exit %d, want %s %s\n%s", c.File, c.Name, code, c.Verdict, c.Reason, stderr)
	}
	return stdout
}

func TestCorpusPackages(t *testing.T) {
	for _, c := range readCases(t).Packages {
		key, name := corpus.Path(t, "peios/"+c.Key), corpus.Path(t, "peios/"+c.File)
		stdout := c.check(t, "--key", key, "--allow-unsigned", name)
		if c.Verdict != "accept" {
			continue
		}
		want := c.Result
		parts := []string{": " + want.String()}
		if want.Architecture != "" { // the variants give only the name and version
			parts = append(parts, fmt.Sprintf(" %d bytes", want.SizeInstalled))
		}
		if slices.ContainsFunc(parts, func(part string) bool { return !strings.Contains(stdout, part) }) || strings.Contains(stdout, "signed by") != want.Signed {
			t.Errorf("%s: printed %s", c.File, stdout)
		}
		if code, _, _ := peipkg(t, nil, "--key", key, name); (code == 0) != want.Signed {
			t.Errorf("%s: exit %d when a signature is required", c.File, code)
		}
		signed, entries := list(must(os.ReadFile(name)))
		if want.SignedSHA256 != (peios.Digest{}) && signed != want.SignedSHA256 || want.Entries != nil && !slices.Equal(entries, want.Entries) {
			t.Errorf("%s: signed digest %v, entries %v", c.File, signed, entries)
		}
	}
}

// list returns what the archive reader sees in a good package.
func list(pkg []byte) (signed peios.Digest, entries []corpusEntry) {
	a := newArchive(must(peios.NewZstdReader(bytes.NewReader(pkg))))
	for {
		h, digest, err := a.next()
		if must(h, err) == nil {
			return signed, entries
		}
		e := corpusEntry{Path: strings.TrimSuffix(h.Name, "/"), Type: "dir"}
		switch {
		case strings.HasPrefix(h.Name, metadataPrefix):
			signed = digest
			continue
		case h.Typeflag == tar.TypeSymlink:
			e.Type, e.Target = "symlink", h.Linkname
		case h.Typeflag == tar.TypeReg:
			e.Type, e.Size, e.SHA256 = "file", h.Size, must(peios.SHA256.Sum(a)).String()
		}
		entries = append(entries, e)
	}
}

func TestCorpusRepositories(t *testing.T) {
	cases := readCases(t)
	for _, c := range cases.Repositories {
		dir := t.TempDir()
		for _, layer := range slices.DeleteFunc([]string{"repo", c.Overlay}, func(s string) bool { return s == "" }) {
			files := os.DirFS(corpus.Path(t, "peios/"+layer))
			must(0, fs.WalkDir(files, ".", func(name string, d fs.DirEntry, err error) error {
				if err == nil && !d.IsDir() {
					save(t, dir, name, must(fs.ReadFile(files, name)))
				}
				return err
			}))
		}
		c.check(t, "--anchor", c.Anchor, "--now", cases.Now, "--base", cases.BaseURL, dir)
		c.check(t, "--anchor", c.Anchor, "--now", cases.Now, dir)
	}
}
