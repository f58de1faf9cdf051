package extract_test

import (
	"archive/tar"
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"regexp"
	"runtime"
	"slices"
	"strings"
	"testing"
	"testing/iotest"

	"github.com/packspec/packspec"
	"github.com/packspec/packspec/internal/extract"
	"github.com/packspec/packspec/internal/report"
)

// tarOf builds an archive from lines in the form that list gives: "name/ mode",
// "name mode content", "name -> target", and also "name => earlier" and "name pipe".
func tarOf(t testing.TB, entries ...string) []byte {
	t.Helper()
	var buf bytes.Buffer
	w := tar.NewWriter(&buf)
	for _, e := range entries {
		f := append(strings.SplitN(e, " ", 3), "")
		h, content := &tar.Header{Name: f[0]}, ""
		switch f[1] {
		case "->":
			h.Typeflag, h.Linkname = tar.TypeSymlink, f[2]
		case "=>":
			h.Typeflag, h.Linkname = tar.TypeLink, f[2]
		case "pipe":
			h.Typeflag = tar.TypeFifo
		default:
			if _, err := fmt.Sscanf(f[1], "%o", &h.Mode); err != nil {
				t.Fatal(err)
			}
			content, h.Size = f[2], int64(len(f[2]))
		}
		if err := w.WriteHeader(h); err != nil {
			t.Fatal(err)
		}
		if _, err := io.WriteString(w, content); err != nil {
			t.Fatal(err)
		}
	}
	if err := w.Close(); err != nil {
		t.Fatal(err)
	}
	return buf.Bytes()
}

func list(t testing.TB, dir string) []string {
	t.Helper()
	var lines []string
	fsys := os.DirFS(dir)
	err := fs.WalkDir(fsys, ".", func(name string, d fs.DirEntry, err error) error {
		if err != nil || name == "." {
			return err
		}
		info, err := d.Info()
		switch {
		case err != nil:
		case d.IsDir():
			lines = append(lines, fmt.Sprintf("%s/ %o", name, info.Mode().Perm()))
		case d.Type() == fs.ModeSymlink:
			var target string
			target, err = fs.ReadLink(fsys, name)
			lines = append(lines, name+" -> "+target)
		default:
			var data []byte
			data, err = fs.ReadFile(fsys, name)
			lines = append(lines, fmt.Sprintf("%s %o %s", name, info.Mode().Perm(), data))
		}
		return err
	})
	if err != nil {
		t.Fatal(err)
	}
	return lines
}

var modeField = regexp.MustCompile(` [0-7]{3}\b`)

func wantTree(t *testing.T, dir string, want ...string) {
	t.Helper()
	same := func(a, b string) bool {
		if runtime.GOOS == "windows" { // which has no such modes
			a, b = modeField.ReplaceAllString(a, ""), modeField.ReplaceAllString(b, "")
		}
		return a == b
	}
	if got := list(t, dir); !slices.EqualFunc(got, want, same) {
		t.Errorf("tree is\n%q, want\n%q", got, want)
	}
}

func wantProblem(t *testing.T, err error, code packspec.Code, entry string) {
	t.Helper()
	if ps := report.Of(err); len(ps) != 1 || ps[0].Code != code || ps[0].Entry != entry {
		t.Errorf("got %v, want %v in %q", err, code, entry)
	}
}

func untar(dir string, opts extract.Options, data []byte) error {
	return extract.Into(context.Background(), dir, opts, func(tree *extract.Tree) error {
		return tree.Tar("", bytes.NewReader(data))
	})
}

func mustUntar(t *testing.T, dir string, entries ...string) {
	t.Helper()
	if err := untar(dir, extract.Options{}, tarOf(t, entries...)); err != nil {
		t.Fatal(err)
	}
}

// unixDir skips the test where modes and links are not those of Unix.
func unixDir(t testing.TB) string {
	if runtime.GOOS == "windows" || runtime.GOOS == "js" {
		t.Skip("needs Unix modes and links")
	}
	return t.TempDir()
}

