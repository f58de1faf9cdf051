package scan

import (
	"math"
	"math/big"
	"math/rand/v2"
	"strconv"
	"strings"
	"testing"
)

// checkShort holds the one-pass conversions to Scanner.Number and package strconv.
func checkShort(t *testing.T, text string) {
	for _, data := range [][]byte{[]byte(text), []byte(text + ", 12345678")} {
		end, _ := (&Scanner{Data: data}).Number(0)
		if f, got := ShortFloat(data, 0); got != 0 {
			want, err := strconv.ParseFloat(string(data[:got]), 64)
			if got != end || err != nil || math.Float64bits(f) != math.Float64bits(want) {
				t.Fatalf("ShortFloat(%q) = %v, %d; want %v, %d", data, f, got, want, end)
			}
		}
		if n, got := ShortInteger(data, 0); got != 0 {
			if want, err := strconv.ParseUint(string(data[:got]), 10, 64); got != end || err != nil || n != want {
				t.Fatalf("ShortInteger(%q) = %v, %d; want %v, %d", data, n, got, want, end)
			}
		}
	}
}

var spellings = []string{
	"0", "-0", "-0.0", "00", "01", "-", "-.5", ".5", "1.", "1.e3", "1e3", "0.1E1", "0.000", "x", "9007199254740993",
	"9999999999999999999", "18446744073709551616", "0.000000000000000000000000001", "0.0000000000000000000000000001",
	"0.00000000018446744073709551617", "1.00000000000000000000", "4503599627370496.5", "4503599627370497.5",
}

func TestShortNumbers(t *testing.T) {
	for _, text := range spellings {
		checkShort(t, text)
	}
	if _, end := ShortFloat([]byte("-65.613616999999977"), 0); end == 0 {
		t.Error("a common float is declined")
	}
	rng := rand.New(rand.NewPCG(1, 2))
	for range 50_000 {
		digits := strconv.FormatUint(rng.Uint64()>>rng.IntN(64), 10)
		point := 1 + rng.IntN(len(digits))
		checkShort(t, digits)
		checkShort(t, digits[:point]+"."+digits[point:])
		checkShort(t, "-0."+strings.Repeat("0", rng.IntN(12))+digits)

		// Rounding is hardest halfway between two floats, and just beside that.
		f := math.Ldexp(1+rng.Float64(), rng.IntN(70)-10)
		half := new(big.Float).SetPrec(60).SetFloat64(f)
		half.Add(half, big.NewFloat((math.Nextafter(f, math.Inf(1))-f)/2))
		text := half.Text('f', 25)
		checkShort(t, strings.TrimSuffix(text[:20], "."))
		checkShort(t, strings.TrimSuffix(text[:19], "."))
	}
}

func FuzzShortNumbers(f *testing.F) {
	for _, text := range spellings {
		f.Add(text)
	}
	f.Fuzz(func(t *testing.T, text string) {
		if text != "" {
			checkShort(t, text)
		}
	})
}
