package peipkg

import (
	"archive/tar"
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"math"
	"runtime"
	"slices"
	"strings"
	"testing"
	"testing/iotest"
	"time"

	"github.com/packspec/packspec"
	"github.com/packspec/packspec/strictjson/peios"
)

func names(n int) []object {
	list := make([]object, n)
	for i := range list {
		list[i] = object{"name": fmt.Sprintf("p%06d", i)}
	}
	return list
}

func TestManifest(t *testing.T) {
	const bad, limit = "peipkg-schema " + manifestName + " ", "peios-limit " + manifestName + " "
	overriding := func(path string, size int) []object { return []object{{"path": path, "sd": make(peios.Base64, size)}} }
	for _, c := range []struct {
		member string
		value  any
		want   string
	}{
		{"future", []any{-1.5e30, nil}, ""},
		{"license", nil, ""},
		{"schema_version", 2, "peios-unsupported-version " + manifestName + " schema_version"},
		{"schema_version", 0, "peios-unsupported-version " + manifestName + " schema_version"},
		{"size_installed", -6, "json-range " + manifestName + " size_installed"},
		{"size_installed", uint64(math.MaxUint64), "peipkg-integrity " + manifestName},
		{"conflicts", nil, "json-missing-member " + manifestName + " conflicts"},
		{"name", "libstdc++", ""},
		{"name", strings.Repeat("a", 64), ""},
		{"name", strings.Repeat("a", 65), bad + "name"},
		{"name", "a", bad + "name"},
		{"name", "a-.b", bad + "name"},
		{"name", "ab-", bad + "name"},
		{"name", "Demo", bad + "name"},
		{"version", "0:1.0~rc-1-20", ""},
		{"version", "1.0", bad + "version"},
		{"version", "1.0-0", bad + "version"},
		{"version", "01:1-1", bad + "version"},
		{"architecture", "x86-64", bad + "architecture"},
		{"description", "Größe", "warning peipkg-producer " + manifestName + " description"},
		{"description", "\x1b[2J", bad + "description"},
		{"homepage", "", ""},
		{"homepage", "javascript:alert(1)", bad + "homepage"},
		{"side_effects", []string{"man-db", "depmod", "man-db", "sh"}, bad + "side_effects[2]; " + bad + "side_effects[3]"},
		{"dependencies", []object{{"name": "aa", "arch": "any", "version": 1}}, ""},
		{"dependencies", []object{{"name": "bb"}, {"name": "aa"}}, bad + "dependencies[1].name"},
		{"optional_dependencies", []object{{"name": "aa"}, {"name": "aa"}}, bad + "optional_dependencies[1].name"},
		{"conflicts", []object{{"name": "aa", "arch": "x86_64"}}, bad + "conflicts[0].arch"},
		{"provides", []object{{"name": "aa", "version": "1"}}, bad + "provides[0].version"},
		{"provides", names(maxRelations), ""},
		{"provides", names(maxRelations + 1), limit + "provides"},
		{"replaces", names(maxReplaces), ""},
		{"replaces", names(maxReplaces + 1), limit + "replaces"},
		{"sd_overrides", overriding("usr/bin", maxOverrideSize), ""},
		{"sd_overrides", overriding("usr/bin", maxOverrideSize+1), limit + "sd_overrides[0].sd"},
		{"sd_overrides", overriding("usr/bin/alias", 1), "peipkg-integrity " + manifestName},
		{"sd_overrides", []object{{"path": "usr", "sd": "AA=="}}, "peios-value " + manifestName + " sd_overrides[0].sd"},
		{"build", object{"timestamp": "2026-06-01T12:00:00+00:00", "farm_id": "", "source_ref": ""}, "json-value " + manifestName + " build.timestamp"},
	} {
		d := demo()
		d.manifest[c.member] = c.value
		if got := verdict(t, d.pack()); got != c.want {
			t.Errorf("%s = %.60s: got %q, want %q", c.member, fmt.Sprint(c.value), got, c.want)
		}
	}
}

