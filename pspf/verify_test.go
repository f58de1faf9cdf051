package pspf_test

import (
	"archive/tar"
	"bytes"
	"compress/gzip"
	"context"
	"crypto/ed25519"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/packspec/packspec"
	"github.com/packspec/packspec/canonical"
	"github.com/packspec/packspec/pspf"
	"github.com/packspec/packspec/strictjson"
)

func mustOpen(t testing.TB, file []byte) *pspf.Reader {
	t.Helper()
	r, err := open(file)
	must(t, err)
	return r
}

// everyCheck returns the errors of each call that takes a key.
func everyCheck(t *testing.T, r *pspf.Reader, opts pspf.VerifyOptions) []error {
	dir := filepath.Join(t.TempDir(), "out")
	extract := pspf.ExtractOptions{Key: opts.Key, RequireKey: opts.RequireKey, RequireLauncher: opts.RequireLauncher}
	_, err := r.Verify(t.Context(), opts)
	errs := []error{err, r.Extract(t.Context(), dir, extract), r.ExtractSlots(t.Context(), dir, nil, extract)}
	if _, statErr := os.Stat(dir); err != nil && statErr == nil {
		t.Errorf("%v, but the directory was made", err)
	}
	return errs
}

func TestMissingKey(t *testing.T) {
	r := mustOpen(t, sample(t))
	var unknownIssuer ed25519.PublicKey
	for _, opts := range []pspf.VerifyOptions{{RequireKey: true}, {RequireLauncher: true}, {Key: unknownIssuer}} {
		for _, err := range everyCheck(t, r, opts) {
			if wantOtherError(t, err, "pspf: "); !errors.Is(err, packspec.ErrNoKey) {
				t.Errorf("%+v: got %v, want ErrNoKey", opts, err)
			}
		}
	}
}

func TestLauncherCoverage(t *testing.T) {
	flavor := func(program string) []byte {
		return assemble(strings.Replace(flavorJSON(), `]`, `],"launcher":{"checksum":"`+program+`"}`, 1))
	}
	fep := func(extension string) []byte {
		return assemble(`{"format_version":"2025.0.0","package":{"name":"p","version":"1"},"slots":[],"extensions":{"x-launcher":` + extension + `}}`)
	}
	asPadding := func(file []byte) []byte { return editIndex(file, func(x []byte) { le.PutUint64(x[16:], 0) }) }
	const notSigned = "?LAUNCHER_NOT_SIGNED"
	for name, c := range map[string]struct {
		file              []byte
		lenient, demanded string
	}{
		"flavor":             {flavor(sha([]byte(launcher))), "", ""},
		"flavor, no digest":  {flavor(""), notSigned, "200"},
		"fep0002":            {fep(`{"checksum":"sha256:` + sha([]byte(launcher)) + `"}`), "", ""},
		"fep0002, replaced":  {fep(`{"checksum":"sha256:` + sha([]byte("other")) + `"}`), "1202", "1202"},
		"another x-launcher": {fep(`"gui"`), notSigned, "200"},
		"hidden as padding":  {asPadding(flavor("")), notSigned, "200"},
		"added to none":      {asPadding(flavor(sha(nil))), notSigned, "200"},
		"replaced, hidden":   {asPadding(flavor(sha([]byte("other")))), "1202", "1202"},
	} {
		codes := func(problems packspec.Problems) string {
			code, _, _ := strings.Cut(strings.Join(brief(problems), ";"), " ")
			return code
		}
		v, err := verify(t, c.file)
		problems, _ := errors.AsType[packspec.Problems](err)
		if err == nil {
			problems = v.Warnings
		}
		if codes(problems) != c.lenient || err == nil && v.CoversLauncher != (c.lenient == "") {
			t.Errorf("%s: got %+v, %v", name, v, err)
		}
		for _, err := range everyCheck(t, mustOpen(t, c.file), pspf.VerifyOptions{Key: testKey.Public(), RequireLauncher: true}) {
			problems, _ := errors.AsType[packspec.Problems](err)
			if codes(problems) != c.demanded || errors.Is(err, pspf.ErrLauncherNotSigned) != (c.demanded == "200") {
				t.Errorf("%s, demanded: got %v", name, err)
			}
		}
	}
}

// threeSlots has the file slots s0 to s2, each of which holds size times its digit.
func threeSlots(size int) []byte {
	var members []string
	var slots []stored
	for i := range 3 {
		members = append(members, fmt.Sprintf(`"checksum":"$%d","target":"f%d"`, i, i))
		slots = append(slots, stored{0, bytes.Repeat([]byte{'0' + byte(i)}, size)})
	}
	return assemble(flavorJSON(members...), slots...)
}

