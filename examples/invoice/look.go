package main

import (
	"encoding/hex"
	"errors"
	"image/color"
	"strings"

	"github.com/packspec/packspec/examples/internal/cli"
	"github.com/packspec/packspec/sdf/render"
)

// maxLookFile is the size of the largest font or logo that is read.
const maxLookFile = 256 << 20

// A look is the flags that say how the PDF is drawn.
type look struct {
	render.Options
	fonts, footer  *[]string
	boldFont, logo string
}

func (l *look) define(flags *cli.FlagSet) {
	flags.StringVar(&l.Locale, "locale", "",
		"write amounts, dates and the page's own words for `LOCALE`, such as de-DE (default: as in the data)")
	flags.StringVar(&l.logo, "logo", "", "head the first page with the PNG or JPEG picture in `FILE`")
	l.footer = flags.Strings("footer", "put `TEXT` at the foot of each page; repeat it for more lines")
	flags.Func("accent", "the `COLOUR` of headings and rules, such as #1E406E", func(text string) error {
		rgb, err := hex.DecodeString(strings.TrimPrefix(text, "#"))
		if err != nil || len(rgb) != 3 {
			return errors.New("write six hexadecimal digits, such as #1E406E")
		}
		l.Accent = color.RGBA{rgb[0], rgb[1], rgb[2], 0xFF}
		return nil
	})
	flags.StringVar((*string)(&l.Paper), "paper", "", "the `SIZE` of the pages: A4 or Letter (default: A4)")
	l.fonts = flags.Strings("font", "try the TTF, OTF or TTC font in `FILE` before the built-in one; repeat it for more")
	flags.StringVar(&l.boldFont, "bold-font", "", "draw headings with the font in `FILE`")
	flags.BoolVar(&l.SystemFonts, "system-fonts", true, "search this machine's fonts for characters that the others lack")
	flags.BoolVar(&l.CodePoints, "code-points", false, "draw a character that no font has as its number, such as [U+1F4E6]")
}

func (l *look) files() []string { return append([]string{l.boldFont, l.logo}, *l.fonts...) }

// options reads the files that the flags name.
func (l *look) options(env *cli.Env) (o render.Options, err error) {
	o = l.Options
	o.Footer = *l.footer
	for _, name := range *l.fonts {
		font, err := parseFile(env, name, render.ParseFont)
		if err != nil {
			return o, err
		}
		if font != nil {
			o.Fonts = append(o.Fonts, font)
		}
	}
	bold, err := parseFile(env, l.boldFont, render.ParseFont)
	if err != nil {
		return o, err
	}
	if bold != nil {
		o.BoldFonts = []*render.Font{bold}
	}
	o.Logo, err = parseFile(env, l.logo, render.ParseLogo)
	return o, err
}

// parseFile returns nil if no file is named.
func parseFile[T any](env *cli.Env, name string, parse func(string, []byte) (*T, error)) (*T, error) {
	file, err := readOptional(env, name, maxLookFile)
	if err != nil || file == nil {
		return nil, err
	}
	return parse(name, file)
}
