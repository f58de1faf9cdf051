package strictjson

import (
	"bufio"
	"io"

	"github.com/packspec/packspec/internal/report"
	"github.com/packspec/packspec/internal/scan"
	"github.com/packspec/packspec/internal/stream"
)

// A Decoder reads JSON values one after another, as in NDJSON (JSON Lines) or
// the output of jq. White space may stand between them, and must after a number,
// true, false or null.
//
// The limits of [Options] apply to each value, and only one value is held in
// memory. Lines and columns count from the start of the stream, and paths from
// the value. A Decoder is not safe for concurrent use.
type Decoder struct {
	opts  Options
	r     *bufio.Reader
	value []byte // the text of the latest value

	start, next scan.Position // of the latest value, and of what r will give next

	err      error // what ended the stream
	returned bool  // Decode has returned err
	misused  bool  // the latest Decode was a wrong call, which reads nothing
}

// NewDecoder returns a decoder that reads from r. It may read ahead, but never
// waits for more than the value asked for.
func NewDecoder(r io.Reader) *Decoder { return Options{}.NewDecoder(r) }

// NewDecoder is like the function [NewDecoder], with the settings of o.
func (o Options) NewDecoder(r io.Reader) *Decoder {
	return &Decoder{opts: o, r: bufio.NewReaderSize(r, 32<<10)}
}

// More reports whether [Decoder.Decode] has anything new to return: a value, or
// an error other than io.EOF. A loop on More therefore misses no error, and ends
// even if it passes over them. For that reason it is also false after a wrong
// call, such as one without a pointer.
func (d *Decoder) More() bool {
	if d.misused {
		return false
	}
	d.skipSpace()
	return !d.returned && !stream.Ended(d.err)
}

// Decode reads the next value into v, as [Unmarshal] does. At the end of the
// stream it returns io.EOF; a value that is cut short is an [ErrSyntax].
//
// After a value that does not fit v, the next call reads the next value. A fault
// in the text itself, or an error from the reader, ends the stream: every later
// call returns it again.
func (d *Decoder) Decode(v any) error {
	p, target, err := targetOf(v)
	if d.misused = err != nil; d.misused {
		return err
	}
	if d.skipSpace(); d.err == nil {
		d.readValue()
	}
	if d.err != nil {
		d.returned = true
		return d.err
	}
	sound, err := d.opts.decode(d.value, p, target)
	d.place(err)
	if !sound {
		d.err, d.returned = err, true
	}
	return err
}

// Position returns the line and column at which the latest value started.
func (d *Decoder) Position() (line, column int) { return d.start.Lines + 1, d.start.Columns + 1 }

// peek returns the input that is at hand, and waits only if there is none.
func (d *Decoder) peek() ([]byte, error) {
	if _, err := d.r.Peek(1); err != nil {
		return nil, err
	}
	return d.r.Peek(d.r.Buffered())
}

// skipSpace reads up to the next value. If there is none, d.err says why.
func (d *Decoder) skipSpace() {
	for d.err == nil {
		var piece []byte
		piece, d.err = d.peek()
		n := scan.Space(piece)
		d.next.Pass(piece[:n])
		if _, _ = d.r.Discard(n); n < len(piece) {
			return
		}
	}
}

// readValue takes the text of one value, sound or not, from the stream.
func (d *Decoder) readValue() {
	limits := d.opts.limits().Resolve()
	framer := scan.Framer{MaxDepth: limits.Depth}
	d.value, d.start = d.value[:0], d.next
	for done := false; !done; {
		piece, err := d.peek()
		if stream.Ended(err) {
			break // that ends a number; any other value is cut short, as decoding will say
		} else if err != nil {
			d.err = err
			return
		}
		var n int
		if n, done = framer.Feed(piece); n > limits.Size-len(d.value) {
			problems := scan.TooLarge(limits.Size)
			problems[0].Line, problems[0].Column = d.Position()
			d.err = problems
			return
		}
		d.value = append(scan.Room(d.value, n), piece[:n]...)
		_, _ = d.r.Discard(n) // it cannot fail for what was peeked
	}
	d.next.Pass(d.value)
}

// place makes the problems of the latest value count from the start of the stream.
func (d *Decoder) place(err error) {
	problems := report.Of(err)
	for i := range problems {
		p := &problems[i]
		if p.Line == 1 {
			p.Column += d.start.Columns
		}
		if p.Line > 0 {
			p.Line += d.start.Lines
		}
	}
}
