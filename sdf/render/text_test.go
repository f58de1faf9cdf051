package render_test

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"unicode"

	"golang.org/x/image/font/gofont/goregular"
	"golang.org/x/image/font/sfnt"
	"golang.org/x/text/unicode/norm"

	"github.com/packspec/packspec"
	"github.com/packspec/packspec/internal/report"
	"github.com/packspec/packspec/sdf"
	"github.com/packspec/packspec/sdf/render"
)

// debianFont returns an installed font, or skips the test.
func debianFont(t *testing.T, path string) *render.Font {
	t.Helper()
	if testing.Short() {
		t.Skip("reads a large font")
	}
	file, err := os.ReadFile("/usr/share/fonts/" + path)
	if err != nil {
		t.Skip(err)
	}
	return must(render.ParseFont(path, file))
}

const notoCJK = "opentype/noto/NotoSansCJK-Regular.ttc"

var scripts = []struct{ name, font, text string }{
	{"Latin", "", "GROẞE Łódź Şişli office fjörður"},
	{"Vietnamese", "", "Công ty Nguyễn Thị Hường Đặng"},
	{"Greek", "", "Παράδειγμα Ἀθῆναι"},
	{"Cyrillic", "", "Пример Қазақ Україна"},
	{"Hebrew", "", "חברת דוגמה בע״מ"},
	{"Arabic", "", "شركة المثال للاستيراد والإعلان"},
	{"Persian", "", "شرکت نمونه پژوهش"},
	{"currencies", "", "€1 £1 ¥1 ₹1 ₺1 ₽1 ₴1 ₪1 ₩1 ฿1 ₫1 ₦1 ₱1 ₸1"},
	{"Chinese", "truetype/wqy/wqy-microhei.ttc", "上海示例贸易有限公司"},
	{"Japanese", notoCJK, "株式会社サンプルのご請求（𠮷田）"},
	{"Korean", notoCJK, "주식회사 예시 청구서"},
	{"Hindi", "truetype/noto/NotoSansDevanagari-Regular.ttf", "हिन्दी कंपनी प्राइवेट लिमिटेड कर्म क्षेत्र"},
	{"Thai", "truetype/noto/NotoSansThai-Regular.ttf", "บริษัท ตัวอย่าง จำกัด ผู้ซื้อ น้ำ"},
	{"emoji", "truetype/ancient-scripts/Symbola_hint.ttf", "Box📦 Van🚚"},
}

// drawScript sets text as a value and, in bold, as a heading.
func drawScript(t *testing.T, font, text string) []byte {
	t.Helper()
	var o render.Options
	if font != "" {
		o.Fonts = []*render.Font{debianFont(t, font)}
	}
	return must(o.PDF(t.Context(), meta, []byte(`{"a": {"b": "`+text+`"}}`), []byte(`{"properties": {"a": {"title": "`+text+`"}}}`)))
}

func TestScriptsComeBack(t *testing.T) {
	for _, s := range scripts {
		t.Run(s.name, func(t *testing.T) {
			got := pdftotext(t, drawScript(t, s.font, s.text))
			if strings.Count(got, s.text) != 2 {
				t.Errorf("got %s", got)
			}
		})
	}
}

// validatePDFA has PDFBox check files, or skips the test.
func validatePDFA(t *testing.T, files map[string][]byte) {
	t.Helper()
	var jars []string
	for name := range strings.FieldsSeq("preflight pdfbox2 fontbox2 xmpbox commons-logging javax.activation jaxb-api") {
		jars = append(jars, "/usr/share/java/"+name+".jar")
	}
	_, noJava := exec.LookPath("java")
	if _, err := os.Stat(jars[0]); err != nil || noJava != nil || testing.Short() {
		t.Skip("needs Java and Debian's libpdfbox2-java, and is not short")
	}
	dir := t.TempDir()
	var list strings.Builder
	for name, pdf := range files {
		path := filepath.Join(dir, name+".pdf")
		must(0, os.WriteFile(path, pdf, 0o600))
		fmt.Fprintln(&list, path)
	}
	must(0, os.WriteFile(filepath.Join(dir, "list"), []byte(list.String()), 0o600))
	cmd := exec.Command("java", "-cp", strings.Join(jars, ":"), "org.apache.pdfbox.preflight.Validator_A1b", "batch",
		filepath.Join(dir, "list"))
	out, _ := cmd.CombinedOutput() // each file's verdict is looked for
	for name := range files {
		if valid := bytes.Contains(out, []byte(" "+name+".pdf is a valid PDF/A-1b")); valid == (name == "control") {
			t.Errorf("%s: %s", name, out)
		}
	}
}

