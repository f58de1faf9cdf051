package schema_test

import (
	"context"
	"errors"
	"fmt"
	"strconv"
	"strings"
	"testing"

	"github.com/packspec/packspec"
	"github.com/packspec/packspec/internal/report"
	"github.com/packspec/packspec/sdf/internal/schema"
)

// repeat joins n copies of item with commas, putting a counter for each #.
func repeat(n int, item string) string {
	items := make([]string, n)
	for i := range items {
		items[i] = strings.ReplaceAll(item, "#", strconv.Itoa(i))
	}
	return strings.Join(items, ",")
}

// ladder returns a schema of the given number of levels. Each level is rung,
// with @ for a reference to the next, and the last is a string.
func ladder(levels int, rung string) string {
	var b strings.Builder
	b.WriteString(`{"$ref":"#/$defs/0","$defs":{`)
	for i := range levels {
		fmt.Fprintf(&b, `"%d":%s,`, i, strings.ReplaceAll(rung, "@", fmt.Sprintf(`{"$ref":"#/$defs/%d"}`, i+1)))
	}
	fmt.Fprintf(&b, `"%d":{"type":"string"}}}`, levels)
	return b.String()
}

func nestedArrays(n int) string { return strings.Repeat("[", n) + strings.Repeat("]", n) }

func check(ctx context.Context, text, data string, opts schema.Options) error {
	s, err := schema.Compile(ctx, []byte(text), opts)
	if err != nil {
		return err
	}
	return s.Validate(ctx, []byte(data))
}

// TestCostlySchemas holds the inputs that stall or crash other validators.
func TestCostlySchemas(t *testing.T) {
	if testing.Short() {
		t.Skip("each case spends a whole budget")
	}
	letters := `"` + strings.Repeat("a", 20_000) + `!"`
	for _, c := range []struct {
		name, schema, data string
		want               error
	}{
		{"allOf doubling", ladder(40, `{"allOf":[@,@]}`), `""`, schema.ErrTooCostly},
		{"failing anyOf doubling", ladder(40, `{"anyOf":[@,@]}`), `1`, schema.ErrTooCostly},
		{"failing anyOf, 16 levels", ladder(16, `{"anyOf":[@,@]}`), `1`, schema.ErrMismatch},
		{"doubling with bounds", ladder(40, `{"allOf":[@,@],"minimum":1e-290}`), `1e290`, schema.ErrTooCostly},
		{"doubling with uniqueItems", ladder(40, `{"allOf":[@,@],"uniqueItems":true}`), `[` + repeat(1000, `{"a":#,"b":1.5}`) + `]`, schema.ErrTooCostly},
		{"doubling over the data", `{"allOf":[{"items":{"$ref":"#"}},{"items":{"$ref":"#"}}]}`, nestedArrays(40), schema.ErrTooCostly},
		{"dynamic loop", `{"$dynamicAnchor":"a","$dynamicRef":"#a"}`, `1`, schema.ErrTooCostly},
		{"long enum", `{"items":{"enum":[` + repeat(10_000, `#`) + `]}}`, `[` + repeat(10_000, `9999`) + `]`, nil},
		{"a code list as oneOf", `{"items":{"oneOf":[` + repeat(250, `{"enum":["c#"]}`) + `]}}`, `[` + repeat(5000, `"c7"`) + `]`, nil},
		{"one fault after many values", `{"items":{"minimum":0}}`, `[` + repeat(30_000, `#`) + `,-1]`, schema.ErrMismatch},
		{"huge exponents", `{"items":{"multipleOf":7,"minimum":1}}`, `[` + repeat(200, `7e999999`) + `]`, nil},
		{"long digits", `{"multipleOf":7}`, strings.Repeat("7", 1_000_000), schema.ErrTooCostly},
		{"nested repeats", `{"pattern":"^(a+)+$"}`, letters, schema.ErrMismatch},
		{"nested repeats with lookahead", `{"pattern":"^(?=a)(a+)+$"}`, letters, schema.ErrTooCostly},
		{"wide pattern", `{"pattern":"(?:a?){9000}b"}`, letters, schema.ErrTooCostly},
		{"costly to compile", `{"allOf":[` + repeat(900, `{"pattern":"#`+strings.Repeat(`\\p{Lu}`, 10)+`("}`) + `]}`, `""`, schema.ErrTooCostly},
		{"huge pattern", `{"pattern":"` + strings.Repeat("a{1000}", 3000) + `"}`, `""`, schema.ErrTooCostly},
	} {
		t.Run(c.name, func(t *testing.T) {
			err := check(t.Context(), c.schema, c.data, schema.Options{})
			if !errors.Is(err, c.want) || err != nil && len(report.Of(err)) != 1 {
				t.Errorf("got %v, want %v alone", err, c.want)
			}
		})
	}
}

