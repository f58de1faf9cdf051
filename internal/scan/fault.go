package scan

import (
	"bytes"
	"fmt"
	"strconv"
	"unicode"
	"unicode/utf8"

	"github.com/packspec/packspec"
	"github.com/packspec/packspec/internal/report"
)

// The codes of the faults that end a scan. Package strictjson exports them.
var (
	ErrSyntax       = packspec.Code{Name: "json-syntax"}
	ErrEncoding     = packspec.Code{Name: "json-encoding"}
	ErrDuplicateKey = packspec.Code{Name: "json-duplicate-key"}
	ErrLimit        = packspec.Code{Name: "json-limit"}
)

// A fault is all that is kept of a failed scan until [Scanner.Err] is called.
type fault struct {
	kind   faultKind
	offset int
}

type faultKind uint8

// The first five say what the grammar wanted where something else stands.
const (
	wantValue faultKind = iota
	wantName
	wantColon
	wantComma
	wantEnd
	openString
	control
	badEscape
	loneSurrogate
	badUTF8
	badNumber
	duplicate
	tooLarge
	tooDeep
	tooLong
	tooMany
)

func (s *Scanner) fail(kind faultKind, offset int) int {
	s.fault = fault{kind, offset}
	return Failed
}

// TooLarge is the error for a document of more than limit bytes.
func TooLarge(limit int) packspec.Problems {
	return packspec.Problems{overLimit("the document is larger than the limit of %s", limit, "bytes")}
}

func overLimit(format string, limit int, unit string) packspec.Problem {
	bound := strconv.Itoa(limit) + " " + unit
	message := fmt.Sprintf(format, bound)
	return packspec.Problem{Code: ErrLimit, Expected: "at most " + bound, Actual: "more", Message: message}
}

// Err explains the fault that ended the scan.
func (s *Scanner) Err() packspec.Problems {
	data, kind, offset := s.Data, s.fault.kind, s.fault.offset
	if kind == tooLarge {
		return TooLarge(s.limits.Size)
	}
	// Text in another encoding fails within its first bytes, for a reason that would mislead.
	if e := Detect(data); e != 0 {
		name := Encodings[e].Name
		return packspec.Problems{{
			Code: ErrEncoding, Line: 1, Column: 1, Expected: "UTF-8", Actual: name,
			Message: "the text is " + name + "; save it as UTF-8 without a byte order mark",
		}}
	}
	c := Cursor{Data: data}
	path := c.Path(offset)
	inArray := len(c.open) > 0 && c.open[len(c.open)-1].step.IsIndex

	p := packspec.Problem{Code: ErrSyntax}
	switch kind {
	case tooDeep:
		p = overLimit("objects and arrays are nested deeper than the limit of %s", s.limits.Depth, "levels")
	case tooLong:
		p = overLimit("the string is longer than the limit of %s", s.limits.String, "bytes")
	case tooMany: // the fault is the container's, so the path loses its last step
		p, path = overLimit("the object has more than the limit of %s", s.limits.Members, "members"), path[:len(path)-1]
		if inArray {
			p = overLimit("the array has more than the limit of %s", s.limits.Array, "elements")
		}
	case duplicate:
		name := TextAt(data, offset)
		path, p.Code = path.Key(name), ErrDuplicateKey
		p.Message = "duplicate key " + report.Quote(name) + ": readers would disagree on its value; keep only one"
	case openString:
		p.Message = "the string that starts here is never closed; the file may be cut short"
	case control:
		p.Message = controlMessage(data[offset])
	case badEscape:
		p.Message = `invalid escape in a string; write a backslash as \\ and a character as \u and four hex digits`
	case loneSurrogate:
		p.Message = fmt.Sprintf("%s is a lone surrogate: half of a pair, and no character by itself", data[offset:offset+6])
	case badUTF8:
		p = notUTF8(data[offset])
	case badNumber:
		p.Message = numberMessage(data[offset:])
	default:
		p, offset = unexpected(data, offset, kind, inArray)
	}
	p.Path = path
	p.Line, p.Column = c.Position(offset)
	return packspec.Problems{p}
}

func notUTF8(b byte) packspec.Problem {
	const cure = "the text may be in a legacy code page such as Latin-1 or Windows-1252: save it as UTF-8"
	found := fmt.Sprintf("byte 0x%02X", b)
	message := "invalid UTF-8 (" + found + "); " + cure
	return packspec.Problem{Code: ErrEncoding, Expected: "UTF-8", Actual: found, Message: message}
}

func controlMessage(c byte) string {
	switch c {
	case '\n', '\r':
		return `line break inside a string; close the string, or write the break as \n`
	case '\t':
		return `tab inside a string; write it as \t`
	}
	return fmt.Sprintf(`control character inside a string; write it as \u%04x`, c)
}