func TestPDFA(t *testing.T) {
	plain := must(draw(string(longInvoice(60)), ""))
	files := map[string][]byte{"long": plain, "control": bytes.Replace(plain, []byte("/OutputIntents"), []byte("/OutputIntentz"), 1)}
	for _, s := range scripts {
		t.Run(s.name, func(t *testing.T) { files[s.name] = drawScript(t, s.font, s.text) })
	}
	for name := range invoices {
		t.Run(name, func(t *testing.T) { files[name] = drawInvoice(t, name) })
	}
	for name, file := range map[string][]byte{"png": picture(40, 40, false), "jpeg": picture(900, 300, true)} {
		m := sdf.Meta{Issuer: "<A> & \"B\"\n(C)"}
		files[name] = must(render.Options{Logo: must(render.ParseLogo(name, file))}.PDF(t.Context(), m, []byte("{}"), nil))
	}
	validatePDFA(t, files)
}

func TestEveryLetterOfTheBuiltInFont(t *testing.T) {
	var letters []string
	for _, span := range [][2]rune{{'A', 0x24F}, {0x386, 0x3CE}, {0x400, 0x45F}, {0x1EA0, 0x1EF9}} {
		for r := span[0]; r <= span[1]; r++ {
			if unicode.IsLetter(r) && norm.NFKC.IsNormalString(string(r)) {
				letters = append(letters, "x"+string(r))
			}
		}
	}
	text := pdftotext(t, must(draw(`{"a": "`+strings.Join(letters, " ")+`"}`, "")))
	for _, letter := range letters {
		if !strings.Contains(text, letter) {
			t.Errorf("%q is missing", letter)
		}
	}
}

// Documents that were written for the Go font need no other.
func TestBuiltInFontCoversTheGoFont(t *testing.T) {
	goFont := must(sfnt.Parse(goregular.TTF))
	var all []string
	for r := range rune(0xFFFF) {
		if !unicode.In(r, unicode.Cc, unicode.Co) && must(goFont.GlyphIndex(nil, r)) != 0 {
			all = append(all, string(r))
		}
	}
	if _, err := draw(string(must(json.Marshal(all))), ""); err != nil {
		t.Error(report.Of(err))
	}
}

func TestInvisibleCharactersDrawNothing(t *testing.T) {
	value := func(text string) piece {
		return readPages(must(draw(`{"a": "`+text+`"}`, "")))[0].find(t, "Haftung 100.00")
	}
	want := value("Haftung 100.00")
	for _, text := range []string{
		`Haf\u00adtung 100.00`, `\ufeffHaf\u200btung\u2060 100.00\u200e`, `Haftung \u202a100.00\u202c`,
		`Haftung \u202e100.00`, `Haf\u200ctung\ufe0f 100.00\udb40\udc01`,
	} {
		if got := value(text); got.right-want.right > 0.2 || want.right-got.right > 0.2 {
			t.Errorf("%s: got %+v, want %+v", text, got, want)
		}
	}
}

func reversed(s string) string {
	r := []rune(s)
	slices.Reverse(r)
	return string(r)
}

