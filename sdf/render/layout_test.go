package render_test

import (
	"fmt"
	"math"
	"strings"
	"testing"

	"github.com/packspec/packspec/sdf"
	"github.com/packspec/packspec/sdf/render"
)

func eur(amount string) string { return `{"amount": "` + amount + `", "currency": "EUR"}` }

func TestLayout(t *testing.T) {
	digest := strings.Repeat("0123abcd", 11)
	for _, c := range []struct{ name, data, schema, want string }{
		{"the data's order", `{"zebra": 1.50, "apple": true, "mango": null}`, `{"properties": {"mango": {}, "apple": {}}}`, "Zebra | 1.50\nApple | true\nMango | -"},
		{"a map's order is the schema's", `{"a": 1, "b": [{"x": 2, "y": 3}], "c": 4}`,
			`{"properties": {"c": {}, "b": {"items": {"$ref": "#/$defs/r"}}}, "$defs": {"r": {"properties": {"y": {}, "x": {}}}}}`, "C | 4\nB\nY | X\n3 | 2\nA | 1"},
		{"names", `{"vat_id": "a", "unitPrice": "b", "2026-03-15": "c"}`, "", "VAT ID | a\nUnit price | b\n2026-03-15 | c"},
		{"lists", `{"a": ["x", 2], "b": ["1,5", "y"], "c": []}`, "", "A | x, 2\nB | 1,5; y\nC | -"},
		{"line breaks", `{"note": "one\r\ntwo\tthree\u000bfour"}`, "", "Note | one\ntwo three\nfour"},
		{"PDF syntax is text", `{"a": ") Tj ET \\ {nb} č"}`, "", `A | ) Tj ET \ {nb} č`},
		{"accents are composed", `{"a": "Ło\u0301dz\u0301"}`, "", "A | Łódź"},
		{"groups side by side", `{"from": {"name": "A", "at": {"city": "Łódź"}}, "to": {"name": "Şişli"}}`, "",
			"From | To\nName | A | Name | Şişli\nAt\nCity | Łódź"},
		{"table and totals", `{"lines": [{"item": "A", "net": ` + eur("1.00") + `}, {"item": "B", "off": 5, "tax": {"rate": 19, "of": ["x"]}}], "sum": {"gross": "1.19"}}`, "",
			"Lines\nItem | Off | Net\nA | 1.00 EUR\nB | 5\nTax (Rate: 19; Of: x)\nSum\nGross | 1.19"},
		{"mixed array", `{"m": [[1, 2], "x", {"a": 1}]}`, "", "M\n1 | 1, 2\n2 | x\n3\nA | 1"},
		{"a digest stays whole", `{"digest": "` + digest + `", "rows": [{"n": 1, "sum": "` + digest + `"}]}`, "", "Digest\n" + digest + "\nRows\nN | Sum\n1 | " + digest},

		{"address", `{"to": {"id": 7, "address": {"country": "DE", "city": "Köln", "zip": "50667", "street": "Ring", "house_number": "4"}, "name": "A"}}`, "",
			"To\nA\nRing 4\n50667 Köln\nDE\nID | 7"},
		{"American address", `{"to": {"line1": "1 Main St", "line2": "Suite 2", "city": "Springfield", "state": "IL", "zip": "62701", "country": "US"}}`, "",
			"To\n1 Main St\nSuite 2\nSpringfield, IL 62701\nUS"},
		{"British address", `{"to": {"name": "A", "depot": {"street": "Mill Rd", "house_number": 3, "postcode": "AB1 2CD", "city": "York", "country": "GB"}}}`, "",
			"To\nName | A\nDepot | 3 Mill Rd\nYork\nAB1 2CD\nGB"},
		{"a city is no address", `{"port": {"name": "A", "city": "Oslo"}}`, "", "Port\nName | A\nCity | Oslo"},

		{"titles", `{"a": 1, "b": 2, "rows": [{"c": 3}]}`,
			`{"$id": "urn:s", "allOf": [{"properties": {"a": {"title": "First"}}}], "properties": {"b": {"$ref": "#two"}, "rows": {"title": "Goods", "items": {"$ref": "urn:s#/$defs/a~1b"}}},
			"$defs": {"b": {"$anchor": "two", "title": "Second"}, "a/b": {"oneOf": [{"properties": {"c": {"title": "Third"}}}]}}}`,
			"Second | 2\nGoods\nThird\n3\nFirst | 1"},
		{"a definition's title is no label", `{"refund": 1, "prepaid": 2}`,
			`{"properties": {"refund": {"$ref": "#/$defs/Payment"}, "prepaid": {"allOf": [{"$ref": "#/$defs/m"}]}}, "$defs": {"Payment": {"title": "Payment"}, "m": {"title": "Money"}}}`,
			"Refund | 1\nPrepaid | 2"},
		{"nor is that of one copied into place", `{"net": 1, "gross": 2, "bank": 3}`,
			`{"properties": {"net": {"title": "Money"}, "gross": {"title": "Money"}, "bank": {"title": "PaymentDetails", "type": "object"}}}`, "Net | 1\nGross | 2\nBank | 3"},
		{"a schema that loops", `{"a": 1}`, `{"allOf": [{"$ref": "#"}, {"$ref": "#"}]}`, "A | 1"},
		{"titles at and past the limit", `{"a": 1, "b": 2}`,
			`{"properties": {"a": {"title": "` + strings.Repeat("i", 100) + `"}, "b": {"title": "` + strings.Repeat("i", 101) + `"}}}`, strings.Repeat("i", 100) + " | 1\nB | 2"},
	} {
		t.Run(c.name, func(t *testing.T) {
			if got := body(t, render.Options{}, c.data, c.schema); got != c.want {
				t.Errorf("got:\n%s\nwant:\n%s", got, c.want)
			}
		})
	}
}

