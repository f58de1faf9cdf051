package locale_test

import (
	"slices"
	"testing"
	"unicode"

	"github.com/packspec/packspec/sdf/render/internal/locale"
)

// No locale adds a digit to an amount or loses one, nor empties a date.
func FuzzLocale(f *testing.F) {
	f.Add("de_DE.UTF-8", "-1234567.50")
	f.Add("ar-EG-u-nu-arab", "2026-03-15T12:00:00Z/2026-04-01")
	f.Add("hi-IN-u-nu-deva", "1234567")
	digits := func(text string) int {
		return len(slices.DeleteFunc([]rune(text), func(r rune) bool { return !unicode.IsDigit(r) }))
	}
	f.Fuzz(func(t *testing.T, name, text string) {
		l, err := locale.Parse(name)
		if err != nil {
			return
		}
		if got := l.Money(text); digits(got) != digits(text) {
			t.Errorf("in %s, %q became %q", name, text, got)
		}
		if l.Date(text) == "" && text != "" {
			t.Errorf("in %s, the date %q is lost", name, text)
		}
	})
}
