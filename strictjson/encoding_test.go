package strictjson_test

import (
	"slices"
	"testing"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"

	"github.com/packspec/packspec/strictjson"
)

func TestToUTF8(t *testing.T) {
	for want, e := range map[strictjson.Encoding]encoding.Encoding{
		strictjson.UTF8:    unicode.UTF8,
		strictjson.UTF16LE: unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM),
		strictjson.UTF16BE: unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM),
		strictjson.UTF32LE: utf32.UTF32(utf32.LittleEndian, utf32.IgnoreBOM),
		strictjson.UTF32BE: utf32.UTF32(utf32.BigEndian, utf32.IgnoreBOM),
	} {
		for _, doc := range []string{`1`, "\r\n{}", `"Ā😀"`} {
			for _, mark := range []string{"", "\uFEFF"} {
				want := want
				if want == strictjson.UTF8 && mark != "" {
					want = strictjson.UTF8BOM
				}
				saved, _ := e.NewEncoder().Bytes([]byte(mark + doc))
				if text, found, err := strictjson.ToUTF8(saved); string(text) != doc || found != want || err != nil {
					t.Errorf("%q: got %q, %v, %v; want %v", saved, text, found, err, want)
				}
			}
		}
	}
	for _, broken := range []string{"[\x00\n\x00]", "[\x00\n\x00\x00\xd8]\x00", "\x00\x00\x00[\x00\x00\x00\n\x00\x11\x00\x00"} {
		if _, _, err := strictjson.ToUTF8([]byte(broken)); !slices.Equal(brief(err), []string{"json-encoding  2:1"}) {
			t.Errorf("%q: got %v", broken, err)
		}
	}
}
