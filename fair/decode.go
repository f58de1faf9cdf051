package fair

import (
	"bytes"
	"cmp"
	"math"
	"slices"

	"github.com/packspec/packspec"
	"github.com/packspec/packspec/internal/document"
	"github.com/packspec/packspec/internal/report"
	"github.com/packspec/packspec/strictjson"
)

// The limits of the zero [Options].
const (
	DefaultMaxSize  = 64 << 20 // 64 MiB
	DefaultMaxArray = 250_000
)

// Options sets the limits for reading a document. The zero value is ready to
// use. A document past a limit is refused with strictjson.ErrLimit.
type Options struct {
	MaxSize  int // bytes in a document; 0 means DefaultMaxSize
	MaxArray int // elements in one list, such as releases; 0 means DefaultMaxArray
}

// A standalone is a Metadata, Release or Repository.
type standalone interface {
	decode(d *decoder, at *place, data []byte)
	check(c checker)
}

// read decodes and checks a standalone document. If data is not JSON at all,
// or is past a limit, that is the one problem and doc stays empty.
func (o Options) read(data []byte, doc standalone, list *report.List) {
	data = document.SkipBOM(list, data)
	if err := o.limits().Validate(data); err != nil {
		list.Add(report.Of(err)...)
		return
	}
	var d decoder
	doc.decode(&d, nil, data)
	doc.check(reading(list).after(&d))
}

func (o Options) limits() strictjson.Options {
	return strictjson.Options{MaxSize: cmp.Or(o.MaxSize, DefaultMaxSize), MaxArray: cmp.Or(o.MaxArray, DefaultMaxArray)}
}

// located returns the list with positions, in document order.
func located(data []byte, list *report.List) packspec.Problems {
	problems := list.Problems()
	strictjson.Locate(document.TrimBOM(data), problems)
	return problems
}

// unmarshal is the UnmarshalJSON of a document: it decodes, but runs no rules.
func unmarshal(data []byte, doc standalone) error {
	if isNull(data) {
		return nil
	}
	if err := (Options{}).limits().Validate(data); err != nil {
		return err
	}
	var d decoder
	doc.decode(&d, nil, data)
	return located(data, &d.faults).Err()
}

// parts decodes pieces of a document whose limits have been checked already.
var parts = strictjson.Options{Null: strictjson.NullAbsent, MaxSize: math.MaxInt}

// A decoder takes a document apart in steps, because FAIR members come in
// several shapes. It gathers the values that have the wrong JSON type.
// Its pieces are spans of the caller's text, so whatever is kept must be copied.
type decoder struct {
	faults  report.List
	release *releaseWire // used for one release after another
}

// value decodes data, which lies at the given path, into v.
func (d *decoder) value(at *place, data []byte, v any) {
	if d.faults.Full() {
		return
	}
	for _, p := range report.Of(parts.Unmarshal(data, v)) {
		p.Path, p.Line, p.Column = slices.Concat(at.Path(), p.Path), 0, 0
		d.faults.Add(p)
	}
}

// object decodes an optional member that should be an object. If it is PHP's
// empty map, [], it is kept in extra, from where it is reported and written
// back. So is {} for Sections, which alone cannot tell that from absence.
func (d *decoder) object(at *place, name string, raw []byte, extra *strictjson.Extra, v any) {
	if len(raw) == 0 {
		return
	}
	if !isNull(raw) && !isEmpty(raw, '[') {
		d.value(at.Key(name), raw, v)
		if _, isSections := v.(*Sections); !isSections || !isEmpty(raw, '{') {
			return
		}
	}
	keep(extra, name, raw)
}

func keep(extra *strictjson.Extra, name string, raw []byte) {
	if *extra == nil {
		*extra = strictjson.Extra{}
	}
	(*extra)[name] = bytes.Clone(raw)
}

// oneOrMany decodes a member that is a T or a list of them, and reports
// whether it was a bare T.
func oneOrMany[T any](d *decoder, at *place, raw []byte) (list []T, bare bool) {
	if isList(raw) {
		d.value(at, raw, &list)
		return list, false
	}
	list = make([]T, 1)
	d.value(at, raw, &list[0])
	return list, true
}

func isNull(raw []byte) bool { return string(raw) == "null" }
func isList(raw []byte) bool { return len(raw) > 0 && raw[0] == '[' }

// isEmpty reports whether raw is a container that starts with open and holds nothing.
func isEmpty(raw []byte, open byte) bool {
	return len(raw) >= 2 && raw[0] == open && len(bytes.TrimSpace(raw[1:])) == 1
}
