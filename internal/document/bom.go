package document

import (
	"bytes"

	"github.com/packspec/packspec"
	"github.com/packspec/packspec/internal/report"
)

// ErrByteOrderMark is the warning of [SkipBOM]. The formats export it.
var ErrByteOrderMark = packspec.Code{Name: "byte-order-mark"}

// TrimBOM drops a UTF-8 byte order mark, as RFC 8259 §8.1 allows a reader to.
func TrimBOM(data []byte) []byte { return bytes.TrimPrefix(data, []byte("\uFEFF")) }

// SkipBOM is like [TrimBOM], and warns of the mark.
func SkipBOM(list *report.List, data []byte) []byte {
	text := TrimBOM(data)
	if len(text) < len(data) {
		list.Add(packspec.Problem{
			Severity: packspec.SeverityWarning, Code: ErrByteOrderMark, Line: 1, Column: 1,
			Message: "the text starts with a byte order mark, on which other readers fail; save it as UTF-8 without one",
		})
	}
	return text
}
