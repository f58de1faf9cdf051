package canonical

import (
	"sync"

	"github.com/packspec/packspec"
	"github.com/packspec/packspec/internal/report"
	"github.com/packspec/packspec/internal/scan"
)

// A writer rewrites a document in one pass. Members are written in the order
// read, and put right when their object ends; see order.go.
type writer struct {
	scan.Scanner
	form  form
	exact bool // an integer must not be rounded
	warn  bool // changes are noted
	out   []byte

	members []member // of the open objects
	keys    []byte   // those of their names that had escapes or were normalised
	moves   []move   // large objects whose members are yet to be put in order
	spans   []span   // the members of those objects
	scratch []byte

	notes []note // the warnings so far, or the one error if it is not the scanner's
}

// A note is a problem whose place is so far only an offset. Its Path goes on
// from the value there.
type note struct {
	packspec.Problem
	offset int
}

var writers = sync.Pool{New: func() any { return new(writer) }}

func newWriter(f form) *writer {
	w := writers.Get().(*writer)
	w.form = f
	w.out, w.members, w.keys, w.moves, w.spans = w.out[:0], w.members[:0], w.keys[:0], w.moves[:0], w.spans[:0]
	return w
}

func (w *writer) release() {
	w.Release()
	w.notes = nil
	if cap(w.out) <= 4<<20 {
		writers.Put(w)
	}
}

func (w *writer) fail(offset int, p packspec.Problem) int {
	w.notes = []note{{p, offset}}
	return scan.Failed
}

// warns reports whether a further change would be listed.
func (w *writer) warns() bool { return w.warn && len(w.notes) <= packspec.MaxProblems }

// changed notes that the value at offset does not mean in the form what it did.
func (w *writer) changed(offset int, message string) {
	if w.warns() {
		p := packspec.Problem{Severity: packspec.SeverityWarning, Code: ErrChanged, Message: message}
		w.notes = append(w.notes, note{p, offset})
	}
}

// problems places the notes.
func (w *writer) problems() packspec.Problems {
	var list report.List
	c := scan.Cursor{Data: w.Data}
	for _, n := range w.notes {
		n.Path = append(c.Path(n.offset), n.Path...)
		n.Line, n.Column = c.Position(n.offset)
		list.Add(n.Problem)
	}
	return list.Problems()
}

func (w *writer) value(i int) int {
	switch w.Data[i] {
	case '"':
		_, end, normalised := w.string(i)
		if normalised {
			w.changed(i, "the text was normalised to NFC")
		}
		return end
	case '{':
		return w.object(i)
	case '[':
		return w.array(i)
	case 't', 'f', 'n':
		end := w.Skip(i)
		if end >= 0 {
			w.out = append(w.out, w.Data[i:end]...)
		}
		return end
	}
	return w.number(i)
}

// string writes the string at i. It returns its text as the form has it, valid
// until the next call.
func (w *writer) string(i int) (text []byte, end int, normalised bool) {
	if text, end = w.Text(i); end < 0 {
		return nil, end, false
	}
	asWritten := len(text) == end-i-2 // an escape is longer than what it stands for
	if w.form == formPSPF && !isASCII(text) {
		text, normalised = nfc(text, &w.scratch)
	}
	if asWritten && !normalised {
		w.out = append(w.out, w.Data[i:end]...)
	} else {
		w.out = scan.AppendQuoted(w.out, text)
	}
	return text, end, normalised
}

func (w *writer) array(i int) int {
	w.out = append(w.out, '[')
	i, more := w.Open(i)
	for n := 1; more; n++ {
		if i, more = w.NextElement(w.value(i), n); more {
			w.out = append(w.out, ',')
		}
	}
	w.out = append(w.out, ']')
	return i
}

func (w *writer) object(i int) int {
	w.out = append(w.out, '{')
	base, keys := len(w.members), len(w.keys)
	i, more := w.Open(i)
	for n := 1; more; n++ {
		if w.Data[i] != '"' {
			return scan.Failed
		}
		start := len(w.out)
		name, end, normalised := w.string(i)
		if end < 0 {
			return scan.Failed
		}
		w.addMember(name, len(name) == end-i-2 && !normalised, i, start)
		if i = w.Colon(end); i < 0 {
			return scan.Failed
		}
		if normalised {
			w.changed(i, "the name was normalised to NFC")
		}
		w.out = append(w.out, ':')
		i = w.value(i)
		w.members[base+n-1].out.end = len(w.out)
		if i, more = w.NextMember(i, n); more {
			w.out = append(w.out, ',')
		}
	}
	if i < 0 || !w.order(w.members[base:]) {
		return scan.Failed
	}
	w.members, w.keys = w.members[:base], w.keys[:keys]
	w.out = append(w.out, '}')
	return i
}