func TestEntries(t *testing.T) {
	segment := strings.Repeat("s", maxSegmentLength)
	longest, deepest := strings.Repeat(segment+"/", 15)+segment[1:]+"/a", strings.Repeat("d/", maxSegments-1)+"a"
	for _, c := range []struct {
		entries []entry
		want    string // the code, which is reported for the last entry
	}{
		{nil, ""},
		{[]entry{dir("a-b/"), file("a.b", ""), dir("a/"), file("a0", "x")}, ""},
		{[]entry{dir("a"), file("a/é", "")}, ""},
		{[]entry{file(".peipkg/a", "x"), dir(".peipkg/b/"), file(".a", "")}, ""},
		{[]entry{file(longest, "")}, ""},
		{[]entry{file(longest+"a", "")}, "peipkg-path"},
		{[]entry{file(deepest, "")}, ""},
		{[]entry{file("d/"+deepest, "")}, "peipkg-path"},
		{[]entry{file(segment+"s", "")}, "peipkg-path"},
		{[]entry{dir("/a/")}, "peipkg-path"},
		{[]entry{dir("a//b/")}, "peipkg-path"},
		{[]entry{dir("./a/")}, "peipkg-path"},
		{[]entry{dir("a/../b/")}, "peipkg-path"},
		{[]entry{dir(`a\b/`)}, "peipkg-path"},
		{[]entry{dir("a\x7f/")}, "peipkg-path"},
		{[]entry{dir("e\u0301/")}, "peipkg-path"},
		{[]entry{dir("\xe9/")}, "peipkg-path"},
		{[]entry{dir(".peipkg/")}, "peipkg-path"},
		{[]entry{file("a", ""), dir("a.b/"), dir("a/")}, "peipkg-path"},
		{[]entry{link("a", "etc"), file("a.b", ""), dir("a/b/")}, "peipkg-path"},
		{[]entry{dir("b/"), dir("a/")}, "peipkg-layout"},
		{[]entry{dir("a/"), file(".peipkg/a", "")}, "peipkg-layout"},
		{[]entry{file(".peipkg/b", ""), file(".peipkg/a", "")}, "peipkg-layout"},
		{[]entry{file(".peipkg/a", ""), file(".peipkg/a", "")}, "peipkg-layout"},
		{[]entry{file(manifestName, "{}")}, "peipkg-layout"},
		{[]entry{link(".peipkg/a", "b")}, "peipkg-layout"},
		{[]entry{newEntry(tar.TypeFifo, "a")}, "peipkg-layout"},
		{[]entry{file("a", "").with(func(h *tar.Header) { h.Mode = 0o4777 })}, "peipkg-layout"},
		{[]entry{dir("a/").with(func(h *tar.Header) { h.Size = 512 })}, "peipkg-layout"},
		{[]entry{dir("a/").with(func(h *tar.Header) { h.Format = tar.FormatGNU })}, "peipkg-layout"},
		{[]entry{dir("a/").with(func(h *tar.Header) { h.PAXRecords = map[string]string{"comment": "x"} })}, "peipkg-layout"},
		{[]entry{{Header: tar.Header{Typeflag: tar.TypeXGlobalHeader, Name: "g"}}}, "peipkg-layout"},
		{[]entry{dir("a/").with(func(h *tar.Header) { h.Uid = 1000 })}, "warning peipkg-producer"},
		{[]entry{dir("a/").with(func(h *tar.Header) { h.ModTime = built.Add(time.Second) })}, "warning peipkg-producer"},
		{[]entry{link("usr/bin/a", "../lib/x86_64-linux-peios/b")}, ""},
		{[]entry{link("srv/a", "sibling")}, ""},
		{[]entry{link("etc/a", "../srv/b"), file("srv/b", "")}, ""},
		{[]entry{link("etc/a", "../srv/b")}, "peipkg-path"},
		{[]entry{link("usr/bin/a", "../lib/b")}, "peipkg-path"},
		{[]entry{link("etc/a", "../../etc/b")}, "peipkg-path"},
		{[]entry{link("etc/a", "/etc/b")}, "peipkg-path"},
	} {
		want := c.want
		if want != "" {
			want += " " + c.entries[len(c.entries)-1].Name
		}
		if got := verdict(t, newDraft(c.entries...).pack()); got != want {
			t.Errorf("%.200v: got %.200q, want %.200q", c.entries, got, want)
		}
	}
}

