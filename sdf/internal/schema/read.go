package schema

import (
	"bytes"
	"context"

	"github.com/packspec/packspec/internal/scan"
)

// readDocument checks data as strictjson does, under its default limits, and
// indexes it in the same pass.
func readDocument(ctx context.Context, data []byte) (*document, error) {
	if err := ctx.Err(); err != nil {
		return nil, err
	}
	r := reader{doc: new(document)}
	i := r.Start(data, scan.Limits{})
	if i < 0 {
		return nil, r.Err()
	}
	// Each token but the first follows one of these bytes.
	most := 1
	for _, opener := range []byte(",:[{") {
		most += bytes.Count(data, []byte{opener})
	}
	r.doc.tokens = make([]token, 0, min(most, len(data)/2+1))
	if !r.Finish(r.value(i)) {
		return nil, r.Err()
	}
	r.doc.text = string(data)
	return r.doc, ctx.Err()
}

// A reader's methods, like the scanner's, take the offset of a value and return
// the offset after it.
type reader struct {
	scan.Scanner
	doc *document
}

func (r *reader) value(i int) int {
	k := kindNumber
	switch r.Data[i] {
	case '{':
		return r.object(i)
	case '[':
		return r.array(i)
	case '"':
		text, end := r.Text(i)
		if end >= 0 {
			r.addString(text, i)
		}
		return end
	case 't', 'f':
		k = kindBoolean
	case 'n':
		k = kindNull
	}
	end := r.Skip(i)
	r.doc.content += end - i
	r.add(token{kind: k, from: int32(i), to: int32(end)})
	return end
}

func (r *reader) add(t token) (position int) {
	r.doc.tokens = append(r.doc.tokens, t)
	return len(r.doc.tokens) - 1
}

// addString adds the string whose opening quote is at the given offset.
func (r *reader) addString(text []byte, quote int) {
	from, to := quote+1, quote+1+len(text)
	r.doc.content += len(text)
	// If there is an escape, the first one begins within the length of the text.
	if bytes.IndexByte(r.Data[from:to], '\\') < 0 {
		r.add(token{kind: kindString, from: int32(from), to: int32(to)})
		return
	}
	r.add(token{kind: kindString, escaped: true, from: int32(len(r.doc.unescaped)), to: int32(from)})
	r.doc.unescaped = append(r.doc.unescaped, string(text))
}

func (r *reader) array(i int) int {
	self, n := r.add(token{}), 0
	i, more := r.Open(i)
	for more {
		n++
		i, more = r.NextElement(r.value(i), n)
	}
	r.doc.tokens[self] = token{kind: kindArray, from: int32(n), to: int32(len(r.doc.tokens))}
	return i
}

func (r *reader) object(i int) int {
	self, n := r.add(token{}), 0
	names := r.OpenNames()
	i, more := r.Open(i)
	for more {
		name, value := r.Name(i)
		if value < 0 || !r.Unique(&names, name, i) {
			return scan.Failed
		}
		r.addString(name, i)
		n++
		i, more = r.NextMember(r.value(value), n)
	}
	r.CloseNames(&names)
	r.doc.tokens[self] = token{kind: kindObject, from: int32(n), to: int32(len(r.doc.tokens))}
	return i
}
