package sdf_test

import (
	"archive/zip"
	"bytes"
	"encoding/binary"
	"fmt"
	"hash/crc32"
	"io"
	"io/fs"
	"slices"
	"strings"
	"testing"

	"github.com/packspec/packspec"
	"github.com/packspec/packspec/internal/report"
	"github.com/packspec/packspec/sdf"
)

var le = binary.LittleEndian

const (
	endSize = 22
	note    = "vendor/com.example/note.txt"
)

// streamed writes a as archive/zip does by default: with data descriptors.
func streamed(a archive, method uint16, comment string) []byte {
	var out bytes.Buffer
	w := zip.NewWriter(&out)
	must(0, w.SetComment(comment))
	for _, i := range a {
		must(io.WriteString(must(w.CreateHeader(&zip.FileHeader{Name: i.name, Method: method, Modified: created})), i.content))
	}
	must(0, w.Close())
	return out.Bytes()
}

// zip64 gives a small archive the Zip64 end records, claiming count entries.
func zip64(file []byte, count uint64) []byte {
	at := len(file) - endSize
	end := slices.Clone(file[at:])
	b := append(slices.Clone(file[:at]), "PK\x06\x06"...)
	b = append(le.AppendUint64(b, 44), make([]byte, 12)...)
	for _, n := range []uint64{count, count, uint64(le.Uint32(end[12:])), uint64(le.Uint32(end[16:]))} {
		b = le.AppendUint64(b, n)
	}
	b = le.AppendUint32(le.AppendUint64(append(b, "PK\x06\x07\x00\x00\x00\x00"...), uint64(at)), 1)
	copy(end[8:20], bytes.Repeat([]byte{0xff}, 12))
	return append(b, end...)
}

// central returns the offset of the named entry's header in the directory.
func central(file []byte, name string) int { return bytes.LastIndex(file, []byte(name)) - 46 }

// local returns the offset of the header in front of the named entry.
func local(file []byte, name string) int { return int(le.Uint32(file[central(file, name)+42:])) }

func patch(file []byte, edit func(b []byte)) []byte {
	edit(file)
	return file
}

// unlisted drops the last entry from the directory, and leaves it in the file.
func unlisted(a archive) []byte {
	file := a.zip()
	at, end := central(file, a[len(a)-1].name), slices.Clone(file[len(file)-endSize:])
	le.PutUint16(end[8:], uint16(len(a)-1))
	le.PutUint16(end[10:], uint16(len(a)-1))
	le.PutUint32(end[12:], uint32(at)-le.Uint32(end[16:]))
	return append(file[:at], end...)
}

func unicodePath(name string) func(*zip.FileHeader) {
	return func(h *zip.FileHeader) {
		h.Extra = le.AppendUint16(le.AppendUint16(nil, 0x7075), uint16(5+len(name)))
		h.Extra = append(le.AppendUint32(append(h.Extra, 1), crc32.ChecksumIEEE([]byte(h.Name))), name...)
	}
}

func declare(size uint64) func(*zip.FileHeader) {
	return func(h *zip.FileHeader) { h.UncompressedSize64 = size }
}

func inFolder(a archive) archive {
	for _, i := range base() {
		a = a.rename(i.name, "bill/"+i.name)
	}
	return a
}