func TestSpoiledPackages(t *testing.T) {
	listed := func(d *draft) object { return d.files["entries"].([]object)[0] }
	for name, c := range map[string]struct {
		spoil func(*draft)
		want  string
	}{
		"unsigned":         {func(d *draft) { d.signer = nil }, "peipkg-unsigned"},
		"another key":      {func(d *draft) { d.signer = keyB }, "peios-untrusted-key " + signatureName},
		"signature early":  {func(d *draft) { d.after = []entry{dir("var/")} }, "peipkg-layout var/"},
		"bad envelope":     {func(d *draft) { d.signer, d.after = nil, []entry{file(signatureName, "[]")} }, "peios-envelope " + signatureName},
		"wrong hash":       {func(d *draft) { listed(d)["hash"] = pathDigest("") }, "peipkg-integrity usr/bin/demo"},
		"wrong size":       {func(d *draft) { listed(d)["size"], d.manifest["size_installed"] = 5, 5 }, "peipkg-integrity usr/bin/demo"},
		"unlisted file":    {func(d *draft) { d.entries = append(d.entries, file("var/x", "")) }, "peipkg-integrity var/x"},
		"absent file":      {func(d *draft) { d.entries = d.entries[:3] }, "peipkg-integrity " + fileListName},
		"link for a file":  {func(d *draft) { d.entries[3] = link("usr/bin/demo", "x") }, "peipkg-integrity " + fileListName},
		"other algorithm":  {func(d *draft) { d.files["algorithm"] = "blake3" }, "peipkg-schema " + fileListName + " algorithm"},
		"no file list":     {func(d *draft) { d.signer, d.arrange = nil, func(e []entry) []entry { return e[:1] } }, "peipkg-layout " + fileListName},
		"file list first":  {func(d *draft) { d.arrange = func(e []entry) []entry { return e[1:] } }, "peipkg-layout " + fileListName},
		"enormous headers": {func(d *draft) { d.entries = []entry{dir(strings.Repeat("a", maxHeaderSize))} }, "peipkg-layout"},
		"sizes that wrap": {func(d *draft) {
			d.files["entries"] = []object{{"path": "a", "size": uint64(math.MaxUint64), "hash": pathDigest("")},
				{"path": "b", "size": 7, "hash": pathDigest("")}}
		}, "peipkg-integrity " + fileListName},
	} {
		d := demo()
		c.spoil(d)
		if got := verdict(t, d.pack()); got != c.want {
			t.Errorf("%s: got %q, want %q", name, got, c.want)
		}
	}
}

func TestContainer(t *testing.T) {
	whole, signed := demo().tar()
	for name, c := range map[string]struct {
		data []byte
		want string
	}{
		"two frames":        {slices.Concat(stored(whole[:700]), stored(whole[700:])), ""},
		"zeros after":       {stored(slices.Concat(whole, make([]byte, 9999))), ""},
		"no end blocks":     {stored(whole[:len(whole)-1024]), ""},
		"archive after":     {stored(slices.Concat(whole, whole)), "peipkg-container"},
		"cut in a header":   {stored(whole[:signed+100]), "peipkg-container"},
		"cut in a file":     {stored(whole[:signed-510]), "peipkg-container"},
		"cut in padding":    {stored(whole[:signed-100]), "peipkg-container"},
		"not tar":           {stored(bytes.Repeat([]byte("text"), 200)), "peipkg-container"},
		"not compressed":    {whole, "peios-compression"},
		"empty":             {nil, "peios-compression"},
		"bytes after frame": {append(stored(whole), 0), "peios-compression"},
	} {
		if got := verdict(t, c.data); got != c.want {
			t.Errorf("%s: got %q, want %q", name, got, c.want)
		}
	}
}

