package render_test

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"sync"
	"testing"
	"unicode"

	"golang.org/x/text/unicode/norm"

	"github.com/packspec/packspec/internal/corpus"
	"github.com/packspec/packspec/internal/report"
	"github.com/packspec/packspec/sdf"
	"github.com/packspec/packspec/sdf/render"
	"github.com/packspec/packspec/strictjson"
)

// scalars returns the strings, numbers and booleans in a JSON text.
func scalars(data []byte) []string {
	var found []string
	var walk func(any)
	walk = func(v any) {
		switch v := v.(type) {
		case nil:
		case map[string]any:
			for _, member := range v {
				walk(member)
			}
		case []any:
			for _, item := range v {
				walk(item)
			}
		default:
			found = append(found, fmt.Sprint(v))
		}
	}
	var root any
	must(0, strictjson.Unmarshal(data, &root))
	walk(root)
	return found
}

func longInvoice(lines int) []byte {
	var rows []string
	for i := range lines {
		rows = append(rows, fmt.Sprintf(`{"position": %[1]d, "sku": "SKU-%05[1]d", "description": "Zawór Łódź–Şişli no. %[1]d, größer", "quantity": 7%03[1]d,
			"unit": "unit%[1]d", "price": {"amount": "%[1]d.25", "currency": "EUR"}, "batch": "batch (%[1]d)", "tags": ["first-%[1]d", "second %[1]d"],
			"tax": {"category": "category-%[1]d", "percent": 19.%03[1]d}, "net": "9%[1]d.75"}`, i+1))
	}
	return fmt.Appendf(nil, `{"number": "INV-1", "lines": [%s], "total": "123456.78"}`, strings.Join(rows, ","))
}

func TestLongInvoice(t *testing.T) {
	data := longInvoice(300)
	pdf := must(draw(string(data), ""))
	pages := readPages(pdf)
	checkGeometry(t, pages)
	for i, p := range pages {
		lines := p.lines()
		head := slices.ContainsFunc(lines, func(l string) bool {
			return strings.HasPrefix(l, "Position | SKU | Description") && strings.HasSuffix(l, "| Net")
		})
		if i > 0 && lines[0] != "Document · Number INV-1 | Example Ltd" {
			t.Errorf("page %d starts with %q", i+1, lines[0])
		}
		if !head || !strings.HasSuffix(lines[len(lines)-1], fmt.Sprintf("Page %d / %d", i+1, len(pages))) {
			t.Errorf("page %d lacks the table's head or its number:\n%s", i+1, strings.Join(lines, "\n"))
		}
	}
	findAll := func(t *testing.T, text string) {
		for _, value := range scalars(data) {
			for word := range strings.FieldsSeq(value) {
				if !strings.Contains(text, word) {
					t.Fatalf("%q is missing", word)
				}
			}
		}
	}
	findAll(t, allText(pages))
	t.Run("pdftotext", func(t *testing.T) { findAll(t, pdftotext(t, pdf)) })
}

func TestCorpus(t *testing.T) {
	check := func(t *testing.T, m sdf.Meta, data, schema []byte) {
		pdf := must(render.PDF(t.Context(), m, data, schema))
		checkGeometry(t, readPages(pdf))
		text := strings.Join(strings.Fields(pdftotext(t, pdf)), " ")
		for _, value := range scalars(data) {
			if !strings.Contains(text, value) {
				t.Errorf("%q is missing", value)
			}
		}
	}
	for _, name := range []string{
		"invoice", "purchase-order", "nomination", "gov-customs-declaration", "gov-health-report", "gov-permit-application", "gov-tax-declaration",
	} {
		t.Run(name, func(t *testing.T) {
			r := must(sdf.OpenReader(corpus.Path(t, "sdf/upstream/"+name+".sdf")))
			defer r.Close()
			check(t, r.Meta(), r.Data(), r.Schema().JSON())
		})
	}
	t.Run("bench", func(t *testing.T) {
		check(t, meta, corpus.Read(t, "bench/invoice-100k.json"), corpus.Read(t, "bench/invoice.schema.json"))
	})
}

// checkDrawn requires sound pages that hold every character of every value.
func checkDrawn(t *testing.T, data, pdf []byte) {
	t.Helper()
	pages := readPages(pdf)
	checkGeometry(t, pages)
	drawn := map[rune]int{}
	for _, r := range allText(pages) {
		drawn[r]++
	}
	for _, value := range scalars(data) {
		for _, r := range norm.NFC.String(value) {
			if drawn[r]--; drawn[r] < 0 && r < 0x590 && !unicode.In(r, unicode.White_Space, unicode.Cf, unicode.Mn) {
				t.Fatalf("%q of %q is missing", r, value)
			}
		}
	}
}

func randomValue(r *rand.Rand, depth int) any {
	word := func() string { return strings.Repeat(string("Wil0"[r.IntN(4)]), 1+r.IntN(1+r.IntN(1+r.IntN(150)))) }
	switch kind := r.IntN(7); {
	case depth > 0 && kind < 2:
		object := map[string]any{}
		for range r.IntN(14) {
			object[word()] = randomValue(r, depth-1)
		}
		return object
	case depth > 0 && kind == 2:
		return slices.Repeat([]any{randomValue(r, depth-1)}, r.IntN(6))
	case kind == 3:
		return r.Float64()
	}
	return strings.Repeat(word()+[]string{" ", "\n"}[r.IntN(2)], r.IntN(5))
}