func TestAcceptedArchives(t *testing.T) {
	backwards := base()
	slices.Reverse(backwards)
	for _, c := range []struct {
		name     string
		file     []byte
		vendor   []string
		warnings string
	}{
		{name: "plain", file: base().zip()},
		{name: "any order", file: backwards.zip()},
		{name: "data descriptors", file: streamed(base(), zip.Deflate, "")},
		{name: "stored", file: streamed(base(), zip.Store, "")},
		{name: "longest comment", file: streamed(base(), zip.Deflate, strings.Repeat("c", 65535))},
		{name: "Zip64", file: zip64(base().zip(), 4)},
		{name: "padded by bsdtar", file: append(base().zip(), make([]byte, 9000)...)},
		{name: "vendor file", file: base().add(note, "x").zip(), vendor: []string{note}},
		{name: "vendor directories", file: base().add("vendor/", "").add("vendor/com.example/", "").add(note, "x").zip(), vendor: []string{note}},
		{name: "dots inside a name", file: base().add("vendor/x/a..b", "").zip(), vendor: []string{"vendor/x/a..b"}},
		{name: "name in code page 437", file: base().add("vendor/x/M\x81ller", "x").zip(), vendor: []string{"vendor/x/Müller"}},
		{name: "name in a Unicode field", file: base().add("vendor/x/\x9d", "x").header("vendor/x/\x9d", unicodePath("vendor/x/Ł")).zip(), vendor: []string{"vendor/x/Ł"}},
		{name: "no vendor name", file: base().add("vendor/a", "x").zip(), vendor: []string{"vendor/a"}, warnings: "loose-entry vendor/a"},
		{name: "empty directory", file: base().add("old/", "").zip(), warnings: "loose-entry old/"},
		{name: "not a PDF", file: base().set(sdf.PDFName, "<html>").zip(), warnings: "not-pdf visual.pdf"},
		{name: "empty PDF", file: base().set(sdf.PDFName, "").zip(), warnings: "not-pdf visual.pdf"},
	} {
		t.Run(c.name, func(t *testing.T) {
			r, err := open(c.file)
			if err != nil {
				t.Fatal(err)
			}
			expect(t, r.Warnings(), c.warnings, "")
			if _, err := r.Verify(t.Context(), sdf.VerifyOptions{}); err != nil {
				t.Error(err)
			}
			if string(r.Data()) != testData || !slices.Equal(r.Vendor(), c.vendor) {
				t.Errorf("data %s, vendor files %q", r.Data(), r.Vendor())
			}
		})
	}
}

func TestUnsafePaths(t *testing.T) {
	for name, says := range map[string]string{
		"../x": `".." component`, "vendor/../data.json": `".." component`, "vendor/x/..": `".." component`,
		"./x": `"." component`, "/x": "absolute", "C:/x": "drive letter", "c:x": "drive letter",
		`vendor\x\y`: "backslash", "vendor//x": "two slashes", "vendor/x/\x1b[2J": "control character",
		"data.json\x00.txt": "control character", "": "no name",
	} {
		_, err := open(base().add(name, "x").zip())
		expectError(t, err, strings.TrimSpace("INVALID_ARCHIVE "+name), says)
	}
}

