// Package locale writes amounts and dates as a country does. It moves and swaps
// the characters of a number, and never computes with it.
package locale

import (
	"cmp"
	"fmt"
	"slices"
	"strings"
	"time"
	"unicode"

	"golang.org/x/text/language"
	"golang.org/x/text/message"
	"golang.org/x/text/number"
)

// A Locale is a language and the habits of a region.
type Locale struct {
	Tag   string // in BCP 47, with a script only if the language has several
	RTL   bool
	Words Words

	zero           rune
	group, decimal string
	first, later   int // digits in the group before the decimal mark, and in the others
	date           string
}

// Parse reads a name such as de-DE, or de_DE.UTF-8.
func Parse(name string) (*Locale, error) {
	plain, _, _ := strings.Cut(name, ".")
	tag, err := language.Parse(plain)
	base, sure := tag.Base()
	if err != nil || sure != language.Exact {
		return nil, fmt.Errorf("%q is not a locale; write a language and a country, such as de-DE", name)
	}
	script, _ := tag.Script()
	region, _ := tag.Region()
	bare, _ := language.Compose(tag, []language.Extension(nil))
	l := &Locale{Tag: bare.String(), RTL: slices.Contains(rtlScripts, script.String())}

	lang := base.String()
	known := cmp.Or(languages[lang+"-"+script.String()], languages[lang])
	l.Words = cmp.Or(known.words, English)
	l.date = cmp.Or(regionalDates[lang+"-"+region.String()], known.date, time.DateOnly)

	// Identifiers keep their digits, so amounts do too, unless the tag asks for others.
	if tag.TypeForKey("nu") == "" {
		tag, _ = bare.SetTypeForKey("nu", "latn")
	}
	l.learnNumbers(message.NewPrinter(tag))
	return l, nil
}

var rtlScripts = []string{"Arab", "Hebr", "Thaa", "Syrc", "Nkoo", "Adlm", "Rohg"}

// learnNumbers takes the marks and the sizes of groups from a number that x/text writes.
func (l *Locale) learnNumbers(p *message.Printer) {
	sample := p.Sprint(number.Decimal(int64(1_000_000_000_000), number.Scale(1)))
	groups := strings.FieldsFunc(sample, func(r rune) bool { return !unicode.IsDigit(r) })
	marks := strings.FieldsFunc(sample, unicode.IsDigit)
	l.zero, l.decimal = '0', "."
	if n := len(groups); n >= 2 {
		l.zero, l.decimal = []rune(groups[n-1])[0], marks[len(marks)-1]
	}
	if n := len(groups); n >= 4 {
		l.group, l.first, l.later = marks[0], len([]rune(groups[n-2])), len([]rune(groups[n-3]))
	}
}

// split takes apart a plain decimal number.
func split(number string) (sign, whole, fraction string, ok bool) {
	rest := number
	if strings.HasPrefix(rest, "-") || strings.HasPrefix(rest, "+") {
		sign, rest = rest[:1], rest[1:]
	}
	whole, fraction, point := strings.Cut(rest, ".")
	digits := func(s string) bool { return s != "" && strings.Trim(s, "0123456789") == "" }
	return sign, whole, fraction, digits(whole) && (!point || digits(fraction))
}

// IsNumber reports whether text is digits, with or without a sign and a fraction.
func IsNumber(text string) bool {
	_, _, _, ok := split(text)
	return ok
}

// Money writes an amount with its digits grouped. What is no plain number stays as it is.
func (l *Locale) Money(amount string) string { return l.number(amount, l.first > 0) }

// Number is like Money, without grouping.
func (l *Locale) Number(text string) string { return l.number(text, false) }

func (l *Locale) number(text string, grouped bool) string {
	sign, whole, fraction, ok := split(text)
	if !ok {
		return text
	}
	var b strings.Builder
	b.WriteString(sign)
	for i, digit := range whole {
		if left := len(whole) - i; grouped && i > 0 && left >= l.first && (left-l.first)%l.later == 0 {
			b.WriteString(l.group)
		}
		b.WriteRune(digit)
	}
	if fraction != "" {
		b.WriteString(l.decimal + fraction)
	}
	return l.digits(b.String())
}

func (l *Locale) digits(text string) string {
	return strings.Map(func(r rune) rune {
		if '0' <= r && r <= '9' {
			return r - '0' + l.zero
		}
		return r
	}, text)
}

// Date writes a date or a timestamp of RFC 3339, or a period between two. The
// time of day keeps its digits and its offset. Other text stays as it is.
func (l *Locale) Date(text string) string {
	if from, to, ok := strings.Cut(text, "/"); ok {
		if start, end := l.moment(from), l.moment(to); start != from && end != to {
			return start + " – " + end
		}
	}
	return l.moment(text)
}

func (l *Locale) moment(text string) string {
	const n = len(time.DateOnly)
	if len(text) < n || text[4] != '-' {
		return text
	}
	day, err := time.Parse(time.DateOnly, text[:n])
	if err != nil {
		return text
	}
	clock := ""
	if len(text) > n {
		if _, err := time.Parse(time.RFC3339, text); err != nil {
			return text
		}
		clock = " " + strings.NewReplacer("Z", " UTC", "+", " +", "-", " -").Replace(text[n+1:])
	}
	return l.digits(day.Format(l.date) + clock)
}
