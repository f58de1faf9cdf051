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

	"golang.org/x/image/font/gofont/gomono"
	"golang.org/x/image/font/gofont/goregular"
	"golang.org/x/text/unicode/norm"

	"github.com/packspec/packspec"
	"github.com/packspec/packspec/internal/corpus"
	"github.com/packspec/packspec/internal/report"
	"github.com/packspec/packspec/sdf"
	"github.com/packspec/packspec/sdf/render"
	"github.com/packspec/packspec/strictjson"
)

func TestLayout(t *testing.T) {
	digest := strings.Repeat("0123abcd", 11)
	for _, c := range []struct{ name, data, schema, want string }{
		{"the data's order", `{"zebra": 1.50, "apple": true, "mango": null}`, "", "Zebra | 1.50\nApple | true\nMango | -"},
		{"names", `{"vat_id": "a", "unitPrice": "b", "2026-03-15": "c"}`, "", "VAT ID | a\nUnit price | b\n2026-03-15 | c"},
		{"lists", `{"a": ["x", 2], "b": ["1,5", "y"], "c": []}`, "", "A | x, 2\nB | 1,5; y\nC | -"},
		{"line breaks", `{"note": "one\r\ntwo\tthree"}`, "", "Note | one\ntwo three"},
		{"PDF syntax is text", `{"a": ") Tj ET \\ {nb} č"}`, "", `A | ) Tj ET \ {nb} č`},
		{"accents are composed", `{"a": "Ło\u0301dz\u0301 1\u202f000"}`, "", "A | Łódź 1 000"},
		{"groups side by side", `{"from": {"name": "A", "at": {"city": "Łódź"}}, "to": {"name": "Şişli"}}`, "",
			"From | To\nName | A | Name | Şişli\nAt\nCity | Łódź"},
		{"table and totals", `{"lines": [{"item": "A", "net": {"currency": "EUR", "amount": "1.00"}}, {"item": "B", "off": 5, "tax": {"rate": 19, "of": ["x"]}}], "sum": {"gross": "1.19"}}`, "",
			"Lines\nItem | Off | Net\nA | 1.00 EUR\nB | 5\nTax (Rate: 19; Of: x)\nSum\nGross | 1.19"},
		{"mixed array", `{"m": [[1, 2], "x", {"a": 1}]}`, "", "M\n1 | 1, 2\n2 | x\n3\nA | 1"},
		{"a digest stays whole", `{"digest": "` + digest + `", "rows": [{"n": 1, "sum": "` + digest + `"}]}`, "", "Digest\n" + digest + "\nRows\nN | Sum\n1 | " + digest},
		{"titles", `{"a": 1, "b": 2, "rows": [{"c": 3}]}`,
			`{"$id": "urn:s", "allOf": [{"properties": {"a": {"title": "First"}}}], "properties": {"b": {"$ref": "#two"}, "rows": {"title": "Goods", "items": {"$ref": "urn:s#/$defs/a~1b"}}},
			"$defs": {"b": {"$anchor": "two", "title": "Second"}, "a/b": {"oneOf": [{"properties": {"c": {"title": "Third"}}}]}}}`,
			"First | 1\nSecond | 2\nGoods\nThird\n3"},
		{"a shared definition's title is no label", `{"net": 1, "gross": 2}`,
			`{"properties": {"net": {"$ref": "#/$defs/n"}, "gross": {"$ref": "#/$defs/n"}}, "$defs": {"n": {"title": "Amount"}}}`, "Net | 1\nGross | 2"},
		{"a schema that loops", `{"a": 1}`, `{"allOf": [{"$ref": "#"}, {"$ref": "#"}]}`, "A | 1"},
		{"titles at and past the limit", `{"a": 1, "b": 2}`,
			`{"properties": {"a": {"title": "` + strings.Repeat("i", 100) + `"}, "b": {"title": "` + strings.Repeat("i", 101) + `"}}}`, strings.Repeat("i", 100) + " | 1\nB | 2"},
	} {
		t.Run(c.name, func(t *testing.T) {
			pages := readPages(must(draw(c.data, c.schema)))
			checkGeometry(t, pages)
			want := "Document | Example Ltd\n" + c.want + "\n" + meta.DocumentID + " | Page 1 / 1"
			if got := allText(pages); got != want {
				t.Errorf("got:\n%s\nwant:\n%s", got, want)
			}
		})
	}
}

