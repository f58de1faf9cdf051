package main

import (
	"bytes"
	"strings"
	"unicode"
	"unicode/utf8"

	"golang.org/x/text/width"

	"github.com/packspec/packspec"
	"github.com/packspec/packspec/examples/internal/detect"
	"github.com/packspec/packspec/strictjson"
)

// The characters shown on each side of the caret.
const before, after = 45, 45

// displayText returns a document as its positions count it, with the values of
// environment variables starred out, since they may be secrets (FEP-0002 §11.3).
func displayText(data []byte) []byte {
	text, _, _ := strictjson.ToUTF8(data)
	var out []byte
	copied, envDepth := 0, -1
	for t := range detect.Tokens(text) {
		if t.Depth <= envDepth && t.IsName {
			envDepth = -1
		}
		switch {
		case envDepth < 0 && t.IsName && (string(t.Text) == "env" || string(t.Text) == "environment"):
			envDepth = t.Depth
		case envDepth >= 0 && !t.IsName:
			out = append(out, text[copied:t.Offset]...)
			for _, r := range string(t.Text) {
				if r != '\n' {
					r = '*'
				}
				out = append(out, byte(r))
			}
			copied = t.Offset + len(t.Text)
		}
	}
	return append(out, text[copied:]...)
}

// excerpt returns a line of text, cut to fit, and a caret under one column.
func excerpt(text []byte, line, column int) string {
	for range line - 1 {
		_, text, _ = bytes.Cut(text, []byte("\n"))
	}
	text, _, _ = bytes.Cut(text, []byte("\n"))
	text = bytes.TrimRight(text, "\r")
	if len(text) == 0 {
		return ""
	}
	_, text = split(text, column-1-before)
	left, text := split(text, min(column-1, before))
	right, rest := split(text, after)

	lead := strings.TrimLeft(printable(left), " ")
	if column-1 > before {
		lead = "…" + lead
	}
	tail := printable(right)
	if len(rest) > 0 {
		tail += "…"
	}
	return "    " + lead + tail + "\n    " + strings.Repeat(" ", cells(lead)) + "^\n"
}

// split cuts text after n characters.
func split(text []byte, n int) (head, tail []byte) {
	i := 0
	for ; n > 0 && i < len(text); n-- {
		_, size := utf8.DecodeRune(text[i:])
		i += size
	}
	return text[:i], text[i:]
}

func printable(text []byte) string {
	return packspec.Escape(strings.ReplaceAll(string(text), "\t", " "))
}

// cells returns the width of s on a terminal.
func cells(s string) (n int) {
	for _, r := range s {
		switch kind := width.LookupRune(r).Kind(); {
		case kind == width.EastAsianWide || kind == width.EastAsianFullwidth:
			n += 2
		case !unicode.In(r, unicode.Mn, unicode.Me):
			n++
		}
	}
	return n
}
