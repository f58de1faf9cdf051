package text

import (
	"fmt"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/go-text/typesetting/language"
	"golang.org/x/text/unicode/norm"
)

const (
	softHyphen     = '\u00AD'
	zeroWidthSpace = '\u200B'
	zwnj           = '\u200C'
	zwj            = '\u200D'
	wordJoiner     = '\u2060'
	overrideLTR    = '\u202D'
	overrideRTL    = '\u202E'
)

// invisible reports whether r draws nothing.
func invisible(r rune) bool {
	if r < 0x300 {
		return r == softHyphen
	}
	return unicode.In(r, unicode.Cf, unicode.Variation_Selector, unicode.Other_Default_Ignorable_Code_Point) &&
		!unicode.Is(unicode.Prepended_Concatenation_Mark, r)
}

// steers reports whether an invisible character has a say in how its neighbours
// are set. The two overrides are given none: they would let a page show 100.00
// where the data has 00.001.
func steers(r rune) bool {
	switch r {
	case softHyphen, zeroWidthSpace, zwnj, zwj, wordJoiner:
		return true
	case overrideLTR, overrideRTL:
		return false
	}
	return setsDirection(r) || unicode.Is(unicode.Variation_Selector, r)
}

var lineBreaks = strings.NewReplacer(
	"\r\n", "\n", "\r", "\n", "\v", "\n", "\f", "\n", "\u0085", "\n", "\u2028", "\n", "\u2029", "\n", "\t", " ")

// Clean returns text as the other methods take it: accents composed, every line
// break a \n, and a plain space for one that no font has. Its error names the
// first character that cannot be drawn. With codePoints, such a character is
// replaced by its number instead.
func (s *Setter) Clean(text string, codePoints bool) (string, error) {
	if !strings.ContainsFunc(text, func(r rune) bool { return r < ' ' || r > '~' }) {
		return text, nil
	}
	var b strings.Builder
	b.Grow(len(text))
	for _, r := range compose(lineBreaks.Replace(text)) {
		switch {
		case invisible(r):
			if steers(r) {
				b.WriteRune(r)
			}
		case r == '\n' || !unicode.IsControl(r) && s.drawable(r):
			b.WriteRune(r)
		case unicode.Is(unicode.Zs, r):
			b.WriteByte(' ')
		case codePoints:
			fmt.Fprintf(&b, "[%U]", r)
		default:
			return "", missing(r)
		}
	}
	return keepDigitsInOrder(b.String()), nil
}

// keepDigitsInOrder drops the marks of direction that stand inside a number. With
// one between each two digits, 100.00 would be shown as 00.001, as by an override.
func keepDigitsInOrder(text string) string {
	if !strings.ContainsFunc(text, setsDirection) {
		return text
	}
	inNumber := func(r rune) bool { return unicode.IsDigit(r) || strings.ContainsRune(".,\u066B\u066C", r) }
	var b strings.Builder
	before, gap := ' ', 0 // the latest visible character, and the offset after it
	for i, r := range text {
		if invisible(r) {
			continue
		}
		if !inNumber(before) || !inNumber(r) {
			b.WriteString(text[gap:i])
		}
		b.WriteRune(r)
		before, gap = r, i+utf8.RuneLen(r)
	}
	return b.String() + text[gap:]
}

func setsDirection(r rune) bool { return unicode.Is(unicode.Bidi_Control, r) }

// compose joins letters and accents, for fonts that have only the joined form.
// It spares the scripts that NFC would alter: it takes some letters of India
// apart, reorders Hebrew points, and swaps the variants in Japanese names.
func compose(text string) string {
	if norm.NFC.IsNormalString(text) {
		return text
	}
	var b strings.Builder
	for text != "" {
		n := max(1, norm.NFC.NextBoundaryInString(text, true))
		if r, _ := utf8.DecodeRuneInString(text); 0x590 <= r && r < 0x1100 || r >= 0xF900 {
			b.WriteString(text[:n])
		} else {
			b.WriteString(norm.NFC.String(text[:n]))
		}
		text = text[n:]
	}
	return b.String()
}

// drawable reports whether some face has r, and searches the system's if need be.
func (s *Setter) drawable(r rune) bool {
	ok, known := s.known[r]
	if known {
		return ok
	}
	script := language.LookupScript(r)
	s.scripts[script] = true
	_, ok = s.weights[0].covering([]rune{r})
	// What a private character means differs from font to font, and a font
	// that claims an unassigned one has only a placeholder for it.
	if !ok && s.system != nil && script != language.Unknown && !unicode.Is(unicode.Zs, r) {
		all := s.system()
		for _, face := range all {
			if ok = face.Has(r) && face.Usable(); ok {
				s.weights[0].adopt(face, script, all)
				s.weights[1].adopt(face, script, all)
				break
			}
		}
	}
	s.known[r] = ok
	return ok
}

// missing says why r cannot be drawn, and what would help.
func missing(r rune) error {
	switch {
	case unicode.IsControl(r):
		return fmt.Errorf("%U is a control character, which no font can show; remove it", r)
	case unicode.Is(unicode.Co, r):
		return fmt.Errorf("no font has %U, a character for private use; supply the font that it was made for", r)
	case language.LookupScript(r) == language.Unknown:
		return fmt.Errorf("no font has %U, to which Unicode gives no meaning; remove it", r)
	}
	return fmt.Errorf("no font has %#U; supply one that does, such as %s", r, fontFor(r))
}

// fontFor names a free font that is likely to have r.
func fontFor(r rune) string {
	const core = " (Debian's fonts-noto-core)"
	switch {
	case r > 0xFFFF && unicode.Is(unicode.Han, r):
		return "Noto Sans CJK (Debian's fonts-noto-cjk) or, for the rarest, HanaMinB (fonts-hanazono)"
	case ideographic(r) || unicode.Is(unicode.Hangul, r):
		return "Noto Sans CJK (Debian's fonts-noto-cjk)"
	case unicode.In(r, unicode.Latin, unicode.Greek, unicode.Cyrillic, unicode.Inherited),
		r <= 0x20CF && unicode.Is(unicode.Common, r): // punctuation and currency signs
		return "Noto Sans" + core
	case unicode.Is(unicode.Common, r):
		return "Symbola (Debian's fonts-symbola) or Noto Emoji"
	case unicode.Is(unicode.Tibetan, r):
		return "Noto Serif Tibetan" + core
	}
	for name, script := range unicode.Scripts {
		if unicode.Is(script, r) {
			return "Noto Sans " + strings.ReplaceAll(name, "_", " ") + core
		}
	}
	return "a recent font of the Noto family"
}

// ideographic reports whether r is of Chinese or Japanese writing, which has no
// spaces between words.
func ideographic(r rune) bool {
	return 0x2E80 <= r && r < 0xA000 || 0xF900 <= r && r < 0xFB00 || 0xFE30 <= r && r < 0xFE50 ||
		0xFF00 <= r && r < 0xFFF0 || 0x20000 <= r && r < 0x40000
}
