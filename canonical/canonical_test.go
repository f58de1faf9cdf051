package canonical_test

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"math/rand/v2"
	"strings"
	"testing"

	"golang.org/x/text/unicode/norm"

	"github.com/packspec/packspec"
	"github.com/packspec/packspec/canonical"
	"github.com/packspec/packspec/strictjson"
)

var forms = []struct{ in, pspf, jcs string }{
	{` { "b" : [ true , null , { } , [ ] ] , "a" : "x: y, z" } `, `{"a":"x: y, z","b":[true,null,{},[]]}`, ""},
	{`[1.0,1E2,-0.0,-0,0,0e0]`, `[1.0,100.0,-0.0,0,0,0.0]`, `[1,100,0,0,0,0]`},
	{`[1e15,1e16,1e20,1e21]`, `[1000000000000000.0,1e+16,1e+20,1e+21]`, `[1000000000000000,10000000000000000,100000000000000000000,1e+21]`},
	{`[0.0001,0.00001,-0.000001,1e-7,1e-999]`, `[0.0001,1e-05,-1e-06,1e-07,0.0]`, `[0.0001,0.00001,-0.000001,1e-7,0]`},
	{`[19.99,1.50,0.10000000000000001]`, `[19.99,1.5,0.1]`, ""},
	{`[9007199254740993,-123456789012345678901234]`, `[9007199254740993,-123456789012345678901234]`, `[9007199254740992,-1.2345678901234569e+23]`},
	{`"\u001F\b\f\n\r\t\"\\\/\u007f\u2028<"`, `"\u001f\b\f\n\r\t\"\\/` + "\x7f\u2028<\"", ""},
	{`{"😀":1,"～":2}`, `{"～":2,"😀":1}`, `{"😀":1,"～":2}`},
	{`{"long prefix ～":2,"long prefix 😀":1}`, `{"long prefix ～":2,"long prefix 😀":1}`, `{"long prefix 😀":1,"long prefix ～":2}`},
	{`{"\n😀":1,"\n～":2}`, `{"\n～":2,"\n😀":1}`, `{"\n😀":1,"\n～":2}`},
	{`{"a\u0000":1,"a":2,"\"":3,"\n":4,"":5}`, `{"":5,"\n":4,"\"":3,"a":2,"a\u0000":1}`, ""},
	{`{"e\u0301":"\u212b","f":2}`, "{\"f\":2,\"\u00e9\":\"\u00c5\"}", "{\"e\u0301\":\"\u212b\",\"f\":2}"},
	// Past 30 marks in a row, package norm alone would insert U+034F.
	{`"a` + strings.Repeat(`\u0301`, 40) + `"`, "\"\u00e1" + strings.Repeat("\u0301", 39) + `"`, `"a` + strings.Repeat("\u0301", 40) + `"`},
	{
		`"\u1100\u1161\u11a8e` + strings.Repeat("\u0302", 40) + `\u0323\u034f"`,
		"\"\uac01\u1ec7" + strings.Repeat("\u0302", 39) + "\u034f\"",
		"\"\u1100\u1161\u11a8e" + strings.Repeat("\u0302", 40) + "\u0323\u034f\"",
	},
}

func TestForms(t *testing.T) {
	for _, tc := range forms {
		if tc.jcs == "" {
			tc.jcs = tc.pspf
		}
		if got, err := canonical.PSPF([]byte(tc.in)); string(got) != tc.pspf {
			t.Errorf("PSPF(%s) = %+q, %v; want %+q", tc.in, got, err, tc.pspf)
		}
		if got, err := canonical.JCS([]byte(tc.in)); string(got) != tc.jcs {
			t.Errorf("JCS(%s) = %+q, %v; want %+q", tc.in, got, err, tc.jcs)
		}
	}
}

func TestFaults(t *testing.T) {
	for doc, want := range map[string]string{
		`[{"é":1,"z":0,"e\u0301":2}]`: "canonical-key-collision /0/e\u0301 1:15",
		`{"a":[1e400]}`:               "canonical-number /a/0 1:7",
		`{"b":1,"a":2,"b":3}`:         "json-duplicate-key /b 1:14",
		`{"a":1,"a":2}`:               "json-duplicate-key /a 1:8",
		`["\ud800"]`:                  "json-syntax /0 1:3",
		`{a:1}`:                       "json-syntax  1:2",
		`1 2`:                         "json-syntax  1:3",
		`[[[[1]]]]`:                   "json-limit /0/0/0 1:4",
	} {
		out, err := canonical.Options{MaxDepth: 3}.PSPF([]byte(doc))
		ps, _ := errors.AsType[packspec.Problems](err)
		if out != nil || len(ps) != 1 || fmt.Sprintf("%v %s %d:%d", ps[0].Code, ps[0].Path.Pointer(), ps[0].Line, ps[0].Column) != want {
			t.Errorf("%s: got %s, %v; want %s", doc, out, err, want)
		}
	}
	if _, err := canonical.MarshalPSPF([]string{"\xff"}); !errors.Is(err, strictjson.ErrEncoding) {
		t.Errorf("a Go string that is not UTF-8: got %v", err)
	}
}