func TestTar(t *testing.T) {
	for name, c := range map[string]struct{ in, want []string }{
		"modes": {
			[]string{"./ 700", "./d/ 750", "d/x 4755 x", "d//y 666 "},
			[]string{"d/ 750", "d/x 755 x", "d/y 666 "}},
		"directory after its file": {[]string{"d/x 600 x", "d/ 711"}, []string{"d/ 711", "d/x 600 x"}},
		"links": {
			[]string{"d/ 755", "d/up -> ..", "far -> d/up/d/up/x", "gone -> no/../such", "x 644 x", "y => x", "y => y", "z => far"},
			[]string{"d/ 755", "d/up -> ..", "far -> d/up/d/up/x", "gone -> no/../such", "x 644 x", "y 644 x", "z -> d/up/d/up/x"}},
		"through an inner link": {
			[]string{"real/ 755", "lib -> real", "lib/x 644 x"},
			[]string{"lib -> real", "real/ 755", "real/x 644 x"}},
		"the later entry wins": {
			[]string{"a 644 1", "keep => a", "a 600 2", "b -> ../out", "b 644 3", "c 644 4", "c -> b", "c -> a"},
			[]string{"a 600 2", "b 644 3", "c -> a", "keep 644 1"}},
	} {
		t.Run(name, func(t *testing.T) {
			for _, dir := range []string{unixDir(t), filepath.Join(unixDir(t), "new", "deep")} {
				mustUntar(t, dir, c.in...)
				wantTree(t, dir, c.want...)
			}
		})
	}
}

func TestReadOnlyDirectories(t *testing.T) {
	parent := t.TempDir()
	dir := filepath.Join(parent, "out")
	mustUntar(t, dir, "d/ 555", "d/e/ 500", "d/e/x 400 x")
	wantTree(t, dir, "d/ 555", "d/e/ 500", "d/e/x 400 x")
	if err := untar(dir, extract.Options{Replace: true}, tarOf(t)); err != nil {
		t.Fatal(err)
	}
	if got := list(t, parent); len(got) != 1 {
		t.Errorf("left %q", got)
	}
}

func TestRefused(t *testing.T) {
	deep := strings.Repeat("d/", 256) + "x"
	for name, c := range map[string]struct {
		in    []string
		code  packspec.Code
		entry string
	}{
		"parent":            {[]string{"../x 644 x"}, extract.ErrTraversal, "../x"},
		"uncleaned":         {[]string{"a/../x 644 x"}, extract.ErrTraversal, "a/../x"},
		"absolute":          {[]string{"/x 644 x"}, extract.ErrAbsolute, "/x"},
		"backslash":         {[]string{`a\x 644 x`}, extract.ErrName, `a\x`},
		"file as top":       {[]string{". 644 x"}, extract.ErrName, "."},
		"deep":              {[]string{deep + " 644 x"}, extract.ErrName, deep},
		"link out":          {[]string{"l -> .."}, extract.ErrTraversal, "l"},
		"link absolute":     {[]string{"l -> /x"}, extract.ErrAbsolute, "l"},
		"file through link": {[]string{"l -> ..", "l/x 644 x"}, extract.ErrTraversal, "l/x"},
		"chain":             {[]string{"a -> b/..", "b -> ."}, extract.ErrTraversal, "a"},
		"link moved up":     {[]string{"here -> .", "here/l -> .."}, extract.ErrTraversal, "l"},
		"dangling out":      {[]string{"l -> no/../../x"}, extract.ErrTraversal, "l"},
		"loop":              {[]string{"a -> b", "b -> a"}, extract.ErrTraversal, "a"},
		"hard link out":     {[]string{"l => ../x"}, extract.ErrTraversal, "l"},
		"hard link to link": {[]string{"d/l -> ..", "m => d/l"}, extract.ErrTraversal, "m"},
		"hard link to old":  {[]string{"l => old"}, extract.ErrConflict, "l"},
		"below a file":      {[]string{"a 644 x", "a/b 644 x"}, extract.ErrConflict, "a/b"},
		"over a directory":  {[]string{"a/ 755", "a 644 x"}, extract.ErrConflict, "a"},
		"reserved":          {[]string{".tmp-extract-lock 644 x"}, extract.ErrName, ".tmp-extract-lock"},
		"pipe":              {[]string{"p pipe"}, extract.ErrUnsupported, "p"},
	} {
		t.Run(name, func(t *testing.T) {
			parent := t.TempDir()
			mustUntar(t, parent, "empty/ 755", "full/ 755", "full/old 644 old")
			data := tarOf(t, append([]string{"first 644 x"}, c.in...)...)
			all, _ := errors.AsType[packspec.Problems](extract.Check(t.Context(), nil, func(tree *extract.Tree) error {
				return tree.Tar("", bytes.NewReader(data))
			}))
			wantProblem(t, all[:min(len(all), 1)], c.code, c.entry)
			for _, dir := range []string{"missing/deep", "empty", "full"} {
				for _, replace := range []bool{false, true} {
					wantProblem(t, untar(filepath.Join(parent, dir), extract.Options{Replace: replace}, data), c.code, c.entry)
					wantTree(t, parent, "empty/ 755", "full/ 755", "full/old 644 old")
				}
			}
		})
	}
}

