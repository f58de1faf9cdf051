package pattern_test

import (
	"bytes"
	"encoding/json"
	"errors"
	"math/rand/v2"
	"os/exec"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/packspec/packspec/sdf/internal/schema/pattern"
)

const roomy = 100_000

// match runs p for at most limit steps.
func match(p *pattern.Pattern, text string, limit int) (matched, finished bool) {
	m := pattern.Matcher{Spend: func(steps int) bool {
		limit -= steps
		return limit >= 0
	}}
	return m.Match(p, text)
}

var cases = []struct {
	source  string
	yes, no []string
}{
	{``, []string{"", "a"}, nil},
	{`b+`, []string{"abbc"}, []string{"", "ac"}},
	{`^a$`, []string{"a"}, []string{"a\n", "\na"}},
	{`^a|b`, []string{"a", "cb"}, []string{"ca"}},
	{`^.$`, []string{"é", "🐲", "\u0085"}, []string{"\n", "\r", "\u2028", "ab"}},
	{`^\s+$`, []string{" \t\v\f\u00a0\ufeff\u2029\u3000"}, []string{"\u0085", "\u200b"}},
	{`^\d\w\D\W\S$`, []string{"1_a.é"}, []string{"١_a.é", "1éa.é"}},
	{`\bcat\B`, []string{"a cats", "écats"}, []string{"cat", "scats"}},
	{`^[^]$|^a[]`, []string{"\n"}, []string{"", "aa"}},
	{`^[a-c\d\-\]\b]+$`, []string{"b7-]\b"}, []string{"d"}},
	{`^[^\Wa-]$`, []string{"b"}, []string{"a", "-", "é"}},
	{`^\u00C0\x41\cJ\0\t\u{1F432}\uD83D\uDC32$`, []string{"ÀA\n\x00\t🐲🐲"}, []string{"ÀA"}},
	{`^\p{Lu}\p{Letter}\P{L}\p{Script=Greek}\p{gc=Nd}\p{White_Space}$`, []string{"Łó1λ٣ "}, []string{"łó1λ٣ ", "Łó1l٣ "}},
	{`^\p{Any}\p{ASCII}\p{Assigned}\p{Alphabetic}\p{Lowercase}\p{Uppercase}$`, []string{"🐲~éⅧªⒶ"}, []string{"🐲ééⅧªⒶ", "🐲~\u0378ⅧªⒶ"}},
	{`^a{2}b{1,}c{0,2}d{0}e{1}$`, []string{"aabe", "aabbbcce"}, []string{"abe", "aabccce", "aabde"}},
	{`^.{1,2000}$`, []string{strings.Repeat("é", 2000)}, []string{"", strings.Repeat("é", 2001)}},
	{`^(?:){99999999999}(a*)*$`, []string{"", "aa"}, []string{"b"}},
	{`^(?=.*\d)(?!.*\s).{4,}$`, []string{"abc1"}, []string{"abcd", "ab 1", "a1"}},
	{`(?<=\$\d*)5(?<!15)`, []string{"$25"}, []string{"25", "$15"}},
	{`^(["'])\w*\1$`, []string{`"a"`, `''`}, []string{`"a'`}},
	{`^\k<x>(?<x>a|b)\k<x>$`, []string{"aa"}, []string{"ab", "aaa"}},
	{`(?<=\1(ab))c`, []string{"ababc"}, []string{"xxabc"}},
	{`^(?:(a)|b)*\1$`, []string{"aa", "ab"}, []string{"aba"}},   // each round forgets its groups
	{`^(?=(a+?))\1b`, []string{"ab"}, []string{"aab"}},          // a look is not retried
	{`^(?:(?!(a)b)|a)\1b$`, []string{"ab"}, []string{"aab"}},    // a negative look captures nothing
	{`^(?=)(?:a*)*b`, []string{"aab"}, []string{"aa"}},          // an empty round ends a loop
	{`^\-\_\@[\w-.]{x}]$`, []string{"-_@-{x}]"}, []string{"-"}}, // annex B
}