// TestOrderAtEverySize nests unsorted objects on both sides of the size at
// which reordering is put off, and compares with the sorted maps of encoding/json.
func TestOrderAtEverySize(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	var random func(depth int) string
	random = func(depth int) string {
		if depth == 0 || rng.IntN(4) == 0 {
			return `"` + strings.Repeat("x", rng.IntN(60)) + `"`
		}
		var members []string
		for _, k := range rng.Perm(rng.IntN(1 + 80/(depth*depth))) {
			members = append(members, fmt.Sprintf(`"member_%d": %s`, k, random(depth-1)))
		}
		if rng.IntN(3) == 0 {
			return "[{" + strings.Join(members, ",") + "}," + random(depth-1) + "]"
		}
		return "{" + strings.Join(members, ",") + "}"
	}
	for range 50 {
		doc := []byte(random(1 + rng.IntN(4)))
		var v any
		err := json.Unmarshal(doc, &v)
		want, _ := json.Marshal(v)
		if got, _ := canonical.JCS(doc); err != nil || !bytes.Equal(got, want) {
			t.Fatalf("%s:\n got %s\nwant %s", doc, got, want)
		}
	}
}

// TestLongRunsLeaveOtherTextAlone sends random text down the path for long runs
// of marks, by putting one after it, and compares with package norm.
func TestLongRunsLeaveOtherTextAlone(t *testing.T) {
	alphabet := []rune("aeuAsαωᄀ가ᅡᆨかୋୗ\u0300\u0301\u0302\u0304\u0307\u0308\u0313\u031b\u0323\u0327\u0344\u0345\u0958\u0f73\u3099\u212bâệǖ")
	run := " " + strings.Repeat("\u0301", 31)
	rng := rand.New(rand.NewPCG(3, 4))
	for range 5000 {
		text := make([]rune, rng.IntN(8))
		for i := range text {
			text[i] = alphabet[rng.IntN(len(alphabet))]
		}
		want := `"` + norm.NFC.String(string(text)) + run + `"`
		if got, err := canonical.MarshalPSPF(string(text) + run); string(got) != want {
			t.Fatalf("%+q: got %+q, %v; want %+q", string(text), got, err, want)
		}
	}
}

// FuzzForms checks that both forms are idempotent, refuse what strictjson
// refuses, and do not depend on layout or member order. The comparison with
// other implementations of RFC 8785 is in internal/bench.
func FuzzForms(f *testing.F) {
	for _, tc := range forms {
		f.Add([]byte(tc.in))
	}
	f.Fuzz(func(t *testing.T, data []byte) {
		var v any
		invalid := strictjson.Unmarshal(data, &v)
		for _, form := range []func([]byte) ([]byte, error){canonical.PSPF, canonical.JCS} {
			once, err := form(data)
			if errors.Is(err, canonical.ErrNumber) || errors.Is(err, canonical.ErrKeyCollision) {
				continue
			}
			if (err == nil) != (invalid == nil) {
				t.Fatalf("got %v; strictjson says %v", err, invalid)
			} else if err != nil {
				return
			}
			respelled, _ := json.MarshalIndent(v, "", "")
			for _, same := range [][]byte{once, respelled} {
				if again, err := form(same); !bytes.Equal(again, once) {
					t.Fatalf("%s gave %s, %v; want %s", same, again, err, once)
				}
			}
		}
	})
}

func TestManyMembers(t *testing.T) {
	rng := rand.New(rand.NewPCG(5, 6))
	object := map[string]int{}
	var members []string
	for len(object) < 3000 {
		key := strings.Repeat("common prefix ", rng.IntN(2))
		for range rng.IntN(12) {
			key += []string{"\x00", "a", "b", "é"}[rng.IntN(4)]
		}
		if _, ok := object[key]; !ok {
			object[key] = 0
			name, _ := json.Marshal(key)
			members = append(members, string(name)+":0")
		}
	}
	want, _ := json.Marshal(object)
	if got, err := canonical.PSPF([]byte("{" + strings.Join(members, ",") + "}")); !bytes.Equal(got, want) {
		t.Errorf("got %.200s, %v", got, err)
	}
	for _, repeats := range []int{1, 100} {
		doc := "{" + strings.Repeat(members[77]+",", repeats) + strings.Join(members, ",") + "}"
		if _, err := canonical.JCS([]byte(doc)); !errors.Is(err, strictjson.ErrDuplicateKey) {
			t.Errorf("%d repeats: got %v", repeats, err)
		}
	}
}
