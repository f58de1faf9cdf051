package canonical

import (
	"sync"

	"github.com/packspec/packspec"
	"github.com/packspec/packspec/internal/scan"
)

// A writer rewrites a document in one pass. Members are written in the order
// read, and put right when their object ends; see order.go.
type writer struct {
	scan.Scanner
	form form
	out  []byte

	members []member // of the open objects
	keys    []byte   // their sort keys
	moves   []move   // large objects whose members are yet to be put in order
	spans   []span   // the members of those objects
	scratch []byte

	problem   packspec.Problem // a fault that is not the scanner's
	problemAt int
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
	w.problem = packspec.Problem{}
	if cap(w.out) <= 4<<20 {
		writers.Put(w)
	}
}

func (w *writer) fail(offset int, p packspec.Problem) int {
	w.problem, w.problemAt = p, offset
	return scan.Failed
}

func (w *writer) value(i int) int {
	switch w.Data[i] {
	case '"':
		_, end := w.string(i)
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
func (w *writer) string(i int) (text []byte, end int) {
	if text, end = w.Text(i); end < 0 {
		return nil, end
	}
	asWritten := len(text) == end-i-2 // an escape is longer than what it stands for
	if w.form == formPSPF {
		var changed bool
		text, changed = nfc(text, &w.scratch)
		asWritten = asWritten && !changed
	}
	if asWritten {
		w.out = append(w.out, w.Data[i:end]...)
	} else {
		w.out = scan.AppendQuoted(w.out, text)
	}
	return text, end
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
		name, end := w.string(i)
		if end < 0 {
			return scan.Failed
		}
		m := w.newMember(name, i)
		if i = w.Colon(end); i < 0 {
			return scan.Failed
		}
		w.out = append(w.out, ':')
		i = w.value(i)
		m.out = span{start, len(w.out)}
		w.members = append(scan.Room(w.members, 1), m)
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
