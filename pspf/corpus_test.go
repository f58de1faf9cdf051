package pspf_test

import (
	"bytes"
	"crypto/sha256"
	"encoding/binary"
	"encoding/hex"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"maps"
	"os"
	"path"
	"path/filepath"
	"reflect"
	"runtime"
	"slices"
	"strings"
	"testing"

	"github.com/packspec/packspec"
	"github.com/packspec/packspec/internal/corpus"
	"github.com/packspec/packspec/internal/report"
	"github.com/packspec/packspec/pspf"
)

type expectedPackage struct {
	Valid                           bool
	Profile, Stage, Error, Metadata string
	PublicKey                       string `json:"public_key"`
	MetadataSHA256                  string `json:"metadata_sha256"`
	Code                            int
	Slot                            *int
	Note                            string
	Slots                           []struct {
		Name, Chain     string
		Offset          uint64
		StoredSHA256    string `json:"stored_sha256"`
		ExtractedSHA256 string `json:"extracted_sha256"`
		Files           []struct{ Path, Type, Mode, SHA256, Link string }
	}
}

type expectations struct {
	KeySeed   string `json:"key_seed"`
	Packages  map[string]expectedPackage
	Documents map[string]struct {
		Valid           bool
		Canonical       string
		CanonicalSHA256 string `json:"canonical_sha256"`
		Errors          []struct {
			Code  int
			Field string
		}
	}
}

func readExpectations(t *testing.T) (e expectations) {
	t.Helper()
	must(t, json.Unmarshal(corpus.Read(t, "pspf/expected.json"), &e))
	if len(e.Packages) == 0 || len(e.Documents) == 0 {
		t.Fatal("expected.json lists nothing")
	}
	return e
}

func sha(data []byte) string { return fmt.Sprintf("%x", sha256.Sum256(data)) }

func TestCorpusDocuments(t *testing.T) {
	for name, want := range readExpectations(t).Documents {
		t.Run(name, func(t *testing.T) {
			m, err := pspf.ParseMetadata(corpus.Read(t, "pspf/"+name))
			var errs []string
			for _, e := range want.Errors {
				errs = append(errs, fmt.Sprintf("%d %s", e.Code, e.Field))
			}
			wantProblems(t, err, errs...)
			if !want.Valid {
				return
			}
			text, err := m.Canonical()
			must(t, err)
			if !bytes.Equal(text, corpus.Read(t, "pspf/"+want.Canonical)) {
				t.Errorf("canonical form is %s", text)
			}
			sum, _ := hex.DecodeString(want.CanonicalSHA256)
			must(t, m.VerifyChecksum(sum))
		})
	}
}

func TestCorpusPackages(t *testing.T) {
	e := readExpectations(t)
	key, err := pspf.ParsePublicKey(corpus.Read(t, "pspf/corpus-key.pub"))
	must(t, err)
	if !key.Equal(pspf.KeyFromSeed(e.KeySeed).Public()) {
		t.Error("the seed does not give the corpus key")
	}
	for name, want := range e.Packages {
		t.Run(name, func(t *testing.T) {
			parent := t.TempDir()
			dir, stage := filepath.Join(parent, "out"), "verify"
			var v *pspf.Verification
			r, err := pspf.OpenReader(corpus.Path(t, "pspf/"+name))
			if err == nil {
				defer r.Close()
				if v, err = r.Verify(t.Context(), pspf.VerifyOptions{}); err == nil {
					stage, err = "extract", r.Extract(t.Context(), dir, pspf.ExtractOptions{})
				}
			}
			if !want.Valid {
				ps := report.Of(err)
				code := packspec.Code{Name: "ERROR_" + strings.ToUpper(want.Error), Number: want.Code}
				if len(ps) != 1 || stage != want.Stage || ps[0].Code != code ||
					want.Slot != nil && !ps[0].Path.HasPrefix(packspec.Path{}.Key("slots").Index(*want.Slot)) {
					t.Errorf("%s gave %v, want %s at %s", stage, err, want.Error, want.Stage)
				}
				if left, _ := os.ReadDir(parent); len(left) > 0 {
					t.Errorf("left %v", left)
				}
				return
			}
			must(t, err)
			if warned := len(v.Warnings)+len(r.Warnings()) > 0; warned != strings.Contains(want.Note, "(warn)") {
				t.Errorf("warnings: %v, %v", r.Warnings(), v.Warnings)
			}
			_, err = r.Verify(t.Context(), pspf.VerifyOptions{Key: key})
			if own := want.PublicKey == hex.EncodeToString(key); own && err != nil || !own && !errors.Is(err, pspf.ErrUntrustedKey) {
				t.Errorf("with the corpus key: %v", err)
			}
			checkCorpusPackage(t, &r.Reader, dir, want)
		})
	}
}

