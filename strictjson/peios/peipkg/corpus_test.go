package peipkg

import (
	"archive/tar"
	"bytes"
	"crypto/ed25519"
	"encoding/json"
	"io/fs"
	"os"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/packspec/packspec"
	"github.com/packspec/packspec/internal/corpus"
	"github.com/packspec/packspec/internal/report"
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
	if err := json.Unmarshal(corpus.Read(t, "peios/expected.json"), &cases); err != nil || len(cases.Packages) == 0 ||
		len(cases.Repositories) == 0 {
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

func (c corpusCase) check(t *testing.T, err error) {
	t.Helper()
	fits := slices.ContainsFunc(codesFor[c.Reason], func(name string) bool { return strings.Contains(brief(err), name) })
	if c.Verdict == "accept" && err != nil || c.Verdict == "reject" && (report.Of(err) == nil || !fits) {
		t.Errorf("%s%s: got %v, want %s %s", c.File, c.Name, err, c.Verdict, c.Reason)
	}
}

func TestCorpusPackages(t *testing.T) {
	for _, c := range readCases(t).Packages {
		data := corpus.Read(t, "peios/"+c.File)
		key, err := peios.ParsePublicKey(corpus.Read(t, "peios/"+c.Key))
		var pkg *Package
		if err == nil {
			pkg, err = Verify(t.Context(), bytes.NewReader(data), Options{Keys: []ed25519.PublicKey{key}, AllowUnsigned: true})
		}
		if c.check(t, err); err != nil {
			continue
		}
		want := c.Result
		whole := want.Architecture != "" // the variants give only the name and version
		if pkg.Name != want.Name || pkg.Version != want.Version || (pkg.Trust == packspec.Verified) != want.Signed ||
			whole && (pkg.Architecture != want.Architecture || pkg.SizeInstalled != want.SizeInstalled) {
			t.Errorf("%s: got %+v", c.File, pkg)
		}
		if _, err := Verify(t.Context(), bytes.NewReader(data), Options{Keys: []ed25519.PublicKey{key}}); (err == nil) != want.Signed {
			t.Errorf("%s: got %v when a signature is required", c.File, err)
		}
		signed, entries := list(data)
		if want.SignedSHA256 != (peios.Digest{}) && signed != want.SignedSHA256 || want.Entries != nil && !slices.Equal(entries, want.Entries) {
			t.Errorf("%s: signed digest %v, entries %v", c.File, signed, entries)
		}
	}
}

// list returns what the archive reader sees in a good package.
func list(pkg []byte) (signed peios.Digest, entries []corpusEntry) {
	a := newArchive(must(peios.NewZstdReader(bytes.NewReader(pkg))), peios.DefaultMaxUnpackedSize)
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
		opts := RepositoryOptions{Anchors: []peios.Digest{must(peios.ParseDigest(c.Anchor))}, Now: must(time.Parse(time.RFC3339, cases.Now))}
		for _, opts.Base = range []string{cases.BaseURL, ""} {
			_, err := VerifyRepository(t.Context(), dir, opts)
			c.check(t, err)
		}
	}
}