func TestNoAlteredByteVerifies(t *testing.T) {
	whole, signed := newDraft(file("é", "x")).tar()
	for i := range whole {
		// The signature's own header is unsigned, though its checksum guards it.
		// Of the zeros after its envelope, a sample is enough.
		if i >= signed && (i < signed+blockSize || whole[i] == 0 && i%31 != 0) {
			continue
		}
		whole[i] ^= 1
		if _, err := Verify(t.Context(), bytes.NewReader(stored(whole)), trustA); err == nil {
			t.Errorf("verified with byte %d changed", i)
		}
		whole[i] ^= 1
	}
}

func TestReadFailureIsNotAProblem(t *testing.T) {
	data, broken := newDraft(file("a", "x")).pack(), errors.New("disk on fire")
	for n := 0; n <= len(data); n += max(1, min(n/16, (len(data)-n)/16)) {
		_, err := Verify(t.Context(), io.MultiReader(bytes.NewReader(data[:n]), iotest.ErrReader(broken)), trustA)
		if !errors.Is(err, broken) || errors.As(err, new(packspec.Problems)) {
			t.Fatalf("failing at byte %d: got %v", n, err)
		}
	}
}

func TestCancel(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if _, err := Verify(ctx, bytes.NewReader(demo().pack()), trustA); !errors.Is(err, context.Canceled) {
		t.Errorf("got %v", err)
	}
}

// zeros returns a Zstandard frame of n zero bytes, as runs.
func zeros(n int) []byte {
	frame := []byte{0x28, 0xB5, 0x2F, 0xFD, 0, 7 << 3}
	for ; n > 0; n -= 128 << 10 {
		header := min(n, 128<<10)<<3 | 1<<1
		if n <= 128<<10 {
			header |= 1
		}
		frame = append(frame, byte(header), byte(header>>8), byte(header>>16), 0)
	}
	return frame
}

func TestDecompressedLimit(t *testing.T) {
	whole, _ := demo().tar()
	room := 320<<20 + len("hello\n") - len(whole)
	for extra, want := range map[int]string{room: "", room + 1: "peios-limit"} {
		var before, after runtime.MemStats
		runtime.ReadMemStats(&before)
		got := verdict(t, slices.Concat(stored(whole), zeros(extra)))
		runtime.ReadMemStats(&after)
		if allocated := after.TotalAlloc - before.TotalAlloc; got != want || allocated > 32<<20 {
			t.Errorf("%d more bytes: got %q after allocating %d, want %q", extra, got, allocated, want)
		}
	}
}

func TestSizeLimits(t *testing.T) {
	if testing.Short() {
		t.Skip("builds large packages")
	}
	for i, limit := range []int{maxManifestSize, maxFileListSize} {
		for size, want := range map[int]string{limit: "", limit + 1: "peios-limit " + []string{manifestName, fileListName}[i]} {
			d := demo()
			d.arrange = func(all []entry) []entry {
				all[i] = file(all[i].Name, strings.Repeat(" ", size-len(all[i].content))+all[i].content)
				return all
			}
			if got := verdict(t, d.pack()); got != want {
				t.Errorf("%d bytes: got %q, want %q", size, got, want)
			}
		}
	}
	d := newDraft()
	var overrides []object
	for i := range maxEntries + 1 {
		d.entries = append(d.entries, dir(fmt.Sprintf("%06d/", i)))
		overrides = append(overrides, object{"path": fmt.Sprintf("%06d", i), "sd": ""})
	}
	if got, want := verdict(t, d.pack()), "peios-limit 100000/"; got != want {
		t.Errorf("one entry too many: got %q, want %q", got, want)
	}
	d.entries, d.manifest["sd_overrides"] = d.entries[:maxEntries], overrides[:maxOverrides]
	if got := verdict(t, d.pack()); got != "" {
		t.Errorf("at the limits: got %q", got)
	}
	d.entries, d.manifest["sd_overrides"] = nil, overrides
	if got, want := verdict(t, d.pack()), "json-limit "+manifestName; !strings.HasPrefix(got, want) {
		t.Errorf("one override too many: got %q, want %q", got, want)
	}
}