func TestHeading(t *testing.T) {
	m := sdf.Meta{Issuer: "A", IssuerID: "DE1", Recipient: "B", DocumentType: "credit_note"}
	for schema, title := range map[string]string{"{}": "Credit note", `{"title": "Gutschrift"}`: "Gutschrift"} {
		got := allText(readPages(must(render.PDF(t.Context(), m, []byte(`{"a": 1}`), []byte(schema)))))
		if want := title + " | A\nTo: B | DE1\nA | 1\nPage 1 / 1"; got != want {
			t.Errorf("got:\n%s\nwant:\n%s", got, want)
		}
	}
}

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
		if !head || !strings.HasSuffix(lines[len(lines)-1], fmt.Sprintf("Page %d / %d", i+1, len(pages))) {
			t.Errorf("page %d lacks the table's head or its number:\n%s", i+1, strings.Join(lines, "\n"))
		}
	}
	findAll := func(t *testing.T, text string) {
		for _, value := range scalars(data) {
			if !strings.Contains(text, value) {
				t.Fatalf("%q is missing", value)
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

func TestEveryLetterOfTheFont(t *testing.T) {
	var letters []string
	for r := range rune(0xFFFF) {
		if unicode.IsLetter(r) && must(regular.GlyphIndex(nil, r)) != 0 && norm.NFKC.IsNormalString(string(r)) {
			letters = append(letters, "x"+string(r))
		}
	}
	text := pdftotext(t, must(draw(`{"a": "`+strings.Join(letters, " ")+`"}`, "")))
	for _, letter := range letters {
		if !strings.Contains(text, letter) {
			t.Errorf("%q is missing", letter)
		}
	}
	if len(letters) < 400 {
		t.Errorf("only %d letters", len(letters))
	}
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
			if drawn[r]--; drawn[r] < 0 && !unicode.IsSpace(r) {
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
		data := must(json.Marshal(map[string]any{"a": randomValue(r, 4), "b": randomValue(r, 3), "c": []any{map[string]any{"x": randomValue(r, 2)}}}))
		checkDrawn(t, data, must(draw(string(data), "")))
	}
}

func FuzzPDF(f *testing.F) {
	f.Add(longInvoice(2), []byte(`{"title": "T", "properties": {"lines": {"items": {"$ref": "#/$defs/l"}}}, "$defs": {"l": {"properties": {"sku": {"title": "A"}}}}}`))
	f.Add([]byte(`{"a": {"b": [[], [{"": {}}]]}, "c": {"d": "\n"}, "e": 1, "f": 2, "g": 3, "h": 4}`), []byte("true"))
	f.Fuzz(func(t *testing.T, data, schema []byte) {
		pdf, err := render.PDF(t.Context(), meta, data, schema)
		if err == nil {
			checkDrawn(t, data, pdf)
		} else if report.Of(err) == nil {
			t.Fatalf("not a list of problems: %v", err)
		}
	})
}

func TestUndrawableCharacters(t *testing.T) {
	for _, c := range []struct{ data, schema, issuer, want string }{
		{data: `{"a": [{"b": "Việt"}]}`, want: "data.json:1:14 a[0].b: the font has no U+1EC7 'ệ'"},
		{data: `{"東京": 1}`, want: "data.json:1:8 東京: in the field's name, the font has no U+6771 '東'"},
		{data: `{"a": 1}`, schema: `{"properties": {"a": {"title": "₺"}}}`, want: "data.json:1:7 a: in the field's title in the schema, the font has no U+20BA"},
		{data: `{"a": "🙂"}`, want: "data.json:1:7 a: U+1F642 '🙂' cannot be drawn"},
		{data: `{"a": "שלום"}`, want: "data.json:1:7 a: U+05E9 'ש' is of a script that"},
		{data: `{"a": "\u202e01"}`, want: "data.json:1:7 a: U+202E is a control"},
		{data: `{"a": "\u0000"}`, want: "data.json:1:7 a: U+0000 is a control"},
		{data: "{}", schema: `{"title": "₺"}`, want: "schema.json:0:0 title: the font has no U+20BA"},
		{data: "{}", issuer: "₺", want: "meta.json:0:0 issuer: the font has no U+20BA"},
	} {
		pdf, err := render.PDF(t.Context(), sdf.Meta{Issuer: c.issuer}, []byte(c.data), []byte(c.schema))
		ps := report.Of(err)
		if len(ps) != 1 || pdf != nil || ps[0].Code != render.ErrCharacter ||
			!strings.HasPrefix(fmt.Sprintf("%s:%d:%d %v: %s", ps[0].Entry, ps[0].Line, ps[0].Column, ps[0].Path, ps[0].Message), c.want) {
			t.Errorf("got %v, want %s", err, c.want)
		}
	}
	_, err := draw(`{"a": [`+strings.Repeat(`"₺",`, 5000)+"1]}", "")
	if ps := report.Of(err); len(ps) != packspec.MaxProblems+1 || !errors.Is(err, packspec.ErrTooManyProblems) {
		t.Errorf("a flood gave %d problems", len(ps))
	}
}

func TestCodePoints(t *testing.T) {
	data := []byte(`{"₹": "📦 Łódź\u001b"}`)
	got := allText(readPages(must(render.Options{CodePoints: true}.PDF(t.Context(), sdf.Meta{Issuer: "東"}, data, nil))))
	if want := "Document | [U+6771]\n[U+20B9] | [U+1F4E6] Łódź[U+001B]\nPage 1 / 1"; got != want {
		t.Errorf("got:\n%s\nwant:\n%s", got, want)
	}
}

// editTable returns the regular font with two bytes of one table changed.
func editTable(tag string, offset int, value ...byte) []byte {
	file := slices.Clone(goregular.TTF)
	record := file[bytes.Index(file, []byte(tag)):]
	copy(file[int(record[9])<<16|int(record[10])<<8|int(record[11])+offset:], value)
	return file
}

func TestFonts(t *testing.T) {
	data := []byte(`{"city": "Łódź"}`)
	builtIn, mono := must(draw(string(data), "")), must(render.Options{Font: gomono.TTF}.PDF(t.Context(), meta, data, nil))
	if bytes.Equal(builtIn, mono) || allText(readPages(builtIn)) != allText(readPages(mono)) {
		t.Error("the font changed nothing, or changed the text")
	}
	for _, pdf := range [][]byte{builtIn, mono} {
		if fonts := bytes.Count(pdf, []byte("/Subtype /Type0")); fonts == 0 || bytes.Count(pdf, []byte("/FontFile2")) != fonts || bytes.Contains(pdf, []byte("/Type1")) {
			t.Error("a font is not embedded")
		}
	}
	for says, file := range map[string][]byte{
		"not a TrueType": []byte("hello"), ".otf": []byte("OTTO"), ".ttc": []byte("ttcf"), ".woff": []byte("wOF2"),
		"cut short": goregular.TTF[:5000], "licence": editTable("OS/2", 8, 0, 2), "unsupported format": editTable("name", 0, 0, 1),
		"character map": editTable("cmap", 2, 0, 0),
	} {
		for _, o := range []render.Options{{Font: file}, {BoldFont: file}} {
			if _, err := o.PDF(t.Context(), meta, data, nil); err == nil || report.Of(err) != nil || !strings.Contains(err.Error(), says) {
				t.Errorf("got %v, want %q", err, says)
			}
		}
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
	for _, lines := range []int{300, 3000, 30_000} {
		data := string(longInvoice(lines))
		b.Run(fmt.Sprint("lines=", lines), func(b *testing.B) {
			b.ReportAllocs()
			for b.Loop() {
				must(draw(data, ""))
			}
		})
	}
}
