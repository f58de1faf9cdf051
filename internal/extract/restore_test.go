package extract_test

import (
	"archive/tar"
	"bytes"
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/packspec/packspec/internal/extract"
)

func stat(t *testing.T, elem ...string) fs.FileInfo {
	t.Helper()
	info, err := os.Lstat(filepath.Join(elem...))
	must(t, err)
	return info
}

func TestTimes(t *testing.T) {
	var buf bytes.Buffer
	w := tar.NewWriter(&buf)
	then := time.Unix(1_700_000_000, 0)
	must(t, w.WriteHeader(&tar.Header{Name: "dated", Mode: 0o444, ModTime: then}))
	must(t, w.WriteHeader(&tar.Header{Name: "undated", Mode: 0o644, ModTime: time.Unix(0, 0)}))
	must(t, w.WriteHeader(&tar.Header{Name: "link", Typeflag: tar.TypeLink, Linkname: "dated"}))
	must(t, w.Close())
	dir := t.TempDir()
	for _, opts := range []extract.Options{{}, extract.Options{}.WithoutLinks()} {
		must(t, untar(dir, opts, buf.Bytes()))
		for name, dated := range map[string]bool{"dated": true, "link": true, "undated": false} {
			if got := stat(t, dir, name).ModTime(); got.Equal(then) != dated || got.Before(then) {
				t.Errorf("%s has the time %v", name, got)
			}
		}
	}
}

func TestHardLinksStayLinks(t *testing.T) {
	dir := filepath.Join(t.TempDir(), "out")
	for range 2 {
		mustUntar(t, dir, "a 644 x", "d/b => a")
		if !os.SameFile(stat(t, dir, "a"), stat(t, dir, "d", "b")) {
			t.Error("they are two files")
		}
	}
}

func TestLinksAreCopied(t *testing.T) {
	opts := extract.Options{MaxBytes: 6, MaxEntries: 9}.WithoutLinks()
	data := tarOf(t, "a -> lib/l", "lib -> real", "real/ 750", "real/l -> ../x", "x 755 x", "y => x", "z -> a")
	dir := t.TempDir()
	must(t, untar(dir, opts, data))
	wantTree(t, dir, "a 755 x", "lib/ 750", "lib/l 755 x", "real/ 750", "real/l 755 x", "x 755 x", "y 755 x", "z 755 x")
	opts.MaxBytes--
	wantProblem(t, untar(t.TempDir(), opts, data), extract.ErrLimit, "z")
	wantProblem(t, untar(t.TempDir(), opts, tarOf(t, "l -> ..")), extract.ErrTraversal, "l")

	for _, entries := range [][]string{{"l -> gone"}, {"d/l -> .."}, {"a/l -> ../b", "b/l -> ../a"}} {
		dir := t.TempDir()
		err := untar(dir, opts, tarOf(t, entries...))
		if !errors.Is(err, errors.ErrUnsupported) || !strings.Contains(err.Error(), `l": symbolic links cannot be made`) {
			t.Errorf("%q: got %v", entries, err)
		}
		wantTree(t, dir)
	}
}

// This runs everywhere: on Windows the links may be copies.
func TestLinksCanBeRead(t *testing.T) {
	dir := t.TempDir()
	for range 2 {
		mustUntar(t, dir, "real/x 644 text", "dir -> real", "file -> real/x", "hard => real/x")
		for _, name := range []string{"dir/x", "file", "hard"} {
			if data, err := os.ReadFile(filepath.Join(dir, name)); string(data) != "text" {
				t.Errorf("%s has %q, %v", name, data, err)
			}
		}
	}
}

func TestReplaceKeepsTheMode(t *testing.T) {
	dir := filepath.Join(unixDir(t), "private")
	must(t, os.Mkdir(dir, 0o700))
	for _, way := range []string{"replace", "two steps"} {
		must(t, untar(dir, ways[way], tarOf(t, "a 644 x")))
		if mode := stat(t, dir).Mode().Perm(); mode != 0o700 {
			t.Errorf("%s: the mode is %o", way, mode)
		}
	}
}

func TestReplaceRefusesDots(t *testing.T) {
	dir := t.TempDir()
	before := []string{"d/ 755", "d/mine 644 x"}
	mustUntar(t, dir, before...)
	t.Chdir(filepath.Join(dir, "d"))
	for _, name := range []string{".", "./", "..", "x/.."} {
		err := untar(name, ways["replace"], tarOf(t, "a 644 x"))
		if err == nil || !strings.Contains(err.Error(), "only by name") {
			t.Errorf("%s: got %v", name, err)
		}
		wantTree(t, dir, before...)
	}
}

func TestDestinationIsALink(t *testing.T) {
	dir := unixDir(t)
	mustUntar(t, dir, "real/ 755", "link -> real", "dangling -> gone")
	mustUntar(t, filepath.Join(dir, "link"), "merged 644 x")
	must(t, untar(filepath.Join(dir, "link"), ways["replace"], tarOf(t, "new 644 x", "unreadable 200 x")))
	must(t, os.Remove(filepath.Join(dir, "link", "unreadable")))
	if err := untar(filepath.Join(dir, "dangling"), ways["merge"], nil); !errors.Is(err, fs.ErrExist) {
		t.Errorf("got %v, want fs.ErrExist", err)
	}
	wantTree(t, dir, "dangling -> gone", "link/ 755", "link/new 644 x", "real/ 755", "real/merged 644 x")
}

func TestInputIsKept(t *testing.T) {
	dir := t.TempDir()
	before := []string{"d/ 755", "d/input 644 archive"}
	mustUntar(t, dir, before...)
	input, err := os.Open(filepath.Join(dir, "d", "input"))
	must(t, err)
	defer input.Close()
	for replace, entry := range map[bool]string{false: "d/input 644 x", true: "other 644 x"} {
		err := untar(dir, extract.Options{Input: input, Replace: replace}, tarOf(t, "a 644 x", entry))
		if !errors.Is(err, fs.ErrExist) {
			t.Errorf("got %v, want fs.ErrExist", err)
		}
		wantTree(t, dir, before...)
	}
	must(t, untar(dir, extract.Options{Input: input}, tarOf(t, "d/other 644 x")))
}

// The last move is made to fail, by taking its file out of the stage.
func TestMergeIsUndone(t *testing.T) {
	dir := unixDir(t)
	before := []string{"a 600 old", "l -> a", "ro/ 555", "ro/f 644 old"}
	mustUntar(t, dir, before...)
	t.Cleanup(func() { _ = os.Chmod(filepath.Join(dir, "ro"), 0o755) })
	opts := extract.Options{Ready: func() error {
		staged, err := filepath.Glob(filepath.Join(dir, ".tmp-*", "new", "z"))
		must(t, err)
		return os.Remove(staged[0])
	}}
	err := untar(dir, opts, tarOf(t, "a 644 new", "b/c 644 new", "l 644 new", "ro/f 644 new", "z 644 new"))
	if !errors.Is(err, fs.ErrNotExist) {
		t.Errorf("got %v", err)
	}
	wantTree(t, dir, before...)
}