func TestMerge(t *testing.T) {
	parent := unixDir(t)
	before := []string{"in/ 755", "in/a 644 old", "in/d/ 700", "in/d/keep 644 k", "in/l -> ../secret", "in/out -> ..", "secret 600 s"}
	mustUntar(t, parent, before...)
	dir := filepath.Join(parent, "in")

	for _, last := range []string{"d 644 x", "out/x 644 x"} {
		err := untar(dir, extract.Options{}, tarOf(t, "a 600 new", "b 600 new", last))
		if !errors.Is(err, fs.ErrExist) || report.Of(err) != nil {
			t.Errorf("%s: got %v, want fs.ErrExist", last, err)
		}
		wantTree(t, parent, before...)
	}
	wantProblem(t, untar(dir, extract.Options{}, tarOf(t, "x -> out/secret")), extract.ErrTraversal, "x")
	wantTree(t, parent, before...)

	mustUntar(t, dir, "a 600 new", "d/ 555", "d/n 644 n", "l 644 file")
	wantTree(t, parent, "in/ 755", "in/a 600 new", "in/d/ 700", "in/d/keep 644 k", "in/d/n 644 n",
		"in/l 644 file", "in/out -> ..", "secret 600 s")
}

func TestReplaceAndRecover(t *testing.T) {
	parent := t.TempDir()
	dir := filepath.Join(parent, "p")
	mustUntar(t, parent, ".tmp-old-p/v1 644 1") // killed between the two renames
	wantProblem(t, untar(dir, extract.Options{Replace: true}, tarOf(t, "p pipe")), extract.ErrUnsupported, "p")
	wantTree(t, dir, "v1 644 1")

	mustUntar(t, parent, ".tmp-old-p/v0 644 0") // killed after both
	if err := untar(dir, extract.Options{Replace: true}, tarOf(t, "v2 644 2")); err != nil {
		t.Fatal(err)
	}
	wantTree(t, dir, "v2 644 2")
	if got := list(t, parent); len(got) != 2 {
		t.Errorf("left %q", got)
	}
}

func TestLimits(t *testing.T) {
	data := tarOf(t, "d/ 755", "d/a 644 123", "e/b 644 45") // e is the fourth entry
	if err := untar(t.TempDir(), extract.Options{MaxBytes: 5, MaxEntries: 4}, data); err != nil {
		t.Error(err)
	}
	wantProblem(t, untar(t.TempDir(), extract.Options{MaxBytes: 4}, data), extract.ErrLimit, "e/b")
	wantProblem(t, untar(t.TempDir(), extract.Options{MaxEntries: 3}, data), extract.ErrLimit, "e/b")

	own := packspec.Code{Name: "own"}
	opts := extract.Options{MaxBytes: 2, Recode: func(p *packspec.Problem) { p.Code = own }}
	wantProblem(t, extract.Into(t.Context(), t.TempDir(), opts, func(tree *extract.Tree) error {
		return tree.File("f", 0o600, strings.NewReader("123"))
	}), own, "f")

	chain := []string{"l0 644 x"}
	for i := range 41 {
		chain = append(chain, fmt.Sprintf("l%d -> l%d", i+1, i))
	}
	mustUntar(t, t.TempDir(), chain[:41]...)
	wantProblem(t, untar(t.TempDir(), extract.Options{}, tarOf(t, chain...)), extract.ErrTraversal, "l41")
}

