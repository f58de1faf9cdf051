package strictjson_test

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"
	"testing"
	"testing/iotest"

	"github.com/packspec/packspec"
	"github.com/packspec/packspec/strictjson"
)

// transcript gives each value of a stream with its position, or else its problems.
func transcript[T any](d *strictjson.Decoder) (lines []string) {
	for d.More() {
		var v T
		if err := d.Decode(&v); err != nil {
			lines = append(lines, brief(err)...)
			continue
		}
		line, column := d.Position()
		lines = append(lines, fmt.Sprintf("%d:%d %v", line, column, v))
	}
	return lines
}

// inPieces returns readers that give text whole, by bytes, and with io.EOF beside the last data.
func inPieces(text string) []io.Reader {
	return []io.Reader{
		strings.NewReader(text), iotest.OneByteReader(strings.NewReader(text)), iotest.DataErrReader(strings.NewReader(text)),
	}
}

func TestDecoder(t *testing.T) {
	for text, want := range map[string][]string{
		"":                                nil,
		" \r\n\n":                         nil,
		"{\"a\":1}\r\n\r\n{\"a\":2}":      {"1:1 map[a:1]", "3:1 map[a:2]"},
		"{\n \"a\": [\n  \"]\"\n ]\n} []": {"1:1 map[a:[]]]", "5:3 []"},
		`"é\"\\" {}{}[1]"x"-1 true null`:  {`1:1 é"\`, "1:9 map[]", "1:11 map[]", "1:13 [1]", "1:16 x", "1:19 -1", "1:22 true", "1:27 <nil>"},
		"1\n\"é\" {\"a\":1,\"a\":2}\n2":   {"1:1 1", "2:1 é", "json-duplicate-key a 2:12"},
		"[]\n{\"a\":\n [1,]}\n[]":         {"1:1 []", "json-syntax a[1] 3:4"},
		"[]\n{\"a\":1":                    {"1:1 []", "json-syntax a 2:7"},
		"[]\n\"ab":                        {"1:1 []", "json-syntax  2:1"},
		"{},{}":                           {"1:1 map[]", "json-syntax  1:3"},
		"{}}":                             {"1:1 map[]", "json-syntax  1:3"},
		"truefalse":                       {"json-syntax  1:5"},
		"1 01":                            {"1:1 1", "json-syntax  1:3"},
		"\ufeff{}\n{}":                    {"json-encoding  1:1"},
		"{\x00}\x00":                      {"json-encoding  1:1"},
		"{}\n[\"caf\xe9\"]\n":             {"1:1 map[]", "json-encoding [0] 2:6"},
	} {
		for way, r := range inPieces(text) {
			if got := transcript[any](strictjson.NewDecoder(r)); !slices.Equal(got, want) {
				t.Errorf("%q, way %d: got %q, want %q", text, way, got, want)
			}
		}
	}
}

func TestDecoderGoesOnAfterAValueThatDoesNotFit(t *testing.T) {
	const text = `{"sku":"a"}
{"count":300}
{"sku":"c","x":1} {"sku":"d"}`
	got := transcript[line](strictjson.Options{RejectUnknown: true}.NewDecoder(strings.NewReader(text)))
	want := []string{"1:1 {a 0}", "json-missing-member sku 2:1", "json-range count 2:10", "json-unknown-member x 3:12", "3:19 {d 0}"}
	if !slices.Equal(got, want) {
		t.Errorf("got %q\nwant %q", got, want)
	}
}

func TestDecoderRepeatsWhatEndedTheStream(t *testing.T) {
	broken := errors.New("disk on fire")
	failing := func(text string, err error) io.Reader {
		return io.MultiReader(strings.NewReader(text), iotest.ErrReader(err))
	}
	for _, tc := range []struct {
		r    io.Reader
		want error
	}{
		{strings.NewReader("1\n"), io.EOF},
		{strings.NewReader("1\n[,]\n2"), strictjson.ErrSyntax},
		{failing("1\n", broken), broken},
		{failing("1\n23", broken), broken}, // more digits may have followed
		{failing("1\n[", io.ErrUnexpectedEOF), io.ErrUnexpectedEOF},
	} {
		d := strictjson.NewDecoder(tc.r)
		var v any
		if err := d.Decode(v); err == nil || errors.As(err, new(packspec.Problems)) {
			t.Errorf("a wrong call: got %v", err)
		}
		if err := d.Decode(&v); err != nil || v != json.Number("1") || d.More() == errors.Is(tc.want, io.EOF) {
			t.Errorf("before %v: got %v, or More is wrong", tc.want, err)
		}
		for range 2 {
			if err := d.Decode(&v); !errors.Is(err, tc.want) || d.More() {
				t.Errorf("got %v, %v; want %v", v, err, tc.want)
			}
		}
	}
}

// endless repeats a text for ever, and counts what it gave.
type endless struct {
	text string
	read int
}

func (e *endless) Read(p []byte) (int, error) {
	for i := range p {
		p[i] = e.text[(e.read+i)%len(e.text)]
	}
	e.read += len(p)
	return len(p), nil
}

func TestDecoderBoundsEachValue(t *testing.T) {
	small := strictjson.Options{MaxSize: 4}
	for way, r := range inPieces("[12]" + strings.Repeat(" ", 100) + "\n1234 \"ab\"\n 12345") {
		want := []string{"1:1 [12]", "2:1 1234", "2:6 ab", "json-limit  3:2"}
		if got := transcript[any](small.NewDecoder(r)); !slices.Equal(got, want) {
			t.Errorf("way %d: got %q", way, got)
		}
	}
	for _, tc := range []struct{ first, rest, want string }{
		{`"`, "x", "json-limit  1:1"},
		{`[`, "1,", "json-limit  1:1"},
		{``, "[", "json-limit [0][0] 1:3"},
		{`{"a":1` + "\n", "{}\n", "json-syntax a 2:1"},
		{`{"a":` + "\n", "{}\n", "json-syntax a 3:1"},
		{`{"a":"x` + "\n", "{}\n", "json-syntax a 1:8"},
	} {
		rest := &endless{text: tc.rest}
		d := strictjson.Options{MaxSize: 100_000, MaxDepth: 2}.NewDecoder(io.MultiReader(strings.NewReader(tc.first), rest))
		if got := transcript[any](d); !slices.Equal(got, []string{tc.want}) || rest.read > 200_000 {
			t.Errorf("%s%s…: got %q after %d bytes", tc.first, tc.rest, got, rest.read)
		}
	}
}

type readerFunc func([]byte) (int, error)

func (f readerFunc) Read(p []byte) (int, error) { return f(p) }

func TestDecoderDoesNotWaitPastAValue(t *testing.T) {
	for _, text := range []string{`{"a":[1]}`, `"s"`, "1\n"} {
		waiting := readerFunc(func([]byte) (int, error) {
			t.Errorf("%s: asked for more", text)
			return 0, io.EOF
		})
		if err := strictjson.NewDecoder(io.MultiReader(strings.NewReader(text), waiting)).Decode(new(any)); err != nil {
			t.Error(err)
		}
	}
}

// FuzzDecoder checks that the size of the pieces does not matter, that the
// values are those which encoding/json finds, and that a document gets the
// verdict of Validate.
func FuzzDecoder(f *testing.F) {
	for _, tc := range textFaults {
		f.Add(tc.doc)
	}
	f.Add(strings.Join(soundTexts, "\n"))
	f.Fuzz(func(t *testing.T, text string) {
		whole := transcript[any](strictjson.NewDecoder(strings.NewReader(text)))
		if bytewise := transcript[any](strictjson.NewDecoder(inPieces(text)[1])); !slices.Equal(whole, bytewise) {
			t.Fatalf("whole: %q; by bytes: %q", whole, bytewise)
		}
		ours, theirs := strictjson.NewDecoder(strings.NewReader(text)), json.NewDecoder(strings.NewReader(text))
		var got, want json.RawMessage
		values, err := 0, ours.Decode(&got)
		for ; err == nil; values, err = values+1, ours.Decode(&got) {
			if err := theirs.Decode(&want); err != nil || !bytes.Equal(got, want) {
				t.Fatalf("got %s; encoding/json got %s, %v", got, want, err)
			}
		}
		isDocument := values == 1 && errors.Is(err, io.EOF)
		if verdict := strictjson.Validate([]byte(text)); isDocument != (verdict == nil) {
			t.Fatalf("%d values and %v; Validate says %v", values, err, verdict)
		}
	})
}

// A loop that passes over errors, as the manual's does, must not spin on a wrong call.
func TestWrongCallEndsALoopOnMore(t *testing.T) {
	var misspelt struct {
		A int `strictjson:"needed"`
	}
	for _, target := range []any{misspelt, &misspelt, nil} {
		d := strictjson.NewDecoder(strings.NewReader("1 2"))
		if err := d.Decode(target); err == nil || d.More() {
			t.Errorf("%T: got %v, and More is %v", target, err, d.More())
		}
		var n int
		if err := d.Decode(&n); err != nil || n != 1 || !d.More() {
			t.Errorf("%T, and then a right call: got %d, %v", target, n, err)
		}
	}
}
