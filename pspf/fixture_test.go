package pspf_test

import (
	"bytes"
	"compress/gzip"
	"crypto/ed25519"
	"crypto/sha256"
	"encoding/binary"
	"encoding/json"
	"errors"
	"fmt"
	"hash/adler32"
	"io"
	"io/fs"
	"reflect"
	"runtime"
	"slices"
	"strings"
	"testing"

	"github.com/packspec/packspec"
	"github.com/packspec/packspec/internal/report"
	"github.com/packspec/packspec/pspf"
)

var testKey = pspf.KeyFromSeed("test")

const launcher = "#!/bin/sh\nexit 0\n"

func must(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// brief gives each problem as its number or name, its path, and a mark if it is a warning.
func brief(ps packspec.Problems) []string {
	var lines []string
	for _, p := range ps {
		line := p.Code.Name
		if p.Code.Number != 0 {
			line = fmt.Sprint(p.Code.Number)
		}
		if p.Severity == packspec.SeverityWarning {
			line = "?" + strings.TrimPrefix(line, "WARNING_")
		}
		lines = append(lines, strings.TrimSpace(line+" "+p.Path.String()))
	}
	return lines
}

func wantProblems(t testing.TB, err error, want ...string) {
	t.Helper()
	ps, direct := err.(packspec.Problems) //nolint:errorlint // an empty list is passed here too
	if !direct && err != nil {
		t.Errorf("got %v, which is not a list of problems", err)
	} else if got := brief(ps); !slices.Equal(got, want) {
		t.Errorf("got %q, want %q\n%v", got, want, err)
	}
}

func wantOtherError(t testing.TB, err error, text string) {
	t.Helper()
	if err == nil || report.Of(err) != nil || !strings.Contains(err.Error(), text) {
		t.Errorf("got %v, want an error with %q that is no problem of a file", err, text)
	}
}

func sameJSON(t testing.TB, a, b []byte) bool {
	t.Helper()
	var x, y any
	must(t, json.Unmarshal(a, &x))
	must(t, json.Unmarshal(b, &y))
	return reflect.DeepEqual(x, y)
}

// unixDir skips the test where modes and links are not those of Unix.
func unixDir(t testing.TB) string {
	if runtime.GOOS == "windows" || runtime.GOOS == "js" {
		t.Skip("needs Unix modes and links")
	}
	return t.TempDir()
}

func listTree(t testing.TB, fsys fs.FS) map[string]string {
	t.Helper()
	tree := map[string]string{}
	must(t, fs.WalkDir(fsys, ".", func(name string, d fs.DirEntry, err error) error {
		if err != nil || name == "." {
			return err
		}
		info, err := d.Info()
		must(t, err)
		switch d.Type() {
		case fs.ModeDir:
			tree[name] = fmt.Sprintf("dir %04o", info.Mode().Perm())
		case fs.ModeSymlink:
			target, err := fs.ReadLink(fsys, name)
			must(t, err)
			tree[name] = "symlink " + target
		default:
			data, err := fs.ReadFile(fsys, name)
			must(t, err)
			tree[name] = fmt.Sprintf("file %04o %s", info.Mode()&^fs.ModeType, sha(data))
		}
		return nil
	}))
	return tree
}

func readSlot(t testing.TB, s *pspf.StoredSlot) ([]byte, error) {
	rc, err := s.Open(t.Context())
	if err != nil {
		return nil, err
	}
	defer rc.Close()
	return io.ReadAll(rc)
}

func open(data []byte) (*pspf.Reader, error) {
	return pspf.NewReader(bytes.NewReader(data), int64(len(data)))
}

func gzipped(data []byte) []byte {
	var buf bytes.Buffer
	w, _ := gzip.NewWriterLevel(&buf, gzip.BestSpeed)
	_, _ = w.Write(data)
	w.Close()
	return buf.Bytes()
}

// A stored is a slot for assemble.
type stored struct {
	chain uint64
	data  []byte
}

var le = binary.LittleEndian

// assemble lays out a signed package by FEP-0001, without the writer, so that it
// can hold anything. In metadata, $0 and #0 become the long and short digest of slot 0.
func assemble(metadata string, slots ...stored) []byte {
	var body, table []byte
	for i, s := range slots {
		sum := sha256.Sum256(s.data)
		metadata = strings.ReplaceAll(metadata, fmt.Sprintf("$%d", i), fmt.Sprintf("sha256:%x", sum))
		metadata = strings.ReplaceAll(metadata, fmt.Sprintf("#%d", i), fmt.Sprintf("%x", sum[:8]))
		d := make([]byte, 64)
		le.PutUint64(d[16:], uint64(len(launcher)+len(body)))
		le.PutUint64(d[24:], uint64(len(s.data)))
		le.PutUint64(d[40:], s.chain)
		copy(d[48:56], sum[:])
		body, table = append(body, s.data...), append(table, d...)
	}
	packed := gzipped([]byte(metadata))
	file := slices.Concat([]byte(launcher), body, packed, table, []byte("\xf0\x9f\x93\xa6"), make([]byte, 8192), []byte("\xf0\x9f\xaa\x84"))
	return editIndex(file, func(x []byte) {
		le.PutUint32(x, 0x20250001)
		at := len(launcher) + len(body)
		for i, n := range []int{len(file), len(launcher), at, len(packed), at + len(packed), len(table), len(slots)} {
			le.PutUint64(x[8+8*i:], uint64(n))
		}
		sum := sha256.Sum256(packed)
		copy(x[64:], slices.Concat(testKey[32:], sum[:], ed25519.Sign(testKey, []byte(metadata))))
	})
}

// editIndex returns a copy of file with its index changed and the checksum redone.
func editIndex(file []byte, edit func(index []byte)) []byte {
	file = slices.Clone(file)
	x := file[len(file)-8196 : len(file)-4]
	edit(x)
	clear(x[4:8])
	le.PutUint32(x[4:], adler32.Checksum(x))
	return file
}

// editSlot returns a copy of file with descriptor i changed.
func editSlot(file []byte, i int, edit func(descriptor []byte)) []byte {
	file = slices.Clone(file)
	edit(file[int(le.Uint64(file[len(file)-8196+40:]))+64*i:][:64])
	return file
}

// flavorJSON returns a flavor document; each slot is given as its members after id.
func flavorJSON(slots ...string) string {
	for i := range slots {
		slots[i] = fmt.Sprintf(`{"id":"s%d",%s}`, i, slots[i])
	}
	return `{"format":"PSPF/2025","package":{"name":"p","version":"1"},"slots":[` + strings.Join(slots, ",") + `]}`
}

// contents returns a package of one slot that every launcher can run, given fit data.
func contents(operations string, src pspf.Source) pspf.Contents {
	return pspf.Contents{
		Launcher: strings.NewReader(launcher),
		Flavor: &pspf.FlavorMetadata{
			Package:   pspf.FlavorPackage{Name: "app", Version: "1.0.0"},
			Execution: &pspf.FlavorExecution{Command: "sh {workenv}/run.sh"},
			Slots:     []pspf.FlavorSlot{{ID: "data", Operations: operations}},
		},
		Sources: []pspf.Source{src},
	}
}

func build(t testing.TB, c pspf.Contents) ([]byte, packspec.Problems) {
	t.Helper()
	var buf bytes.Buffer
	warnings, err := pspf.Write(t.Context(), &buf, c, pspf.WriteOptions{Key: testKey})
	must(t, err)
	return buf.Bytes(), warnings
}

var errBroken = errors.New("broken")

// zeros never ends.
type zeros struct{}

func (zeros) Read(p []byte) (int, error) {
	clear(p)
	return len(p), nil
}