// Slots this large are hashed side by side.
func TestVerifyLargeSlots(t *testing.T) {
	const size = 1<<20 + 1
	file := threeSlots(size)
	r := mustOpen(t, file)
	var last int64
	_, err := r.Verify(t.Context(), pspf.VerifyOptions{Progress: func(done, total int64) {
		if done <= last || total != 3*size {
			t.Errorf("%d of %d follows %d", done, total, last)
		}
		last = done
	}})
	if must(t, err); last != 3*size {
		t.Errorf("progress ended at %d", last)
	}
	file[len(launcher)]++
	file[len(launcher)+3*size-1]++
	_, err = r.Verify(t.Context(), pspf.VerifyOptions{})
	wantProblems(t, err, "203 slots[0]", "203 slots[2]")

	r, err = pspf.NewReader(readerAtFunc(func(p []byte, off int64) (int, error) {
		if off > size && off < 2*size {
			return 0, errBroken
		}
		return copy(p, file[off:]), nil
	}), int64(len(file)))
	must(t, err)
	if _, err = r.Verify(t.Context(), pspf.VerifyOptions{}); !errors.Is(err, errBroken) {
		t.Errorf("got %v", err)
	}
}

func TestSlotByName(t *testing.T) {
	r := mustOpen(t, assemble(strings.Replace(flavorJSON(`"size":0`, `"size":0`, `"size":0`), "s2", "s0", 1), stored{}, stored{}, stored{}))
	if s, err := r.Slot("s1"); s != r.Slots[1] {
		t.Errorf("got %v, %v", s, err)
	}
	_, err := r.Slot("s0")
	wantProblems(t, err, "1004 slots[2]")
	if _, err := r.Slot("S1"); !errors.Is(err, fs.ErrNotExist) {
		t.Errorf("got %v", err)
	}
}

func fileNames(t *testing.T, dir string) string {
	return strings.Join(slices.Sorted(maps.Keys(listTree(t, os.DirFS(dir)))), " ")
}

func TestExtractSlots(t *testing.T) {
	file, dir := threeSlots(1), t.TempDir()
	file[len(launcher)+1]++
	r := mustOpen(t, file)
	extract := func(replace bool, slots ...*pspf.StoredSlot) error {
		return r.ExtractSlots(t.Context(), dir, slots, pspf.ExtractOptions{Key: testKey.Public(), RequireKey: true, Replace: replace})
	}
	want := func(names string) {
		t.Helper()
		if got := fileNames(t, dir); got != names {
			t.Errorf("got %q, want %q", got, names)
		}
	}
	must(t, extract(false))
	want("")
	must(t, extract(false, r.Slots[2]))
	wantProblems(t, extract(true, r.Slots[0], r.Slots[1]), "203 slots[1]")
	wantOtherError(t, extract(false, nil), "not one of")
	wantOtherError(t, extract(false, mustOpen(t, file).Slots[0]), "not one of")
	want("f2")
	must(t, extract(false, r.Slots[0]))
	want("f0 f2")
	must(t, extract(true, r.Slots[0]))
	want("f0")
}

func TestExtractKeepsThePackage(t *testing.T) {
	dir := t.TempDir()
	name := filepath.Join(dir, "f1")
	must(t, os.WriteFile(name, threeSlots(1), 0o644))
	r, err := pspf.OpenReader(name)
	must(t, err)
	defer r.Close()
	for _, replace := range []bool{false, true} {
		wantOtherError(t, r.Extract(t.Context(), dir, pspf.ExtractOptions{Replace: replace}), "the file being extracted")
	}
	if got := fileNames(t, dir); got != "f1" {
		t.Errorf("got %q", got)
	}
}

func TestMislabelledTar(t *testing.T) {
	archive := stored{0x10, gzipped(tarOf(t, tar.Header{Name: "inner", Mode: 0o644}))}
	for _, c := range []struct {
		target            string
		detect            bool
		destination, want string
	}{
		{"{workenv}", false, "slot_0_s0", "inner"},
		{"d/a.tar", false, "d/a.tar", "d d/a.tar"},
		{"d/a.tar", true, "d/a.tar", "d d/inner"},
	} {
		r, dir := mustOpen(t, assemble(flavorJSON(`"checksum":"$0","operations":"gzip","target":"`+c.target+`"`), archive)), t.TempDir()
		must(t, r.Extract(t.Context(), dir, pspf.ExtractOptions{DetectTar: c.detect}))
		if got := fileNames(t, dir); got != c.want || r.Slots[0].Destination() != c.destination {
			t.Errorf("%+v: got %q at %q", c, got, r.Slots[0].Destination())
		}
	}
	if got := mustOpen(t, assemble(flavorJSON(`"target":"../x"`), stored{})).Slots[0].Destination(); got != "" {
		t.Errorf("an unsafe target gives %q", got)
	}
}

