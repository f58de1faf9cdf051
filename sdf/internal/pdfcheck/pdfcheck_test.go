package pdfcheck_test

import (
	"bytes"
	"encoding/hex"
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/packspec/packspec/sdf/internal/pdfcheck"
)

// samples are one empty page as qpdf writes it: plain, linearized, and in each
// revision of encryption, with a user's password and with only an owner's.
func samples(tb testing.TB) map[string][]byte {
	tb.Helper()
	names, _ := filepath.Glob("testdata/*.pdf")
	if len(names) == 0 {
		tb.Fatal("no samples")
	}
	files := map[string][]byte{}
	for _, name := range names {
		file, err := os.ReadFile(name)
		if err != nil {
			tb.Fatal(err)
		}
		files[filepath.Base(name)] = file
	}
	return files
}

func TestLocked(t *testing.T) {
	// Other programs write the same strings in brackets.
	literal := func(digits []byte) []byte {
		s, _ := hex.AppendDecode(nil, digits[1:len(digits)-1])
		text := []byte("(")
		for _, c := range s {
			if c < ' ' {
				text = fmt.Appendf(text, `\%03o`, c)
			} else if strings.IndexByte(`()\`, c) >= 0 {
				text = append(text, '\\', c)
			} else {
				text = append(text, c)
			}
		}
		return append(text, ')')
	}
	files := samples(t)
	for _, name := range []string{"open-r3.pdf", "locked-r3.pdf"} {
		files[name+", in brackets"] = regexp.MustCompile(`<[0-9a-f]{32,}>`).ReplaceAllFunc(files[name], literal)
	}
	speaks := []byte("trailer << /A (/Encrypt 1 0 R) ")
	files["open, and speaks of it"] = bytes.Replace(files["open-plain.pdf"], []byte("trailer <<"), speaks, 1)
	files["locked in an unknown way"] = []byte("%PDF-1.4\ntrailer\n<</Root 1 0 R/Encrypt 9 0 R>>\n%%EOF")
	for name, file := range files {
		if got := pdfcheck.Locked(file); got != strings.HasPrefix(name, "locked") {
			t.Errorf("%s: got %v", name, got)
		}
	}
}

func TestCutShort(t *testing.T) {
	for name, file := range samples(t) {
		whole := len(bytes.TrimSpace(file))
		for n := len("%PDF-1.4\n%") + 1; n <= len(file); n++ {
			if got := pdfcheck.CutShort(file[:n]); got != (n < whole) {
				t.Fatalf("%s, %d of %d bytes: got %v", name, n, len(file), got)
			}
		}
		for tail, want := range map[string]bool{"\r\n\x00\x00": false, "<!-- served in 3 ms -->": false, "9 0 obj\n<<": true, "9 0": true} {
			if got := pdfcheck.CutShort(append(file, tail...)); got != want {
				t.Errorf("%s and %q: got %v", name, tail, got)
			}
		}
	}
	if pdfcheck.CutShort([]byte("%PDF-1.4\n% a stand-in")) {
		t.Error("a stand-in was never longer")
	}
}

func FuzzCheck(f *testing.F) {
	for _, file := range samples(f) {
		f.Add(file)
	}
	f.Fuzz(func(t *testing.T, file []byte) {
		if pdfcheck.Locked(file) && !bytes.Contains(file, []byte("/Encrypt")) {
			t.Error("locked without encryption")
		}
		pdfcheck.CutShort(file)
		if len(file) < 60<<10 && !pdfcheck.CutShort(append(file[:len(file):len(file)], "\n1 0 obj"...)) {
			t.Error("an open object is whole")
		}
	})
}