func numberMessage(rest []byte) string {
	rest = bytes.TrimPrefix(rest, []byte("-"))
	switch {
	case bytes.HasPrefix(rest, []byte("Inf")):
		return "-Infinity is not a JSON number"
	case digits(rest, 0) > 1 && rest[0] == '0':
		return "a number cannot have a leading zero; drop it, or write the value as a string"
	}
	return "malformed number: a minus sign, a decimal point and an exponent must each be followed by a digit"
}

// unexpected explains a token that the grammar does not allow at offset. It
// quotes no more than a character, since the text may be a secret.
func unexpected(data []byte, offset int, kind faultKind, inArray bool) (p packspec.Problem, at int) {
	p = packspec.Problem{Code: ErrSyntax, Actual: "the end of the text"}
	p.Expected = [...]string{
		wantValue: "a value", wantName: "a member name in double quotes", wantColon: "':' after the member name",
		wantComma: "',' or '}'", wantEnd: "the end of the text",
	}[kind]
	if kind == wantComma && inArray {
		p.Expected = "',' or ']'"
	}
	before, rest := bytes.TrimRight(data[:offset], " \t\r\n"), data[offset:]
	r, size := utf8.DecodeRune(rest)
	if size > 0 {
		p.Actual = strconv.QuoteRune(r)
	}
	switch other := otherFormat(rest); {
	case len(before) == 0 && size == 0:
		p.Message = "the file is empty: it holds no JSON value"
	case size == 0:
		p.Message = "unexpected end of the text; the file may be cut short, or a closing bracket is missing"
	case len(before) == 0 && other != "":
		p.Message = "this is " + other + ", not JSON"
	case r == utf8.RuneError && size == 1:
		return notUTF8(rest[0]), offset
	case (r == '}' || r == ']') && bytes.HasSuffix(before, []byte(",")):
		p.Message = "trailing comma before " + p.Actual + "; remove it"
		return p, len(before) - 1
	case kind == wantEnd:
		p.Message = "trailing data after the JSON value: " + p.Actual + hint(data[:offset], rest, kind)
	default:
		p.Message = "expected " + p.Expected + ", found " + p.Actual + hint(data[:offset], rest, kind)
	}
	return p, offset
}

// otherFormat names what is often given in place of JSON, or returns "".
func otherFormat(data []byte) string {
	for _, f := range [...]struct{ magic, name string }{
		{"<?xml", "an XML or HTML document"}, {"<", "an HTML page (perhaps a server's error page)"},
		{"\x1f\x8b", "gzip data"}, {"PK\x03\x04", "a ZIP archive"}, {"%PDF-", "a PDF file"},
		{"```", "a Markdown code block (remove the lines of backticks)"},
	} {
		if bytes.HasPrefix(data, []byte(f.magic)) {
			return f.name
		}
	}
	return ""
}

// hint names the usual cause of finding rest after before, if there is one.
func hint(before, rest []byte, kind faultKind) string {
	starts := func(prefixes ...string) bool {
		for _, p := range prefixes {
			if bytes.HasPrefix(rest, []byte(p)) {
				return true
			}
		}
		return false
	}
	r, _ := utf8.DecodeRune(rest)
	n := len(before)
	glued := n > 0 && isDigit(before[n-1]) && r != '"' && r != '}' && r != ']' // as in 0x1F or 5kg
	parted := n > 1 && isDigit(before[n-2]) && isDigit(rest[0])                // as in 1,5 or 1 000
	switch {
	case starts("//", "/*", "#"):
		return "; JSON does not allow comments"
	case r == '\'':
		return "; JSON strings take double quotes, not single quotes"
	case starts("“", "”", "„", "‘", "’"):
		return `; replace typographic quotes with plain double quotes (")`
	case r == '\uFEFF':
		return "; remove this byte order mark"
	case r == 0 || r == 0x1A:
		return "; remove this padding or end-of-file mark"
	case unicode.IsSpace(r) || unicode.Is(unicode.Cf, r):
		return "; replace this invisible character with a plain space"
	case kind == wantValue && starts("NaN", "Infinity", "undefined"):
		return "; JSON has no NaN, Infinity or undefined"
	case kind == wantValue && starts("True", "TRUE", "False", "FALSE", "None", "Null", "NULL"):
		return "; write true, false and null in lower case"
	case kind == wantValue && starts("+", ".", "−"):
		return "; a number starts with a digit or a plain minus sign"
	case kind == wantName && parted && before[n-1] == ',':
		return "; a number takes a decimal point, not a comma, and no thousands separator"
	case kind == wantComma && (glued || parted):
		return "; a number is plain decimal digits, with no prefix, unit or thousands separator"
	case kind == wantComma && r == '"':
		return "; a comma may be missing"
	case kind == wantEnd && starts("{", "["):
		return "; a document holds one value only"
	case kind == wantValue && unicode.IsLetter(r):
		return "; text must be in double quotes"
	}
	return ""
}