func TestManyFaultsAreCapped(t *testing.T) {
	d := demo()
	d.manifest["side_effects"] = make([]string, 100_000)
	_, err := Verify(t.Context(), bytes.NewReader(d.pack()), trustA)
	if problems, _ := errors.AsType[packspec.Problems](err); len(problems) != packspec.MaxProblems+1 ||
		!errors.Is(err, packspec.ErrTooManyProblems) {
		t.Errorf("got %d problems", len(problems))
	}
}

// FuzzPackage checks that any tar stream gets a verdict, and that only the
// bytes that were signed verify.
func FuzzPackage(f *testing.F) {
	var originals [][]byte
	for _, d := range []*draft{demo(), newDraft(file(".peipkg/x", ""), file("é", "x"))} {
		data, signed := d.tar()
		originals = append(originals, data[:signed])
		f.Add(data)
	}
	f.Fuzz(func(t *testing.T, data []byte) {
		pkg, err := Verify(t.Context(), bytes.NewReader(stored(data)), Options{Keys: trustA.Keys, AllowUnsigned: true})
		if err != nil && !errors.As(err, new(packspec.Problems)) {
			t.Fatalf("not a list of problems: %v", err)
		}
		if err == nil && pkg.Trust == packspec.Verified &&
			!slices.ContainsFunc(originals, func(signed []byte) bool { return bytes.HasPrefix(data, signed) }) {
			t.Fatal("altered bytes verified")
		}
	})
}

func TestInspectorLimits(t *testing.T) {
	data := demo().pack()
	for _, c := range []struct {
		size    int64
		entries int
		valid   bool
	}{{6, 4, true}, {5, 4, false}, {6, 3, false}} {
		in := packspec.Inspector{Formats: []packspec.Format{Format}, MaxUnpackedSize: c.size, MaxEntries: c.entries}
		r := must(in.Inspect(t.Context(), "", bytes.NewReader(data), int64(len(data))))
		if r.Valid() != c.valid || errors.Is(r.Problems, peios.ErrLimit) == c.valid || r.Trust == packspec.Verified {
			t.Errorf("%+v: %v, %v", c, r.Trust, r.Problems)
		}
	}
	if _, err := Verify(t.Context(), bytes.NewReader(data), Options{}); !errors.Is(err, packspec.ErrNoKey) {
		t.Errorf("without a key: %v", err)
	}
}

func TestMaxUnpackedSize(t *testing.T) {
	data, place := demo().pack(), newSite().publish(t)
	for limit, want := range map[int64]error{6: nil, math.MaxInt64: nil, 5: peios.ErrLimit, -1: errNegativeLimit} {
		_, err := Verify(t.Context(), bytes.NewReader(data), Options{Keys: trustA.Keys, MaxUnpackedSize: limit})
		opts := anchored()
		opts.MaxUnpackedSize = limit
		if _, repoErr := VerifyRepository(t.Context(), place, opts); !errors.Is(err, want) || !errors.Is(repoErr, want) {
			t.Errorf("limit %d: got %v and %v, want %v", limit, err, repoErr, want)
		}
	}
}

// A file of 5 GiB is refused by its header, unless the limit is raised. Then it is found to be cut short.
func TestMaxUnpackedSizeRaisesTheDefault(t *testing.T) {
	const size = int64(5 << 30)
	d := newDraft(file("a", ""))
	d.manifest["size_installed"], d.files["entries"].([]object)[0]["size"] = size, size
	whole, signed := d.tar()
	var header bytes.Buffer
	big := file("a", "").with(func(h *tar.Header) { h.Size = size })
	if err := tar.NewWriter(&header).WriteHeader(&big.Header); err != nil {
		t.Fatal(err)
	}
	data := stored(slices.Concat(whole[:signed-blockSize], header.Bytes()))
	for limit, want := range map[int64]error{0: peios.ErrLimit, 2 * size: ErrContainer} {
		_, err := Verify(t.Context(), bytes.NewReader(data), Options{Keys: trustA.Keys, MaxUnpackedSize: limit})
		if !errors.Is(err, want) {
			t.Errorf("limit %d: got %v, want %v", limit, err, want)
		}
	}
}
