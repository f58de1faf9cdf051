package render

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/packspec/packspec/sdf/render/internal/locale"
	"github.com/packspec/packspec/sdf/render/internal/text"
)

// Paper is a size of page.
type Paper string

// The sizes of paper.
const (
	A4     Paper = "A4"
	Letter Paper = "Letter"
)

func (p Paper) size() (width, height float64, err error) {
	switch {
	case p == "" || strings.EqualFold(string(p), string(A4)):
		return 595.28, 841.89, nil
	case strings.EqualFold(string(p), string(Letter)):
		return 612, 792, nil
	}
	return 0, 0, fmt.Errorf("render: %q is not a size of paper; use %s or %s", p, A4, Letter)
}

// A look is the Options for one document, checked and ready for use.
type look struct {
	styles
	setter        *text.Setter
	locale        *locale.Locale // nil if values stay as written
	language      string
	mirrored      bool
	words         Words
	footer        []string
	format        func(Value) string
	logo          *Logo
	codePoints    bool
	width, height float64
}

func newLook(ctx context.Context, o Options) (*look, error) {
	l := &look{styles: newStyles(o.Accent), language: "en", format: o.Format, logo: o.Logo, codePoints: o.CodePoints}
	var err error
	if l.width, l.height, err = o.Paper.size(); err != nil {
		return nil, err
	}
	if o.Logo != nil && o.Logo.image == nil {
		return nil, errors.New("render: Options.Logo did not come from ParseLogo")
	}
	if o.Locale != "" {
		if l.locale, err = locale.Parse(o.Locale); err != nil {
			return nil, fmt.Errorf("render: %w", err)
		}
		l.language, l.mirrored = l.locale.Tag, l.locale.RTL
	}
	fonts, err := o.fonts()
	if err != nil {
		return nil, err
	}
	l.setter = text.NewSetter(ctx, fonts, l.language)
	l.setter.RTL = l.mirrored
	if err := l.chooseWords(o.Words); err != nil {
		return nil, err
	}
	l.footer = make([]string, len(o.Footer))
	for i, line := range o.Footer {
		if l.footer[i], err = l.clean(line); err != nil {
			return nil, fmt.Errorf("render: %w in line %d of the footer: %w", ErrCharacter, i+1, err)
		}
	}
	return l, nil
}

func (l *look) clean(s string) (string, error) { return l.setter.Clean(s, l.codePoints) }

func (w *Words) all() []*string {
	return []*string{&w.Page, &w.To, &w.Yes, &w.No, &w.Invoice, &w.Document}
}

// chooseWords takes the caller's words, and the locale's for the rest. If the
// fonts lack the locale's script, as they may for an invoice in English with
// India's grouping of digits, English stands in.
func (l *look) chooseWords(own Words) error {
	l.words = Words(locale.English)
	if l.locale == nil {
		l.words.Yes, l.words.No = "true", "false"
	} else {
		native := Words(l.locale.Words)
		undrawable := func(word *string) bool {
			_, err := l.setter.Clean(*word, false)
			return err != nil
		}
		if !slices.ContainsFunc(native.all(), undrawable) {
			l.words = native
		}
	}
	for i, word := range l.words.all() {
		given, err := l.clean(*own.all()[i])
		if err != nil {
			return fmt.Errorf("render: %w in Options.Words: %w", ErrCharacter, err)
		}
		*word = cmp.Or(given, *word)
	}
	return nil
}

// sequence joins phrases so that they follow one another in the page's
// direction, whatever their own.
func (l *look) sequence(separator string, phrases ...string) string {
	if !slices.ContainsFunc(phrases, text.HasRTL) {
		return strings.Join(phrases, separator)
	}
	isolated := make([]string, len(phrases))
	for i, phrase := range phrases {
		isolated[i] = text.Isolate(phrase)
	}
	return l.direction() + strings.Join(isolated, separator)
}

// direction returns the mark that makes a paragraph run as the page does.
func (l *look) direction() string {
	if l.mirrored {
		return text.RTL
	}
	return text.LTR
}