func TestRefusedArchives(t *testing.T) {
	const badData, badNote = "INVALID_ARCHIVE data.json", "INVALID_ARCHIVE " + note
	whole, noted := base().zip(), base().add(note, "x")
	dataHeader := func(edit func(*zip.FileHeader)) []byte { return base().header(sdf.DataName, edit).zip() }
	rawData := func(raw []byte) []byte { return base().change(sdf.DataName, func(i *item) { i.raw = raw }).zip() }
	for _, c := range []struct {
		name       string
		file       []byte
		want, says string
	}{
		{"empty", nil, "NOT_ZIP", "is empty"},
		{"bare PDF", []byte(testPDF), "NOT_ZIP", "bare PDF"},
		{"bare JSON", []byte(bom + testData), "NOT_ZIP", "bare JSON"},
		{"base64", []byte("UEsDBBQAAAAI"), "NOT_ZIP", "base64"},
		{"cut short", whole[:len(whole)-5], "NOT_ZIP", "cut short"},
		{"directory damaged", patch(base().zip(), func(b []byte) { b[central(b, sdf.DataName)]++ }), "NOT_ZIP", "damaged"},
		{"more entries claimed than fit", zip64(whole, 1<<60), "NOT_ZIP", "damaged"},
		{"fewer entries claimed than listed", zip64(whole, 3), "NOT_ZIP", "damaged"},

		{"symbolic link", noted.header(note, func(h *zip.FileHeader) { h.SetMode(fs.ModeSymlink) }).zip(), badNote, "symbolic link"},
		{"device", noted.header(note, func(h *zip.FileHeader) { h.SetMode(fs.ModeDevice) }).zip(), badNote, "device"},
		{"password", dataHeader(func(h *zip.FileHeader) { h.Flags |= 1 }), badData, "password"},
		{"bzip2", dataHeader(func(h *zip.FileHeader) { h.Method = 12 }), badData, "bzip2"},
		{"twice", base().add(sdf.DataName, "{}").zip(), badData, "two entries"},
		{"file and directory", noted.add(note+".bak", "").add(note+"/x", "").zip(), badNote, "both a file and a directory"},
		{"directory with content", base().add("vendor/", "").header("vendor/", declare(1)).zip(), "INVALID_ARCHIVE vendor/", "has content"},
		{"false claim of UTF-8", base().add("vendor/x/\xff", "").header("vendor/x/\xff", func(h *zip.FileHeader) { h.Flags |= 1 << 11 }).zip(), "INVALID_ARCHIVE vendor/x/\xff", "UTF-8"},
		{"Unicode field shadows the data", noted.header(note, unicodePath(sdf.DataName)).zip(), badNote, `also named "data.json"`},
		{"Unicode field leaves the archive", noted.header(note, unicodePath("vendor/../../x")).zip(), "INVALID_ARCHIVE vendor/../../x", `".."`},
		{"local name differs", patch(noted.zip(), func(b []byte) { b[local(b, note)+30] = 'V' }), badNote, "also named"},
		{"local method differs", patch(base().zip(), func(b []byte) { b[local(b, sdf.DataName)+8] = 0 }), badData, "how it is stored"},
		{"local size differs", patch(base().zip(), func(b []byte) { b[local(b, sdf.DataName)+22]++ }), badData, "size or checksum"},
		{"descriptor differs", patch(streamed(base(), zip.Deflate, ""), func(b []byte) { b[local(b, sdf.SchemaName)-4]++ }), badData, "size or checksum"},
		{"no local header", patch(base().zip(), func(b []byte) { b[local(b, sdf.DataName)]++ }), badData, "not where"},
		{"overlap", patch(base().zip(), func(b []byte) { b[central(b, sdf.DataName)+20]++ }), badData, "overlaps"},
		{"leading bytes", append([]byte(testPDF), whole...), "INVALID_ARCHIVE", "39 bytes of something else come before"},
		{"trailing bytes", append(base().zip(), testPDF...), "INVALID_ARCHIVE", "follow the end"},
		{"unlisted entry", unlisted(base().add(sdf.DataName, "{}")), "INVALID_ARCHIVE meta.json", "does not list"},
		{"split archive", patch(base().zip(), func(b []byte) { b[len(b)-endSize+4] = 1 }), "INVALID_ARCHIVE", "split"},
		{"Zip64 disagrees", patch(zip64(whole, 4), func(b []byte) { le.PutUint32(b[len(b)-6:], 7) }), "INVALID_ARCHIVE", "Zip64"},

		{"wrong CRC", dataHeader(func(h *zip.FileHeader) { h.CRC32++ }), badData, "CRC-32"},
		{"understated", dataHeader(declare(10)), badData, "more than the 10 bytes"},
		{"overstated", dataHeader(declare(1000)), badData, "not the 1000"},
		{"understated PDF", base().header(sdf.PDFName, declare(20)).zip(), "INVALID_ARCHIVE visual.pdf", "more than the 20 bytes"},
		{"not deflate", rawData([]byte{0xff, 0xff}), badData, "damaged"},
		{"deflate cut short", rawData(deflate(testData)[:20]), badData, "damaged"},
		{"bytes behind the deflate stream", rawData(append(deflate(testData), "PK"...)), badData, "hidden"},

		{"no data", base().without(sdf.DataName).zip(), "MISSING_FILE data.json", "has no data.json"},
		{"no entries", archive{}.zip(), "MISSING_FILE visual.pdf\nMISSING_FILE data.json\nMISSING_FILE schema.json\nMISSING_FILE meta.json", "no entries at all"},
		{"folder zipped", inFolder(base()).zip(), "MISSING_FILE visual.pdf\nMISSING_FILE data.json\nMISSING_FILE schema.json\nMISSING_FILE meta.json", "the folder was zipped, not its contents"},
		{"letter case", base().rename(sdf.DataName, "Data.JSON").zip(), "MISSING_FILE data.json", `has "Data.JSON"`},
		{"hidden extension", base().rename(sdf.MetaName, "meta.json.txt").zip(), "MISSING_FILE meta.json", `"meta.json.txt": rename it`},
		{"PDF of another name", base().rename(sdf.PDFName, "Bill.PDF").zip(), "MISSING_FILE visual.pdf", `"Bill.PDF": rename it`},
		{"second download", base().rename(sdf.DataName, "data (1).json").zip(), "MISSING_FILE data.json", `"data (1).json", as a browser or a file manager names a second copy`},
		{"copied PDF", base().rename(sdf.PDFName, "visual - Copy.pdf").zip(), "MISSING_FILE visual.pdf", "names a second copy"},
		{"both copies", base().add("data (1).json", "{}").zip(), "INVALID_ARCHIVE data (1).json", "a second copy of data.json"},
		{
			"zipped again", archive{}.add("__MACOSX/._Bill.sdf", "x").add("mail/Bill.SDF", string(base().zip())).zip(),
			"MISSING_FILE visual.pdf\nMISSING_FILE data.json\nMISSING_FILE schema.json\nMISSING_FILE meta.json", `"mail/Bill.SDF": the document was zipped again`,
		},
		{"other file", base().add("README", "x").zip(), "INVALID_ARCHIVE README", "belong under vendor/"},
		{"Finder", base().add(".DS_Store", "x").zip(), "INVALID_ARCHIVE .DS_Store", "Finder"},
		{"resource fork", base().add("__MACOSX/", "").add("__MACOSX/._x", "x").zip(), "INVALID_ARCHIVE __MACOSX/._x", "macOS"},
		{"Explorer", base().add("Thumbs.db", "x").zip(), "INVALID_ARCHIVE Thumbs.db", "Windows"},
	} {
		t.Run(c.name, func(t *testing.T) {
			_, err := open(c.file)
			expectError(t, err, c.want, c.says)
		})
	}
}

