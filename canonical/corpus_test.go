package canonical_test

import (
	"bytes"
	"encoding/hex"
	"encoding/json"
	"math"
	"strconv"
	"strings"
	"testing"

	"github.com/packspec/packspec/canonical"
	"github.com/packspec/packspec/internal/corpus"
)

func TestJCSReferencePairs(t *testing.T) {
	for _, name := range []string{"arrays", "french", "structures", "unicode", "values", "weird"} {
		want := corpus.Read(t, "jcs/output/"+name+".json")
		if got, err := canonical.JCS(corpus.Read(t, "jcs/input/"+name+".json")); err != nil || !bytes.Equal(got, want) {
			t.Errorf("%s: got %s, %v; want %s", name, got, err, want)
		}
	}
}

func TestJCSNumbersAsNode(t *testing.T) {
	for line := range strings.FieldsSeq(string(corpus.Read(t, "jcs/numbers.txt"))) {
		digits, want, _ := strings.Cut(line, ",")
		bits, err := strconv.ParseUint(digits, 16, 64)
		if err != nil {
			t.Fatal(err)
		}
		f := math.Float64frombits(bits)
		for _, v := range []any{f, json.Number(strconv.FormatFloat(f, 'e', 20, 64)), json.Number(want)} {
			if got, err := canonical.MarshalJCS(v); err != nil || string(got) != want {
				t.Errorf("%v: got %s, %v; want %s", v, got, err, want)
			}
		}
	}
}

func TestPSPFAsPython(t *testing.T) {
	for line := range bytes.Lines(corpus.Read(t, "jcs/python/pairs.jsonl")) {
		var pair struct{ Input, Hex string }
		if err := json.Unmarshal(line, &pair); err != nil {
			t.Fatal(err)
		}
		if got, err := canonical.PSPF([]byte(pair.Input)); err != nil || hex.EncodeToString(got) != pair.Hex {
			t.Errorf("%s: got %s, %v; want hex %s", pair.Input, got, err, pair.Hex)
		}
	}
}