// However early a caller stops, it has seen no byte that was not signed.
func TestNoUncheckedByte(t *testing.T) {
	const size = 600 << 10
	for _, at := range []int{0, 300 << 10, size - 1} {
		for _, raw := range []bool{false, true} {
			file := threeSlots(size)
			s := mustOpen(t, file).Slots[0]
			open := func() io.Reader {
				if raw {
					return s.OpenRaw(t.Context())
				}
				rc, err := s.Open(t.Context())
				must(t, err)
				t.Cleanup(func() { rc.Close() })
				return rc
			}
			begun := open()
			_, err := begun.Read(make([]byte, 1))
			must(t, err)
			file[len(launcher)+at] = 'x'

			n, err := open().Read(make([]byte, 1))
			if wantProblems(t, err, "203 slots[0]"); n > 0 {
				t.Errorf("a forged slot gave %d bytes", n)
			}
			rest, err := io.ReadAll(begun)
			if bytes.Contains(rest, []byte("x")) || (err == nil) != (at == 0) {
				t.Errorf("a change at %d, while reading: %v", at, err)
			}
		}
	}
}

func TestCausesAreKept(t *testing.T) {
	const twice = `{"a":1,"a":2}`
	_, flavor := pspf.ParseFlavorMetadata([]byte(twice))
	_, fep := pspf.ParseMetadata([]byte(twice))
	_, compressed := pspf.ParseCompressedMetadata(gzipped([]byte(twice)))
	_, packed := open(assemble(twice))
	for _, err := range []error{flavor, fep, compressed, packed} {
		if !errors.Is(err, pspf.ErrInvalidJSON) || !errors.Is(err, strictjson.ErrDuplicateKey) {
			t.Errorf("%v lacks its code or its cause", err)
		}
	}
	_, err := pspf.ParseCompressedMetadata([]byte(twice))
	if !errors.Is(err, pspf.ErrCorruptedMetadata) || !errors.Is(err, gzip.ErrHeader) {
		t.Errorf("%v lacks its code or its cause", err)
	}
	junk := bytes.Repeat([]byte("junk"), 200)
	for operations, c := range map[string]struct {
		slot  stored
		cause error
	}{"gzip": {stored{0x10, junk}, gzip.ErrHeader}, "tar": {stored{0x01, junk}, tar.ErrHeader}} {
		r := mustOpen(t, assemble(flavorJSON(`"checksum":"$0","target":"f","operations":"`+operations+`"`), c.slot))
		err := r.Extract(t.Context(), t.TempDir(), pspf.ExtractOptions{})
		if !errors.Is(err, pspf.ErrOperationFailed) || !errors.Is(err, c.cause) {
			t.Errorf("%v lacks its code or its cause", err)
		}
	}
	m, err := pspf.ParseMetadata(withSlots(0))
	must(t, err)
	m.Execution = &pspf.Execution{Env: map[string]string{"\u00e9": "", "e\u0301": ""}}
	if _, err := m.Canonical(); !errors.Is(err, pspf.ErrSemanticViolation) || !errors.Is(err, canonical.ErrKeyCollision) {
		t.Errorf("%v lacks its code or its cause", err)
	}
}

func TestContextBindsOnlyOpening(t *testing.T) {
	file := sample(t)
	ctx, cancel := context.WithCancel(t.Context())
	r, err := pspf.NewReaderContext(ctx, bytes.NewReader(file), int64(len(file)))
	must(t, err)
	cancel()
	_, err = r.Verify(t.Context(), pspf.VerifyOptions{})
	must(t, err)
	if _, err := pspf.NewReaderContext(ctx, bytes.NewReader(file), int64(len(file))); !errors.Is(err, context.Canceled) {
		t.Errorf("got %v", err)
	}
}

func TestProfileIsByFormatAlone(t *testing.T) {
	for doc, want := range map[string]pspf.Profile{
		flavorJSON(): pspf.ProfileFlavor,
		strings.Replace(flavorJSON(), "PSPF/", `PSPF\/`, 1):                                                                         pspf.ProfileFlavor,
		`{"format_version":"2025.0.0","package":{"name":"p","version":"1"},"slots":[],"extensions":{"x-a":{"format":"PSPF/2025"}}}`: pspf.ProfileFEP0002,
	} {
		r := mustOpen(t, assemble(doc))
		if r.Profile != want || (r.Flavor != nil) != (want == pspf.ProfileFlavor) || (r.Flavor == nil) == (r.Metadata == nil) {
			t.Errorf("%s has the profile %v", doc, r.Profile)
		}
	}
}

func TestRefusalNamesThePackage(t *testing.T) {
	file := filepath.Join(t.TempDir(), "file")
	must(t, os.WriteFile(file, nil, 0o644))
	for _, dir := range []string{"", file} {
		err := mustOpen(t, sample(t)).Extract(t.Context(), dir, pspf.ExtractOptions{})
		if !errors.As(err, new(*fs.PathError)) || !strings.HasPrefix(err.Error(), "pspf: extract ") {
			t.Errorf("into %q: %v", dir, err)
		}
	}
}

// Only flavorpack's builders have an excuse for a descriptor without operations.
func TestOperationsCannotBeStrippedFromOurPackages(t *testing.T) {
	c := runnable("sh {workenv}/run.sh", nil)
	c.Launcher = strings.NewReader(ourLauncher)
	file, _ := build(t, c)
	_, err := verify(t, editSlot(file, 0, func(d []byte) { clear(d[40:48]) }))
	wantProblems(t, err, "302 slots[0].operations")
}