// Each fault is added to a file that has all the later ones, and must hide them.
func TestOrderOfSteps(t *testing.T) {
	a := base()
	for _, step := range []struct {
		spoil func(archive) archive
		want  string
	}{
		{func(a archive) archive { return a.header(sdf.PDFName, declare(9)) }, "INVALID_ARCHIVE visual.pdf"},
		{func(a archive) archive { return a.set(sdf.DataName, "{}") }, "SCHEMA_MISMATCH data.json:1:1 number"},
		{func(a archive) archive { return a.set(sdf.SchemaName, "true") }, "INVALID_SCHEMA schema.json:1:1"},
		{func(a archive) archive { return a.replace(sdf.MetaName, "Example Ltd", "") }, "INVALID_META meta.json:4:13 issuer"},
		{func(a archive) archive { return a.replace(sdf.MetaName, "0.1", "1.0") }, "UNSUPPORTED_VERSION meta.json:2:18 sdf_version"},
		{func(a archive) archive { return a.add("README", "") }, "INVALID_ARCHIVE README"},
		{func(a archive) archive { return a.without(sdf.SchemaName) }, "MISSING_FILE schema.json"},
		{func(a archive) archive { return a.header(sdf.DataName, declare(1<<30)) }, "ARCHIVE_TOO_LARGE data.json"},
		{func(a archive) archive { return a.add("../x", "") }, "INVALID_ARCHIVE ../x"},
	} {
		a = step.spoil(a)
		_, err := open(a.zip())
		expectError(t, err, step.want, "")
	}
}

func withVendorFiles(n int, format string) archive {
	a := base()
	for i := range n {
		a = append(a, item{name: fmt.Sprintf(format, i)})
	}
	return a
}

func TestDefaultLimits(t *testing.T) {
	// Opening does not read vendor files, so these need only declare their sizes.
	declaring := func(sizes ...uint64) []byte {
		a := withVendorFiles(len(sizes), "vendor/x/%d")
		for i, size := range sizes {
			a[4+i].edit = declare(size)
		}
		return a.zip()
	}
	const entry, required = sdf.DefaultMaxEntrySize, uint64(len(testPDF + testData + testSchema + testMeta))
	for _, c := range []struct {
		name       string
		file       []byte
		want, says string
	}{
		{"entry at the limit", declaring(52_428_800), "", ""},
		{"entry past it", declaring(52_428_801), "ARCHIVE_TOO_LARGE vendor/x/0", "52428801 bytes"},
		{"total at the limit", declaring(entry, entry, entry, entry-required), "", ""},
		{"total past it", declaring(entry, entry, entry, entry-required+1), "ARCHIVE_TOO_LARGE", "209715200"},
		{"sizes that wrap around", declaring(1<<63, 1<<63), "ARCHIVE_TOO_LARGE vendor/x/0\nARCHIVE_TOO_LARGE vendor/x/1", ""},
	} {
		t.Run(c.name, func(t *testing.T) {
			_, err := open(c.file)
			expectError(t, err, c.want, c.says)
		})
	}
}

