package strictjson

import (
	"bytes"
	"unicode/utf16"
	"unicode/utf8"

	"github.com/packspec/packspec"
	"github.com/packspec/packspec/internal/scan"
)

// An Encoding is a form in which editors and shells save Unicode text.
type Encoding uint8

// The encodings that [ToUTF8] recognises.
const (
	UTF8 Encoding = iota // without a byte order mark: the only one that is JSON
	UTF8BOM
	UTF32LE
	UTF32BE
	UTF16LE
	UTF16BE
)

// String returns a name such as "UTF-16LE" or "UTF-8 with a byte order mark".
func (e Encoding) String() string {
	if int(e) >= len(scan.Encodings) {
		return "unknown encoding"
	}
	return scan.Encodings[e].Name
}

// ToUTF8 is for formats that accept JSON as people save it. It drops a byte
// order mark, converts UTF-16 and UTF-32 (with or without a mark), and says what
// it found. UTF-8 is returned as a part of data, unchecked. Broken UTF-16 or
// UTF-32 is an [ErrEncoding].
func ToUTF8(data []byte) (text []byte, found Encoding, err error) {
	found = Encoding(scan.Detect(data))
	e := scan.Encodings[found]
	data = bytes.TrimPrefix(data, []byte(e.Mark))
	if e.Width == 1 {
		return data, found, nil
	}
	text = make([]byte, 0, len(data)/e.Width)
	for len(data) >= e.Width {
		r, size := e.Unit(data), e.Width
		if size == 2 && utf16.IsSurrogate(r) && len(data) >= 4 {
			if pair := utf16.DecodeRune(r, e.Unit(data[2:])); pair != utf8.RuneError {
				r, size = pair, 4
			}
		}
		if !utf8.ValidRune(r) {
			break
		}
		text, data = utf8.AppendRune(text, r), data[size:]
	}
	if len(data) == 0 {
		return text, found, nil
	}
	p := packspec.Problem{
		Code: ErrEncoding, Expected: "UTF-8", Actual: "broken " + e.Name,
		Message: "the text is " + e.Name + " with an incomplete or invalid character; save it again as UTF-8",
	}
	p.Line, p.Column = (&scan.Cursor{Data: text}).Position(len(text))
	return nil, found, packspec.Problems{p}
}