func TestMatch(t *testing.T) {
	for _, c := range cases {
		p, err := pattern.Compile(c.source, roomy)
		if err != nil {
			t.Errorf("%s: %v", c.source, err)
			continue
		}
		for want, texts := range map[bool][]string{true: c.yes, false: c.no} {
			for _, text := range texts {
				if got, finished := match(p, text, roomy); got != want || !finished {
					t.Errorf("%s on %q: matched %v, finished %v", c.source, text, got, finished)
				}
			}
		}
	}
}

func TestSyntaxErrors(t *testing.T) {
	for source, want := range map[string]string{
		`é(a`:            "a ( is not closed, at character 3",
		`a)`:             "a ) closes no group, at character 2",
		`[a`:             "a [ is not closed, at character 2",
		`[z-a]`:          "the ends of a range are out of order, at character 4",
		`*a`:             "there is nothing to repeat, at character 1",
		`a++`:            "there is nothing to repeat, at character 3",
		`^*`:             "there is nothing to repeat, at character 2",
		`a{2,1}`:         "the counts of a repeat are out of order, at character 6",
		`a{,3}`:          "a repeat needs a lower count, as in {0,3}, at character 5",
		`a\`:             "a backslash escapes nothing, at character 2",
		`\Aa`:            `\A is not an ECMA-262 escape, at character 2`,
		`\01`:            `octal escapes are not supported; use \x or \u, at character 3`,
		`\c1`:            `\c needs a letter, at character 3`,
		`\u12`:           "an escape needs 4 hexadecimal digits, at character 2",
		`\u{110000}`:     `\u{…} needs a code point in hexadecimal, at character 10`,
		`\pL`:            `\p needs a property in braces, as in \p{L}, at character 2`,
		`\p{Greek}`:      `the Unicode property "Greek" is not known, at character 9`,
		`(?i)a`:          "inline flags and groups such as (?i) and (?P<name>) are not supported, at character 2",
		`(?<1>a)`:        "a group name must be an identifier between < and >, at character 4",
		`(?<a>.)(?<a>.)`: "two groups have the same name, at character 12",
		`(a)\2`:          "a back reference names none of the 1 groups",
		`\k<a>`:          "a back reference names none of the 0 groups",
	} {
		if _, err := pattern.Compile(source, roomy); err == nil || err.Error() != want {
			t.Errorf("%s: got %v, want %s", source, err, want)
		}
	}
}

func TestSizeLimits(t *testing.T) {
	nested := func(n int) string { return strings.Repeat("(", n) + strings.Repeat(")", n) }
	for _, c := range []struct {
		source string
		limit  int
		want   error
	}{
		{`a{100}`, 107, nil}, // six bytes, a hundred characters, and the end
		{`a{100}`, 106, pattern.ErrTooLarge},
		{`((a{1000}){1000}){1000}`, roomy, pattern.ErrTooLarge},
		{`((){99999999999}){99999999999}`, roomy, pattern.ErrTooLarge},
		{strings.Repeat(`\p{L}`, 1000), roomy, pattern.ErrTooLarge},
		{nested(pattern.MaxDepth), roomy, nil},
		{nested(pattern.MaxDepth + 1), roomy, pattern.ErrTooLarge},
	} {
		if _, err := pattern.Compile(c.source, c.limit); !errors.Is(err, c.want) {
			t.Errorf("%.40s within %d: got %v, want %v", c.source, c.limit, err, c.want)
		}
	}
}

func TestWorkIsBounded(t *testing.T) {
	for _, c := range []struct {
		source, text string
		limit        int
		finished     bool
	}{
		{`^(a+)+$`, strings.Repeat("a", 10_000) + "!", 200_000, true},
		{`^(?=a)(a+)+$`, strings.Repeat("a", 50) + "!", 200_000, false},
		{`a{1000}b`, strings.Repeat("a", 10_000), 200_000, false},
		{`^(?=a)a*$`, strings.Repeat("a", 1<<20-1), 1 << 30, true},
		{`^(?=a)a*$`, strings.Repeat("a", 1<<20), 1 << 30, false},
	} {
		p, err := pattern.Compile(c.source, roomy)
		if err != nil {
			t.Fatal(err)
		}
		if _, finished := match(p, c.text, c.limit); finished != c.finished {
			t.Errorf("%s on %d bytes: finished is %v", c.source, len(c.text), finished)
		}
	}
}

func randomPattern(r *rand.Rand, depth int) string {
	pick := func(list ...string) string { return list[r.IntN(len(list))] }
	var b strings.Builder
	for range 1 + r.IntN(3) {
		switch n := r.IntN(10); {
		case n == 0:
			b.WriteString(pick("^", "$", `\b`, `\B`, "|", "|"))
			continue
		case n == 1 && depth > 0:
			b.WriteString(pick("(?=", "(?!", "(?<=", "(?<!") + randomPattern(r, depth-1) + ")")
			continue
		case n < 5 && depth > 0:
			b.WriteString(pick("(", "(", "(?:") + randomPattern(r, depth-1) + ")")
		default:
			b.WriteString(pick("a", "a", "b", "é", ".", "[ab]", "[^a]", `\w`, `\s`, `\p{Ll}`, `\1`, `\2`))
		}
		b.WriteString(pick("", "", "", "", "*", "+", "?", "*?", "+?", "??", "{2}", "{0,2}", "{1,}", "{0}", "{1}"))
	}
	return b.String()
}

// A trial is a pattern, and texts to match it against.
type trial struct {
	Source string
	Texts  [8]string
}

func newTrial(r *rand.Rand, source, letters string) trial {
	t, runes := trial{Source: source}, []rune(letters)
	for j := range t.Texts {
		for range j {
			t.Texts[j] += string(runes[r.IntN(len(runes))])
		}
	}
	return t
}

// askNode returns the verdicts of a real ECMA-262 engine under the "u" flag.
// They are nil for a pattern that it refuses.
func askNode(t *testing.T, trials []trial) (verdicts [][]bool) {
	node, err := exec.LookPath("node")
	if err != nil {
		t.Skip("node is not installed")
	}
	input, err := json.Marshal(trials)
	if err != nil {
		t.Fatal(err)
	}
	cmd := exec.CommandContext(t.Context(), node, "-e", `
		console.log(JSON.stringify(JSON.parse(require("fs").readFileSync(0, "utf8")).map(t => {
			try { const re = new RegExp(t.Source, "u"); return t.Texts.map(s => re.test(s)) } catch { return null }
		})))`)
	cmd.Stdin = bytes.NewReader(input)
	output, err := cmd.Output()
	if err != nil {
		t.Fatal(err)
	}
	if err := json.Unmarshal(output, &verdicts); err != nil {
		t.Fatal(err)
	}
	return verdicts
}

func TestAgainstNode(t *testing.T) {
	r := rand.New(rand.NewPCG(1, 2))
	trials := make([]trial, 5000)
	for i := range trials {
		source := randomPattern(r, 3)
		if i%2 == 0 {
			source = "^(?:" + source + ")$"
		}
		trials[i] = newTrial(r, source, "aaabbé ")
	}
	verdicts := askNode(t, trials)
	for i, c := range trials {
		p, err := pattern.Compile(c.Source, 10*roomy)
		if (err == nil) != (verdicts[i] != nil) {
			t.Errorf("%s: error %v, but node gives %v", c.Source, err, verdicts[i])
			continue
		}
		for j, want := range verdicts[i] {
			if got, finished := match(p, c.Texts[j], 10*roomy); finished && got != want {
				t.Errorf("%s on %q: got %v", c.Source, c.Texts[j], got)
			}
		}
	}
}

// TestPortableAgainstNode joins the pieces that the "u" flag is strict about.
func TestPortableAgainstNode(t *testing.T) {
	pieces := strings.Fields(`a a _ - - - [ [ [^ ] ] ] { } {2} {1, * ( ) | ^ \_ \: \- \, \/ \. \w \d \] \{ \p{L} \P{Hyphen} \b \0 (?=a) \é`)
	r := rand.New(rand.NewPCG(3, 4))
	var trials []trial
	var patterns []*pattern.Pattern
	for len(trials) < 5000 {
		source := ""
		for range 1 + r.IntN(7) {
			source += pieces[r.IntN(len(pieces))]
		}
		if p, err := pattern.Compile(source, roomy); err == nil {
			trials, patterns = append(trials, newTrial(r, p.Portable(), "aa_-:,]{}1.")), append(patterns, p)
		}
	}
	for i, verdicts := range askNode(t, trials) {
		if verdicts == nil {
			t.Errorf("%s is stored as %s, which node refuses", patterns[i], trials[i].Source)
		}
		for j, want := range verdicts {
			if got, _ := match(patterns[i], trials[i].Texts[j], roomy); got != want {
				t.Errorf("%s is stored as %s, which differs on %q", patterns[i], trials[i].Source, trials[i].Texts[j])
			}
		}
	}
}

// TestExamples checks that a search offers something whenever a text fits, and
// that a pattern which is split means the same.
func TestExamples(t *testing.T) {
	r := rand.New(rand.NewPCG(5, 6))
	for range 2000 {
		want, err := pattern.Compile("^(?!"+randomPattern(r, 1)+")"+randomPattern(r, 2), roomy)
		avoid, otherErr := pattern.Compile(randomPattern(r, 2), roomy)
		if err != nil || otherErr != nil {
			continue
		}
		for _, text := range newTrial(r, "", "aaabbé ").Texts {
			matches := func(p *pattern.Pattern) bool {
				matched, _ := match(p, text, roomy)
				return matched
			}
			all, none := want.Split()
			misses := func(p *pattern.Pattern) bool { return !matches(p) }
			if split := !slices.ContainsFunc(all, misses) && !slices.ContainsFunc(none, matches); split != matches(want) {
				t.Errorf("%s on %q: %v when split", want, text, split)
			}
			if !matches(want) || matches(avoid) {
				continue
			}
			offered, length := false, len([]rune(text))
			m := pattern.Matcher{Spend: func(int) bool { return true }}
			m.Examples(pattern.Query{Want: all, Avoid: append(none, avoid), Min: length, Max: length}, func(string) bool {
				offered = true
				return true
			})
			if !offered {
				t.Errorf("nothing is offered, though %q matches %s and not %s", text, want, avoid)
			}
		}
	}
}

// FuzzMatch checks that the two matchers agree with each other, and with
// package regexp on the syntax whose meaning the two languages share.
func FuzzMatch(f *testing.F) {
	for _, c := range cases {
		f.Add(c.source, c.yes[0][:min(len(c.yes[0]), 40)])
	}
	shared := regexp.MustCompile(`^([a-z0-9()|*+?^$]|\\[dwDWbB]|\[\^?[a-z][a-z0-9-]*\]|\{[1-9](,[1-9]?)?\})*$`)
	f.Fuzz(func(t *testing.T, source, text string) {
		p, err := pattern.Compile(source, 5000)
		if err != nil {
			return
		}
		got, finished := match(p, text, roomy)
		if !finished {
			return
		}
		if forced, err := pattern.Compile("(?=)(?:"+source+")", roomy); err == nil {
			if other, finished := match(forced, text, roomy); finished && other != got {
				t.Errorf("%s on %q: %v, but %v by backtracking", source, text, got, other)
			}
		}
		if re, err := regexp.Compile(source); err == nil && shared.MatchString(source) && re.MatchString(text) != got {
			t.Errorf("%s on %q: %v, unlike package regexp", source, text, got)
		}
	})
}