func TestDefaultEntryLimit(t *testing.T) {
	if testing.Short() {
		t.Skip("makes 131,072 entries")
	}
	a := withVendorFiles(sdf.DefaultMaxEntries-4, "vendor/x/%d")
	must(open(a.zip()))
	_, err := open(a.add(note, "").zip())
	expectError(t, err, "ARCHIVE_TOO_LARGE", "131073 entries")
}

func TestChosenLimits(t *testing.T) {
	file, total := base().zip(), int64(len(testPDF+testData+testSchema+testMeta))
	for _, c := range []struct {
		opts sdf.Options
		want string
	}{
		{sdf.Options{MaxEntrySize: int64(len(testSchema)), MaxTotalSize: total, MaxEntries: 4, MaxSubschemas: 4}, ""},
		{sdf.Options{MaxEntrySize: -1, MaxTotalSize: -1, MaxEntries: -1, MaxSubschemas: -1, MaxPatternSize: -1, MaxSteps: -1}, ""},
		{sdf.Options{MaxEntrySize: int64(len(testSchema)) - 1}, "ARCHIVE_TOO_LARGE"},
		{sdf.Options{MaxTotalSize: total - 1}, "ARCHIVE_TOO_LARGE"},
		{sdf.Options{MaxUnpackedSize: total}, ""},
		{sdf.Options{MaxUnpackedSize: total - 1, MaxTotalSize: -1}, "ARCHIVE_TOO_LARGE"},
		{sdf.Options{MaxUnpackedSize: total - 1, MaxTotalSize: total}, "ARCHIVE_TOO_LARGE"},
		{sdf.Options{MaxUnpackedSize: total, MaxTotalSize: total - 1}, "ARCHIVE_TOO_LARGE"},
		{sdf.Options{MaxEntries: 3}, "ARCHIVE_TOO_LARGE"},
		// The rows above have left this schema in the cache, under other limits.
		{sdf.Options{MaxSubschemas: 3}, "INVALID_SCHEMA"},
		{sdf.Options{MaxSteps: 1}, "INVALID_SCHEMA"},
	} {
		_, err := c.opts.NewReader(bytes.NewReader(file), int64(len(file)))
		if got, _, _ := strings.Cut(strings.Join(brief(report.Of(err)), ""), " "); got != c.want {
			t.Errorf("%+v: got %v, want %q", c.opts, err, c.want)
		}
	}
}

func TestFloodsAreCapped(t *testing.T) {
	faults := 1_000_000
	if testing.Short() {
		faults = 5000
	}
	items := `{"properties": {"a": {"items": {"type": "string"}}}}`
	for name, a := range map[string]archive{
		"unsafe paths": withVendorFiles(5000, "../%d"),
		"other files":  withVendorFiles(5000, "%d"),
		"tags":         base().replace(sdf.MetaName, "null", `null, "tags": [`+strings.Repeat("0,", faults)+"0]"),
		"data":         base().set(sdf.SchemaName, items).set(sdf.DataName, `{"a": [`+strings.Repeat("0,", faults)+"0]}"),
	} {
		_, err := open(a.zip())
		if ps := report.Of(err); len(ps) != packspec.MaxProblems+1 || ps[packspec.MaxProblems].Code != packspec.ErrTooManyProblems {
			t.Errorf("%s: %d problems", name, len(ps))
		}
	}
}

// TestEveryFieldOfTheEndRecordsCounts changes each byte of a Zip64 archive's end
// records. Only the two version numbers say nothing of where the entries are.
func TestEveryFieldOfTheEndRecordsCounts(t *testing.T) {
	file := zip64(base().zip(), 4)
	start := bytes.LastIndex(file, []byte("PK\x06\x06"))
	for i := start; i < len(file); i++ {
		changed := slices.Clone(file)
		changed[i] ^= 2
		_, err := open(changed)
		if version := i >= start+12 && i < start+16; version != (err == nil) {
			t.Errorf("byte %d of the records: got %v", i-start, err)
		}
	}
}