func TestFailingInput(t *testing.T) {
	dir, data := t.TempDir(), tarOf(t, "a 644 "+strings.Repeat("x", 600))
	broken := errors.New("broken")
	for n := 0; n < len(data); n += 37 {
		err := extract.Into(t.Context(), dir, extract.Options{}, func(tree *extract.Tree) error {
			return tree.Tar("sub", io.MultiReader(bytes.NewReader(data[:n]), iotest.ErrReader(broken)))
		})
		if !errors.Is(err, broken) || report.Of(err) != nil {
			t.Fatalf("at %d: %v", n, err)
		}
	}
	wantProblem(t, untar(dir, extract.Options{}, data[:700]), extract.ErrCorrupt, "a")
	wantProblem(t, untar(dir, extract.Options{}, bytes.Repeat([]byte("text"), 200)), extract.ErrCorrupt, "")

	ctx, cancel := context.WithCancel(t.Context())
	err := extract.Into(ctx, dir, extract.Options{}, func(tree *extract.Tree) error {
		defer cancel()
		return tree.Tar("", bytes.NewReader(data))
	})
	if !errors.Is(err, context.Canceled) {
		t.Errorf("got %v, want cancellation", err)
	}
	wantTree(t, dir)
}

func TestCheckName(t *testing.T) {
	check := func(goos string, ok bool, names ...string) {
		for _, name := range names {
			if f := extract.CheckName(name, goos); (f == nil) != ok || f != nil && f.Code != extract.ErrName {
				t.Errorf("%s: %.40q gives %v", goos, name, f)
			}
		}
	}
	windowsOnly := []string{
		"C:/x", "a:stream", "con", "d/NUL.txt", "aux .tar.gz", "COM1", "lpt²", "CONOUT$", "a.", "a /b", "...", "a?", "a\tb",
	}
	check("windows", false, windowsOnly...)
	check("linux", true, windowsOnly...)
	long := strings.Repeat(strings.Repeat("x", 127)+"/", 32)
	for _, goos := range []string{"linux", "windows"} {
		check(goos, true, "./a/b/", "console", "com", "COM10", "..a", "é", strings.Repeat("x", 255), long, strings.Repeat("d/", 256))
		check(goos, false, "a\x00", "\xff", `a\b`, strings.Repeat("x", 256), long+"x", strings.Repeat("d/", 257))
	}
}

// FuzzTree turns its input into entries over a few names, so that links often
// meet. The system's own resolution then judges whatever was accepted.
func FuzzTree(f *testing.F) {
	f.Add("a>b/..;b>.")
	f.Add("a/b>..;c>a/b/a;c/d;e=c/d;a/")
	f.Fuzz(func(t *testing.T, script string) {
		parent, err := filepath.EvalSymlinks(unixDir(t))
		if err != nil {
			t.Fatal(err)
		}
		dir := filepath.Join(parent, "out")
		err = extract.Into(t.Context(), dir, extract.Options{MaxEntries: 50}, func(tree *extract.Tree) (err error) {
			for e := range strings.SplitSeq(script, ";") {
				if name, target, ok := strings.Cut(e, ">"); ok {
					err = tree.Symlink(name, target)
				} else if name, target, ok := strings.Cut(e, "="); ok {
					err = tree.Link(name, target)
				} else if strings.HasSuffix(e, "/") {
					err = tree.Dir(e, 0o755)
				} else {
					err = tree.File(e, 0o644, strings.NewReader("x"))
				}
				if err != nil {
					break
				}
			}
			return err
		})
		left, _ := os.ReadDir(parent)
		if err != nil {
			if report.Of(err) == nil || len(left) != 0 {
				t.Fatalf("error %v left %v", err, left)
			}
			return
		}
		if len(left) != 1 {
			t.Fatalf("left %v", left)
		}
		_ = filepath.WalkDir(dir, func(name string, _ fs.DirEntry, _ error) error {
			if to, err := filepath.EvalSymlinks(name); err == nil && !strings.HasPrefix(to+"/", dir+"/") {
				t.Errorf("%s leads to %s", name, to)
			}
			return nil
		})
	})
}