func TestLimits(t *testing.T) {
	for _, c := range []struct {
		name  string
		limit int
		input func(n int) (text, data string, opts schema.Options)
	}{
		{"subschemas", schema.DefaultMaxSubschemas, func(n int) (string, string, schema.Options) {
			return `{"allOf":[` + repeat(n-1, `true`) + `]}`, `1`, schema.Options{}
		}},
		{"subschemas by option", 3, func(n int) (string, string, schema.Options) {
			return `{"allOf":[` + repeat(n-1, `true`) + `]}`, `1`, schema.Options{MaxSubschemas: 3}
		}},
		{"pattern size", schema.DefaultMaxPatternSize, func(n int) (string, string, schema.Options) {
			return fmt.Sprintf(`{"pattern":"a{%d}"}`, n-len("a{499990}")-1), `1`, schema.Options{}
		}},
		{"steps", 10, func(n int) (string, string, schema.Options) { // four for each subschema
			return `{"allOf":[` + repeat(n-1, `true`) + `]}`, `1`, schema.Options{MaxSteps: 40}
		}},
		{"nesting", 10_000, func(n int) (string, string, schema.Options) {
			return ladder(n-2, `@`), `""`, schema.Options{MaxSubschemas: 20_000}
		}},
		{"URI", 2048, func(n int) (string, string, schema.Options) {
			return `{"$id":"urn:` + strings.Repeat("a", n-4) + `"}`, `1`, schema.Options{}
		}},
		{"exponent", 15, func(n int) (string, string, schema.Options) {
			return `{"minimum":0}`, "1e" + strings.Repeat("9", n), schema.Options{}
		}},
	} {
		for n, want := range map[int]error{c.limit: nil, c.limit + 1: schema.ErrTooCostly} {
			text, data, opts := c.input(n)
			if err := check(t.Context(), text, data, opts); !errors.Is(err, want) {
				t.Errorf("%s at %d: got %v, want %v", c.name, n, err, want)
			}
		}
	}
}

func TestAMillionFaultsAreCapped(t *testing.T) {
	million := `[` + strings.Repeat("0,", 999_999) + `0]`
	for text, data := range map[string]string{`{"items":{"type":"string"}}`: million, `{"required":` + million + `}`: `1`} {
		got := report.Of(check(t.Context(), text, data, schema.Options{}))
		if len(got) != packspec.MaxProblems+1 || got[packspec.MaxProblems].Code != packspec.ErrTooManyProblems {
			t.Errorf("%.30s: got %d problems", text, len(got))
		}
	}
}

// fuse is a context that is cancelled once it has been asked often enough.
type fuse struct {
	context.Context
	left int
}

func (f *fuse) Err() error {
	if f.left--; f.left < 0 {
		return context.Canceled
	}
	return nil
}

func TestCancel(t *testing.T) {
	for _, text := range []string{ladder(60, `{"allOf":[@,@]}`), `{"pattern":"^(?=a)(a+)+$"}`, `{"enum":[` + repeat(50_000, `#`) + `]}`} {
		for left := range 10 {
			err := check(&fuse{t.Context(), left}, text, `"`+strings.Repeat("a", 60)+`!"`, schema.Options{MaxSteps: 1 << 62})
			if !errors.Is(err, context.Canceled) || report.Of(err) != nil {
				t.Errorf("%.30s, cancelled at check %d: got %v", text, left, err)
			}
		}
	}
}

// A text of a few kilobytes, once compressed, can have many faults under long names.
func TestProblemsAreCappedBySize(t *testing.T) {
	name := `{"` + strings.Repeat("\U000E0001", 100) + `":`
	data := strings.Repeat(name, 300) + "[" + repeat(1000, "1") + "]" + strings.Repeat("}", 300)
	for text, want := range map[string]int{
		`{"additionalProperties":{"$ref":"#"},"items":{"type":"string"}}`:                                                  5,
		`{"anyOf":[{"$ref":"#/$defs/a"}],"$defs":{"a":{"additionalProperties":{"$ref":"#/$defs/a"},"items":{"const":0}}}}`: 1,
	} {
		problems := report.Of(check(t.Context(), text, data, schema.Options{}))
		if len(problems) != want || len(problems[0].Message) > 1000 || problems[0].Line != 1 {
			t.Fatalf("%s: %d problems, want %d short and located ones", text, len(problems), want)
		}
		if cut := errors.Is(problems, packspec.ErrTooManyProblems); cut != (want > 1) {
			t.Errorf("%s: marked as cut short: %v", text, cut)
		}
	}
	// The first is listed however long its path.
	data = `{"` + strings.Repeat("k", 1<<20) + `":[` + repeat(1000, `0`) + `]}`
	problems := report.Of(check(t.Context(), `{"additionalProperties":{"items":false}}`, data, schema.Options{}))
	if len(problems) != 2 || problems[0].Code != schema.ErrMismatch || problems[1].Code != packspec.ErrTooManyProblems {
		t.Errorf("under one long name: %v", problems)
	}
}

// Respelling serves only writers, and must cost a reader little.
func TestRespellingIsBounded(t *testing.T) {
	var alike []string // patterns that all have one portable spelling
	for i := range 4000 {
		alike = append(alike, strings.NewReplacer("0", "_", "1", `\\_`).Replace(fmt.Sprintf(`"%012b":true`, i)))
	}
	long := strings.Repeat(`\\p{Other_Alphabetic}`, 50)
	through := strings.Repeat(`{"$ref":"#/patternProperties/`+long+`"},`, 500)
	for text, want := range map[string]bool{
		`{"patternProperties":{` + strings.Join(alike[:100], ",") + `}}`:            true,
		`{"patternProperties":{` + strings.Join(alike, ",") + `}}`:                  false,
		`{"patternProperties":{"` + long + `":true}}`:                               true,
		`{"patternProperties":{"` + long + `":true},"allOf":[` + through + `true]}`: false,
	} {
		s, err := schema.Compile(t.Context(), []byte(text), schema.Options{})
		if err != nil {
			t.Fatal(err)
		}
		if _, err := schema.Compile(t.Context(), s.Portable([]byte(text)), schema.Options{}); err != nil || s.Respelled() != want {
			t.Errorf("%.60s: respelled: %v; %v", text, s.Respelled(), err)
		}
	}
}
