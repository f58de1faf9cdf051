package canonical_test

import (
	"errors"
	"fmt"
	"math"
	"runtime"
	"slices"
	"strings"
	"testing"

	"github.com/packspec/packspec"
	"github.com/packspec/packspec/canonical"
)

func TestExactIntegers(t *testing.T) {
	for number, kept := range map[string]bool{
		"9007199254740992": true, "9007199254740993": false, "-9007199254740993": false, "9007199254740994": true,
		"1734860000123456789": false, "1734860000123456790": false, "1734860000123456800": true,
		"1152921504606846976": false, "1152921504606847000": true, // 2^60, and how JCS writes it
		"9007199254740993.0": false, "9.22337203685477580800e+18": true, "1" + strings.Repeat("0", 30): true,
		"-0.0": true, "0e9": true, "1.50": true, "0.10000000000000001": true, "1e-999": true,
	} {
		doc := []byte(`{"n": ` + number + `}`)
		lax, err := canonical.JCS(doc)
		if err != nil {
			t.Fatal(err)
		}
		got, err := canonical.Options{ExactIntegers: true}.JCS(doc)
		if kept && string(got) != string(lax) || !kept && (got != nil || !errors.Is(err, canonical.ErrNumber)) {
			t.Errorf("%s: got %s, %v", number, got, err)
		}
	}
}

func TestMarshalJCSNeverRoundsAnInteger(t *testing.T) {
	_, err := canonical.MarshalJCS(map[string][]int64{"ids": {1, 1734860000123456789}})
	const want = "error canonical-number: ids[1]: the integer 1734860000123456789 would be rounded to 1734860000123456800; write it as a string"
	if err == nil || err.Error() != want {
		t.Errorf("got %v", err)
	}
	floats := []any{float64(1 << 60), float32(1 << 60), math.MaxFloat64, uint64(1 << 53)}
	const written = "[1152921504606847000,1152921500000000000,1.7976931348623157e+308,9007199254740992]"
	if got, err := canonical.MarshalJCS(floats); string(got) != written {
		t.Errorf("got %s, %v", got, err)
	}
}

func TestCheckListsWhatChanged(t *testing.T) {
	const doc = `{"z": [1.0, 9007199254740993, 0.10000000000000001], "e\u0301": ["\u212b", "\u0301", "\u00e9"]}`
	for _, tc := range []struct {
		check func([]byte) ([]byte, packspec.Problems)
		form  func([]byte) ([]byte, error)
		want  []string
	}{
		{canonical.CheckJCS, canonical.JCS, []string{
			"/z/1 1:13 the number was rounded to 9007199254740992", "/z/2 1:31 the number was rounded to 0.1",
		}},
		{canonical.CheckPSPF, canonical.PSPF, []string{
			"/z/2 1:31 the number was rounded to 0.1", "/e\u0301 1:64 the name was normalised to NFC",
			"/e\u0301/0 1:65 the text was normalised to NFC",
		}},
	} {
		out, problems := tc.check([]byte(doc))
		var got []string
		for _, p := range problems.Warnings() {
			got = append(got, fmt.Sprintf("%s %d:%d %s", p.Path.Pointer(), p.Line, p.Column, p.Message))
		}
		if want, _ := tc.form([]byte(doc)); string(out) != string(want) || !slices.Equal(got, tc.want) {
			t.Errorf("got %s, %q", out, got)
		}
		if out, problems := tc.check([]byte(`[1e-999, 1e999]`)); out != nil || len(problems) != 1 || problems.Err() == nil {
			t.Errorf("with an error: got %s, %v", out, problems)
		}
	}
}

func TestCheckTakesMemoryOfTheOrderOfItsInput(t *testing.T) {
	for element, warnings := range map[string]int{`{}`: 0, `{"b":0,"a":0}`: 0, `9007199254740993`: packspec.MaxProblems + 1} {
		doc := []byte("[" + strings.Repeat(element+",", 2<<20/len(element)) + "0]")
		var before, after runtime.MemStats
		runtime.ReadMemStats(&before)
		_, problems := canonical.CheckJCS(doc)
		runtime.ReadMemStats(&after)
		if used := after.TotalAlloc - before.TotalAlloc; used > 5*uint64(len(doc)) || len(problems) != warnings {
			t.Errorf("%s: %d bytes for %d, and %d problems", element, used, len(doc), len(problems))
		}
	}
}