func TestDirections(t *testing.T) {
	shalom, olam := reversed("שלום"), reversed("עולם")
	for _, c := range []struct{ locale, value, want string }{
		{"", `"שלום עולם"`, olam + " " + shalom},
		{"", `"Valve שלום 12 pcs"`, "Valve 12 " + shalom + " pcs"},
		{"", `"שלום DN50 עולם"`, olam + " DN50 " + shalom},
		{"", `["שלום", "עולם"]`, shalom + ", " + olam},
		{"he", `["שלום", "עולם"]`, olam + " ," + shalom},
		{"he", `"DN50 שלום"`, shalom + " DN50"},
		{"he", `"+49 30 1234"`, "+49 30 1234"},
		{"", `"1\u200f0\u200f0\u200f.\u200f0\u200f0"`, "100.00"},
		{"", `"\u2067\u20661\u2069\u2060\u20662\u2069\u2069"`, "12"},
		{"", `"15\u200f/3\u200f/2026"`, "2026/3/15"}, // as dates are written in Arabic
		{"he", `{"amount": "-5.00", "currency": "שלום"}`, shalom + " -5.00"},
	} {
		data := []byte(`{"a": ` + c.value + `}`)
		readPages(must(render.Options{Locale: c.locale}.PDF(t.Context(), meta, data, nil)))[0].find(t, c.want)
	}
}

func TestArabicIsJoined(t *testing.T) {
	width := func(text string) float64 {
		p := readPages(must(draw(`{"a": "`+text+`"}`, "")))[0][3]
		return p.right - p.x
	}
	if joined, apart := width("بببب"), 4*width("ب"); joined > 0.6*apart {
		t.Errorf("joined letters take %.1f points, and single ones %.1f", joined, apart)
	}
}

func TestUndrawableCharacters(t *testing.T) {
	for _, c := range []struct{ data, schema, issuer, want string }{
		{data: `{"a": [{"b": "東京"}]}`, want: "data.json:1:14 a[0].b: no font has U+6771 '東'; supply one that does, such as Noto Sans CJK"},
		{data: `{"ก": 1}`, want: "in the field's name, no font has U+0E01 'ก'; supply one that does, such as Noto Sans Thai"},
		{data: `{"a": 1}`, schema: `{"properties": {"a": {"title": "क"}}}`, want: "data.json:1:7 a: in the field's title in the schema, no font has U+0915"},
		{data: `{"a": "📦"}`, want: "data.json:1:7 a: no font has U+1F4E6 '📦'; supply one that does, such as Symbola"},
		{data: `{"a": "\u0000"}`, want: "data.json:1:7 a: U+0000 is a control"},
		{data: "{}", schema: `{"title": "東"}`, want: "schema.json:0:0 title: no font has U+6771"},
		{data: "{}", issuer: "東", want: "meta.json:0:0 issuer: no font has U+6771"},
	} {
		pdf, err := render.PDF(t.Context(), sdf.Meta{Issuer: c.issuer}, []byte(c.data), []byte(c.schema))
		ps := report.Of(err)
		if len(ps) != 1 || pdf != nil || ps[0].Code != render.ErrCharacter ||
			!strings.Contains(fmt.Sprintf("%s:%d:%d %v: %s", ps[0].Entry, ps[0].Line, ps[0].Column, ps[0].Path, ps[0].Message), c.want) {
			t.Errorf("got %v, want %s", err, c.want)
		}
	}
	_, err := draw(`{"a": [`+strings.Repeat(`"東",`, 5000)+"1]}", "")
	if ps := report.Of(err); len(ps) != packspec.MaxProblems+1 || !errors.Is(err, packspec.ErrTooManyProblems) {
		t.Errorf("a flood gave %d problems", len(ps))
	}
}

func TestCodePoints(t *testing.T) {
	data := []byte(`{"京": "📦 Łódź\u001b"}`)
	got := allText(readPages(must(render.Options{CodePoints: true}.PDF(t.Context(), sdf.Meta{Issuer: "東"}, data, nil))))
	if want := "Document | [U+6771]\n[U+4EAC] | [U+1F4E6] Łódź[U+001B]\nPage 1 / 1"; got != want {
		t.Errorf("got:\n%s\nwant:\n%s", got, want)
	}
}
