// Package scan is the one JSON scanner under strictjson and canonical.
//
// Its methods take the offset of a token and return the offset after it, or
// [Failed]. Only the offset of a fault is kept while scanning: its path, line,
// column and explanation are worked out afterwards, by [Scanner.Err].
//
// The scanner keeps no tree and no stack. Its caller drives the recursion:
//
//	i, more := s.Open(i)
//	for n := 1; more; n++ {
//		i = s.Skip(i) // or decode the element
//		i, more = s.NextElement(i, n)
//	}
//
// An offset that is handed to a value's reader always lies within the data.
// NextElement and NextMember take Failed and hand it on, so such a loop needs no
// test of its own.
//
// # Where to read
//
// The grammar is in scanner.go (brackets, commas and colons), string.go with
// run.go, and number.go. skip.go joins them into a whole check, and names.go
// finds repeated names.
//
// Four other files only save time. Each takes the usual case and hands the rest to
// the general code, so none of them reports a fault:
//
//	vector_amd64.s  passes plain text 32 bytes at a time
//	convert.go      checks and converts a short number in one pass
//	known.go        compares a name with the one that a struct expects next
//	lead.go         compares an object's names with those of earlier objects
//
// After a fault, cursor.go finds its place and fault.go its words. A stream is
// cut into values by frame.go, and write.go has what the encoders share.
package scan

// Failed is the offset returned after a fault.
const Failed = -1

// The limits that a zero field of [Limits] stands for, and the ceiling on
// depth that keeps recursion far from the end of the stack.
const (
	DefaultSize  = 128 << 20
	DefaultDepth = 1000
	DepthCeiling = 100_000
)

// Limits bound a document. String, Array and Members default to Size.
type Limits struct{ Size, Depth, String, Array, Members int }

// Resolve returns the limits with the defaults filled in.
func (l Limits) Resolve() Limits {
	or := func(n, fallback int) int {
		if n > 0 {
			return n
		}
		return fallback
	}
	size := or(l.Size, DefaultSize)
	return Limits{
		Size: size, Depth: min(or(l.Depth, DefaultDepth), DepthCeiling),
		String: or(l.String, size), Array: or(l.Array, size), Members: or(l.Members, size),
	}
}

// A Span is the text of one value. Package strictjson decodes it as it does a
// json.RawMessage, but as a part of the input and not a copy. It is for a format
// that goes on to decode the value at once, and must not be kept or encoded.
type Span []byte

// A Scanner reads one document at a time, and keeps its scratch space between
// them. It is not safe for concurrent use.
type Scanner struct {
	Data   []byte
	limits Limits
	depth  int   // open containers
	fault  fault // set when a method returns Failed

	text, name []byte     // the unescaped form of the latest string and member name
	keys       []key      // the names of all open objects
	tables     [][]uint32 // hash tables for the open objects with many names
	openTables int        // how many of them are in use; the others wait to be reused
	leads      *leads     // apart, so that a Scanner for one token is cheap to make
}

// Start begins a document and returns the offset of its value.
func (s *Scanner) Start(data []byte, l Limits) int {
	s.Data, s.limits = data, l.Resolve()
	s.depth, s.fault, s.keys, s.openTables = 0, fault{}, s.keys[:0], 0
	if s.leads == nil {
		s.leads = new(leads)
	}
	s.leads.forget()
	if len(data) > s.limits.Size {
		return s.fail(tooLarge, 0)
	}
	i := space(data, 0)
	if i == len(data) {
		return s.fail(wantValue, i)
	}
	return i
}

// Finish reports whether the document is sound, given the offset after its value.
func (s *Scanner) Finish(i int) bool {
	if i < 0 {
		return false
	}
	if i = space(s.Data, i); i < len(s.Data) {
		s.fail(wantEnd, i)
		return false
	}
	return true
}

// Release lets go of the document, and of scratch space too large to pool.
func (s *Scanner) Release() {
	s.Data = nil
	if cap(s.text)+cap(s.name) > 1<<20 || cap(s.keys) > 1<<17 {
		*s = Scanner{}
	}
}

// Open enters the object or array at i. It returns the offset of the first
// member or element and true, or else the offset after the container.
func (s *Scanner) Open(i int) (next int, more bool) {
	data := s.Data
	if s.depth >= s.limits.Depth {
		return s.fail(tooDeep, i), false
	}
	opener := data[i]
	switch i = space(data, i+1); {
	case i == len(data):
		return s.fail(wantValue, i), false
	case data[i] == opener+2: // the closers follow their openers at this distance in ASCII
		return i + 1, false
	}
	s.depth++ // an empty container is closed at once, and never counted
	return i, true
}

// NextElement is like Open, for the offset i after the nth element of an array.
func (s *Scanner) NextElement(i, n int) (next int, more bool) {
	return s.next(i, ']', n >= s.limits.Array)
}

// NextMember is like Open, for the offset i after the nth member of an object.
func (s *Scanner) NextMember(i, n int) (next int, more bool) {
	return s.next(i, '}', n >= s.limits.Members)
}

// next passes a comma, or else the closer. A container that is full has reached
// its limit, and may only close.
func (s *Scanner) next(i int, closer byte, full bool) (int, bool) {
	if i < 0 {
		return Failed, false
	}
	data := s.Data
	if i = space(data, i); i < len(data) {
		switch data[i] {
		case ',':
			comma := i
			if i = space(data, i+1); i == len(data) {
				return s.fail(wantValue, i), false
			}
			if full && data[i] != closer { // a trailing comma is that, and no further item
				return s.fail(tooMany, comma), false
			}
			return i, true
		case closer:
			s.depth--
			return i + 1, false
		}
	}
	return s.fail(wantComma, i), false
}

// Name reads the member name at i and its colon. It returns the name, valid
// until the next call, and the offset of the member's value.
func (s *Scanner) Name(i int) (name []byte, value int) {
	if s.Data[i] != '"' {
		return nil, s.fail(wantName, i)
	}
	if name, i = s.unquote(i, &s.name); i < 0 {
		return nil, Failed
	}
	return name, s.Colon(i)
}

// Colon returns the offset of the value that follows a name ending at i.
func (s *Scanner) Colon(i int) int {
	data := s.Data
	if i+2 < len(data) && data[i] == ':' && data[i+1] == ' ' && data[i+2] > ' ' { // as in indented JSON
		return i + 2
	}
	if i = space(data, i); i == len(data) || data[i] != ':' {
		return s.fail(wantColon, i)
	}
	if i = space(data, i+1); i == len(data) {
		return s.fail(wantValue, i)
	}
	return i
}

func isSpace(c byte) bool { return c == '\n' || c == ' ' || c == '\t' || c == '\r' }

// space returns the first offset from i on that is not white space.
func space(data []byte, i int) int {
	if i < len(data) && data[i] > ' ' { // all white space lies at or below the space
		return i
	}
	return spaceRun(data, i)
}

// spaceRun is kept out of line so that space can be inlined.
//
//go:noinline
func spaceRun(data []byte, i int) int {
	for i < len(data) {
		if c := data[i]; c > ' ' || !isSpace(c) {
			break
		}
		// Indentation is passed a word at a time. The XOR makes each space a zero.
		for i++; i+8 <= len(data); i += 8 {
			if w := word(data, i) ^ ' '*ones; w != 0 {
				i += firstFlag(w)
				break
			}
		}
	}
	return i
}