func TestRandomDocuments(t *testing.T) {
	r := rand.New(rand.NewPCG(1, 2))
	for range 40 {
		data := must(json.Marshal(map[string]any{"a": randomValue(r, 4), "b": randomValue(r, 3),
			"c": []any{map[string]any{"x": randomValue(r, 2)}}}))
		checkDrawn(t, data, must(draw(string(data), "")))
	}
}

func FuzzPDF(f *testing.F) {
	f.Add(longInvoice(2), []byte(`{"title": "T", "properties": {"lines": {"items": {"$ref": "#/$defs/l"}}}, "$defs": {"l": {"properties": {"sku": {"title": "A"}}}}}`))
	f.Add([]byte(`{"a": {"b": [[], [{"": {}}]]}, "c": {"d": "\n"}, "e": 1, "f": 2, "g": 3, "h": 4}`), []byte("true"))
	f.Add([]byte(`{"to": {"name": "שלום", "street": "a\u00ad\u202eb", "city": "مُحَمَّد 1"}, "l": [{"price": 1234.5}], "total": "-1.0"}`), []byte(""))
	f.Fuzz(func(t *testing.T, data, schema []byte) {
		if pdf, err := (render.Options{Locale: "ar-EG"}).PDF(t.Context(), meta, data, schema); err == nil {
			checkGeometry(t, readPages(pdf))
		}
		pdf, err := render.PDF(t.Context(), meta, data, schema)
		if err == nil {
			checkDrawn(t, data, pdf)
		} else if report.Of(err) == nil {
			t.Fatalf("not a list of problems: %v", err)
		}
	})
}

// Text is resolved and shaped in stretches, between which nothing may be lost.
func TestLongParagraphs(t *testing.T) {
	for _, unit := range []string{"ש a (ל) 1 ", "ש\u2068a", "a\u0301\u0323", "abcdefg1"} {
		data := must(json.Marshal(map[string]string{"a": strings.Repeat(unit, 1500)}))
		checkDrawn(t, data, must(draw(string(data), "")))
	}
}

func TestSameInputSameBytes(t *testing.T) {
	data := string(longInvoice(40))
	want := must(draw(data, ""))
	var wg sync.WaitGroup
	for range 4 {
		wg.Go(func() {
			if !bytes.Equal(must(draw(data, "")), want) {
				t.Error("the files differ")
			}
		})
	}
	wg.Wait()
}

func TestLimits(t *testing.T) {
	if testing.Short() {
		t.Skip("lays out 5,000 pages")
	}
	long := longInvoice(100)
	pages := len(readPages(must(draw(string(long), ""))))
	nested := func(depth int) []byte {
		return []byte(strings.Repeat(`{"a":`, depth) + "1" + strings.Repeat("}", depth))
	}
	padded := func(size int) []byte { return append(bytes.Repeat([]byte(" "), size-2), "{}"...) }
	for _, c := range []struct {
		opts         render.Options
		data, schema []byte
		want         error
	}{
		{render.Options{MaxPages: pages, MaxSize: len(long)}, long, nil, nil},
		{render.Options{MaxPages: pages - 1}, long, nil, render.ErrTooManyPages},
		{render.Options{MaxSize: len(long) - 1}, long, nil, strictjson.ErrLimit},
		{render.Options{MaxSize: 2}, padded(2), padded(3), strictjson.ErrLimit},
		{data: padded(render.DefaultMaxSize)},
		{data: padded(render.DefaultMaxSize + 1), want: strictjson.ErrLimit},
		{data: nested(100)},
		{data: nested(101), want: strictjson.ErrLimit},
		{data: []byte(`{"a": "` + strings.Repeat(`\n`, 60*render.DefaultMaxPages) + `"}`), want: render.ErrTooManyPages},
	} {
		if pdf, err := c.opts.PDF(t.Context(), meta, c.data, c.schema); !errors.Is(err, c.want) {
			t.Errorf("%+v, %d bytes: got %v, want %v", c.opts, len(c.data), err, c.want)
		} else if err == nil {
			checkDrawn(t, c.data, pdf)
		}
	}
}

func TestValueLimit(t *testing.T) {
	if testing.Short() {
		t.Skip("reads a million values")
	}
	// At the limit the values are let through, to run into the limit on pages.
	for values, want := range map[int]error{1_000_000: render.ErrTooManyPages, 1_000_001: strictjson.ErrLimit} {
		data := "[" + strings.Repeat("null,", values-2) + "{}]"
		if _, err := (render.Options{MaxPages: 1}).PDF(t.Context(), meta, []byte(data), nil); !errors.Is(err, want) {
			t.Errorf("%d values: got %v, want %v", values, err, want)
		}
	}
}

func TestCancel(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if _, err := render.PDF(ctx, meta, longInvoice(3), nil); !errors.Is(err, context.Canceled) || report.Of(err) != nil {
		t.Errorf("got %v", err)
	}
}

func BenchmarkPDF(b *testing.B) {
	for _, lines := range []int{5, 500, 5000} {
		data := string(longInvoice(lines))
		b.Run(fmt.Sprint("lines=", lines), func(b *testing.B) {
			b.ReportAllocs()
			for b.Loop() {
				must(draw(data, ""))
			}
		})
	}
}