func TestLetterhead(t *testing.T) {
	m := sdf.Meta{Issuer: "A", IssuerID: "DE1", Recipient: "B", DocumentType: "credit_note"}
	for schema, title := range map[string]string{"{}": "Credit note", `{"title": "Gutschrift"}`: "Gutschrift",
		`{"title": "ProForma"}`: "Pro forma"} {
		got := allText(readPages(must(render.PDF(t.Context(), m, []byte(`{"a": 1}`), []byte(schema)))))
		if want := title + " | A\nTo: B | DE1\nA | 1\nPage 1 / 1"; got != want {
			t.Errorf("got:\n%s\nwant:\n%s", got, want)
		}
	}
}

func TestLaterPagesNameTheNumber(t *testing.T) {
	for _, c := range []struct{ kind, members, want string }{
		{"invoice", `"customer_number": 7, "order_number": 8, "invoiceNo": "A-1"`, "Invoice no A-1"},
		{"invoice", `"po_number": 8, "id": "A-1"`, "Invoice · ID A-1"},
		{"invoice", `"kundennummer": 7, "rechnungsnummer": "A-1"`, "Invoice · Rechnungsnummer A-1"},
		{"invoice", `"header": {"number": "A-1"}`, "Invoice · Number A-1"},
		{"credit_note", `"invoice_number": 8, "credit_note_number": "A-1"`, "Credit note number A-1"},
		{"purchase_order", `"quote_ref": 8, "po_number": "A-1"`, "Purchase order · PO number A-1"},
		{"tax_declaration", `"tax_id": 8, "declaration_ref": "A-1"`, "Tax declaration · Declaration ref A-1"},
		{"invoice", `"vat_number": 7`, "Invoice"},
	} {
		data := fmt.Appendf(nil, `{%s, "text": "%s"}`, c.members, strings.Repeat(`line\n`, 80))
		pages := readPages(must(render.PDF(t.Context(), sdf.Meta{DocumentType: c.kind}, data, nil)))
		if got := pages[1].lines()[0]; got != c.want {
			t.Errorf("%s: got %q, want %q", c.members, got, c.want)
		}
	}
}

func TestLongWordsWrapBeforeColumnsGo(t *testing.T) {
	url := "https://portal.example.com/customers/4711/contracts/2026/licence-terms?ref=INV-2026-001&lang=de&utm_source=invoice"
	for _, cells := range []string{`"description": "See ` + url + `", "link": "x"`, `"description": "Valve", "link": "` + url + `"`} {
		got := body(t, render.Options{}, `{"lines": [{`+cells+`, "quantity": 3, "price": `+eur("10.00")+`, "total": `+eur("30.00")+`}]}`, "")
		lines := strings.Split(got, "\n")
		if lines[1] != "Description | Link | Quantity | Price | Total" ||
			!strings.HasSuffix(lines[2], "| 3 | 10.00 EUR | 30.00 EUR") || len(lines) < 4 {
			t.Errorf("got:\n%s", got)
		}
	}
}

func TestDescriptionIsTheLastToGo(t *testing.T) {
	var cells string
	for i := range 30 {
		cells += fmt.Sprintf(`"code%d": "ABC-%05[1]d", `, i)
	}
	got := body(t, render.Options{}, `{"lines": [{`+cells+`"description": "Valve", "total": "30.00"}]}`, "")
	if !strings.Contains(got, "| Description | Total\n") || !strings.Contains(got, "Code29: ABC-00029") {
		t.Errorf("got:\n%s", got)
	}
}

func TestAmountsAlignOnTheRight(t *testing.T) {
	data := `{"figures": {"revenue": ` + eur("12500.00") + `, "fee": ` + eur("5.00") +
		`}, "lines": [{"price": "100.10"}, {"price": "2.20"}], "net": "102.30", "tax": "9.00"}`
	for _, locale := range []string{"en-GB", "he-IL"} {
		p := readPages(must(render.Options{Locale: locale}.PDF(t.Context(), meta, []byte(data), nil)))[0]
		for long, short := range map[string]string{"12,500.00 EUR": "5.00 EUR", "100.10": "2.20", "102.30": "9.00"} {
			if a, b := p.find(t, long), p.find(t, short); math.Abs(a.right-b.right) > 0.01 {
				t.Errorf("%s: %+v and %+v end apart", locale, a, b)
			}
		}
	}
}

func TestOnlyTotalsAreSetAsTotals(t *testing.T) {
	for after, want := range map[string]bool{
		`"total": "7.00"`: true, `"netto": ` + eur("7.00"): true, `"vat_rate": "7.00", "gross": "9.00"`: true,
		`"totals": {"x": "a", "net": "7.00"}`: true, `"итого": ` + eur("7.00"): true,
		`"net": "1.00", "kundennummer": 7.00`: false, `"weight": 7.00`: false, `"credit_limit": ` + eur("7.00"): false,
		`"summary": {"total_cases": 7.00}`: false, `"coordinates": {"x": "7.00", "y": "1.00"}`: false, `"total_weight": "7.00"`: false,
	} {
		p := readPages(must(draw(`{"lines": [{"a": 1}], `+after+`}`, "")))[0]
		for _, piece := range p {
			if strings.HasPrefix(piece.text, "7.00") && piece.x > 400 != want {
				t.Errorf("%s: %+v", after, piece)
			}
		}
	}
}