func checkCorpusPackage(t *testing.T, r *pspf.Reader, dir string, want expectedPackage) {
	if r.Profile.String() != want.Profile || sha(r.RawMetadata) != want.MetadataSHA256 || len(r.Slots) != len(want.Slots) {
		t.Fatalf("profile %v, %d slots, metadata %s", r.Profile, len(r.Slots), r.RawMetadata)
	}
	files := map[string]string{}
	for i, w := range want.Slots {
		s := r.Slots[i]
		stored, err := io.ReadAll(s.OpenRaw(t.Context()))
		must(t, err)
		content, err := readSlot(t, s)
		must(t, err)
		got := []any{s.Name, fmt.Sprintf("%#x", uint64(s.Descriptor.Chain)), s.Descriptor.Offset, sha(stored), sha(content)}
		if want := []any{w.Name, w.Chain, w.Offset, w.StoredSHA256, w.ExtractedSHA256}; !slices.Equal(got, want) {
			t.Errorf("slot %d is %v, want %v", i, got, want)
		}
		for _, f := range w.Files {
			files[f.Path] = strings.Join(strings.Fields(f.Type+" "+f.Mode+" "+f.SHA256+" "+f.Link), " ")
		}
	}
	got := listTree(t, os.DirFS(dir))
	for name := range files {
		for parent := path.Dir(name); parent != "."; parent = path.Dir(parent) {
			if files[parent] == "" {
				delete(got, parent)
			}
		}
	}
	same := func(got, want string) bool {
		if runtime.GOOS != "windows" {
			return got == want
		}
		// There are no such modes, and a link may be a copy.
		g, w := strings.Fields(got), strings.Fields(want)
		return w[0] == "symlink" || g[0] == w[0] && slices.Equal(g[2:], w[2:])
	}
	if !maps.EqualFunc(got, files, same) {
		t.Errorf("extracted %v, want %v", got, files)
	}

	m, problems := r.ToFEP0002()
	must(t, problems.Err())
	for _, s := range m.Slots {
		if r.Profile == pspf.ProfileFlavor {
			must(t, s.Verify(r.Slots[s.ID].OpenRaw(t.Context())))
		}
	}
}

func TestCorpusFlavorLosesNothing(t *testing.T) {
	names, err := filepath.Glob(filepath.Join(corpus.Path(t, "pspf"), "*", "*.metadata.json"))
	if err != nil || len(names) == 0 {
		t.Fatal("no metadata found", err)
	}
	for _, name := range names {
		if strings.Contains(filepath.Base(name), "fep0002") {
			continue
		}
		data, err := os.ReadFile(name)
		must(t, err)
		f, err := pspf.ParseFlavorMetadata(data)
		must(t, err)
		again, err := json.Marshal(f)
		must(t, err)
		if !sameJSON(t, data, again) {
			t.Errorf("%s became %s", name, again)
		}
	}
}

// The schema differs from the specification's in the three stated places only.
func TestCorpusSchema(t *testing.T) {
	spec := string(corpus.Read(t, "pspf/spec/8.1-schema.json"))
	var want map[string]any
	must(t, json.Unmarshal([]byte(spec), &want))
	s := pspf.Schema()
	build, slot := s.Properties["build"].Properties, s.Properties["slots"].Items.Properties
	slices.Reverse(slot["purpose"].Enum[:2]) // the order of an enum means nothing
	build["timestamp"].Maximum = nil
	build["platform"].Pattern = `^[a-z]+_[a-z0-9]+$`
	slot["operations"].Pattern = `^(raw|gzip|bzip2|xz|zstd|tar|tar\.gz|tar\.bz2|tar\.xz|tar\.zst|tgz|tbz2|txz|([a-z]+)(\|[a-z]+)*)$`
	data, err := json.Marshal(s)
	must(t, err)
	var got map[string]any
	must(t, json.Unmarshal(bytes.Replace(data, []byte(`"^x-":true`), []byte(`"^x-":{}`), 1), &got))
	if !reflect.DeepEqual(got, want) {
		t.Errorf("the schema is %s", data)
	}
}

func TestCorpusChains(t *testing.T) {
	var vectors []struct {
		Operations []int
		Packed     pspf.Chain
	}
	must(t, json.Unmarshal(corpus.Read(t, "pspf/upstream/operations.json"), &vectors))
	for _, v := range vectors {
		if got := v.Packed.Operations(); !slices.EqualFunc(got, v.Operations, func(a pspf.Operation, b int) bool { return int(a) == b }) {
			t.Errorf("%#x has %v, want %v", uint64(v.Packed), got, v.Operations)
		}
	}
}

// Of this package, built on Windows, the corpus has only the trailer and the JSON.
func TestCorpusWindowsTrailer(t *testing.T) {
	trailer := corpus.Read(t, "pspf/upstream/windows.trailer.bin")
	x := trailer[4:]
	if !bytes.Equal(editIndex(trailer, func([]byte) {}), trailer) {
		t.Fatal("the fixture's index checksum differs from upstream's")
	}
	file := editIndex(assemble(string(corpus.Read(t, "pspf/upstream/windows.metadata.json")), stored{}), func(index []byte) {
		copy(index[64:96], x[64:])
		copy(index[128:], x[128:])
	})
	r, err := open(file)
	if err != nil || r.Flavor.Build.Platform.OS != "windows" {
		t.Errorf("got %+v, %v", r, err)
	}
}

func TestCorpusDescriptors(t *testing.T) {
	var vectors []struct {
		Offset int
		Fields struct {
			ID, Offset, Size, Operations, Checksum uint64
			OriginalSize                           uint64 `json:"original_size"`
		}
	}
	must(t, json.Unmarshal(corpus.Read(t, "pspf/upstream/test_vectors.json"), &vectors))
	table := corpus.Read(t, "pspf/upstream/descriptors.bin")
	for _, v := range vectors {
		var d pspf.Descriptor
		_, err := binary.Decode(table[v.Offset:], le, &d)
		must(t, err)
		f := v.Fields
		got := []uint64{d.ID, d.Offset, d.Size, d.OriginalSize, uint64(d.Chain), le.Uint64(d.Checksum[:])}
		if want := []uint64{f.ID, f.Offset, f.Size, f.OriginalSize, f.Operations, f.Checksum}; !slices.Equal(got, want) {
			t.Errorf("got %v, want %v", got, want)
		}
	}
}
