package scan

import (
	"bytes"
	"math/rand/v2"
	"strings"
	"testing"
	"unicode/utf8"
)

// plainRun is the definition of run, a character at a time.
func plainRun(data []byte) (i int) {
	for i < len(data) {
		r, size := utf8.DecodeRune(data[i:])
		if r < ' ' || r == '"' || r == '\\' || r == utf8.RuneError && size == 1 {
			break
		}
		i += size
	}
	return i
}

// checkRun holds the vector code, where there is any, and the portable code to the definition.
func checkRun(t *testing.T, data []byte) {
	want := plainRun(data)
	if got, portable := run(data, 0), portableRun(data, 0); got != want || portable != want {
		t.Helper()
		t.Fatalf("%q: run gives %d and portableRun %d, want %d", data, got, portable, want)
	}
	if short := shortRun(data, 0); short > want || want < len(data) && short < want && !utf8.RuneStart(data[short]) {
		t.Helper()
		t.Fatalf("%q: shortRun gives %d, and the run ends at %d", data, short, want)
	}
}

// fillers are texts of each width of character.
var fillers = []string{"a", "é", "語", "😀", "a é語😀"}

// enders are the ways in which a run can end, and characters at the edges of what is allowed.
var enders = []string{
	`"`, `\`, "\x00", "\x1f", " ", "\x7f", "\x80", "\xbf", "\xc0\x80", "\xc1\xbf", "\xc2", "\xc2\x80", "\xdf\xbf",
	"\xe0\x9f\xbf", "\xe0\xa0\x80", "\xe1\x80", "\xed\x9f\xbf", "\xed\xa0\x80", "\xef\xbf\xbd", "\xef\xbf\xbf",
	"\xf0\x8f\xbf\xbf", "\xf0\x90\x80", "\xf0\x90\x80\x80", "\xf4\x8f\xbf\xbf", "\xf4\x90\x80\x80", "\xf5\x80\x80\x80", "\xff",
	"\xc2\"", "\xe1\x80\\", "\xf1\x80\x80\"", "\"\xff",
}

// fill returns n bytes of whole characters.
func fill(filler string, n int) string {
	whole := strings.Repeat(filler, n/len(filler))
	return strings.Repeat("x", n-len(whole)) + whole
}

func TestRunAtEveryLengthAndAlignment(t *testing.T) {
	buffer := make([]byte, 8*vectorSize)
	for _, filler := range fillers {
		for before := range 3*vectorSize + 2 {
			for _, ender := range enders {
				text := fill(filler, before) + ender + fill(filler, vectorSize+2)
				for length := before; length <= len(text); length++ {
					at := (before + length) % vectorSize
					checkRun(t, append(buffer[at:at], text[:length]...))
				}
			}
		}
	}
}

// TestRunOfEveryPairOfBytes puts each pair within a block and across two, with
// each number of continuation bytes after it.
func TestRunOfEveryPairOfBytes(t *testing.T) {
	for _, at := range []int{5, vectorSize/2 - 1, vectorSize - 1} {
		for continuations := range 3 {
			data := []byte("é" + strings.Repeat("x", 2*vectorSize+5))
			copy(data[at+2:], "\x80\xbf"[:continuations])
			for pair := range 1 << 16 {
				data[at], data[at+1] = byte(pair>>8), byte(pair)
				checkRun(t, data)
			}
		}
	}
}

// TestVectorRunDoesItsShare fails if the vector code gives up on sound text,
// which the portable code would hide.
func TestVectorRunDoesItsShare(t *testing.T) {
	if !hasVector {
		t.Skip("this build or processor has no vector code")
	}
	for _, filler := range fillers {
		for n := range 4 * vectorSize {
			if got := vectorRun([]byte(fill(filler, n) + `"` + fill("\xff", vectorSize))); got != n {
				t.Fatalf("%d bytes of %q: got %d", n, filler, got)
			}
		}
	}
}

func TestAppendStringIsReadBack(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	pieces := append([]string{"\n", "\t", "plain text of some length"}, fillers...)
	for range 20_000 {
		var text []byte
		for range rng.IntN(12) {
			text = append(text, pieces[rng.IntN(len(pieces))]...)
			if rng.IntN(8) == 0 {
				text = append(text, enders[rng.IntN(len(enders))]...)
			}
		}
		quoted, ok := AppendString(nil, string(text))
		if ok != utf8.Valid(text) || ok && TextAt(quoted, 0) != string(text) {
			t.Fatalf("%q: got %q, %v", text, quoted, ok)
		}
	}
}

func FuzzRun(f *testing.F) {
	for i, ender := range enders {
		f.Add([]byte(fill(fillers[i%len(fillers)], 3*i)+ender+fill("é", 40)), uint8(i))
	}
	f.Fuzz(func(t *testing.T, data []byte, alignment uint8) {
		at := int(alignment) % (2 * vectorSize)
		data = append(bytes.Repeat([]byte{0xE1}, at), data...)[at:]
		for n := range min(len(data), 2*vectorSize) {
			checkRun(t, data[n:])
			checkRun(t, data[:len(data)-n])
		}
	})
}
