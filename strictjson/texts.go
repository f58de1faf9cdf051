package strictjson

import (
	"strings"

	"github.com/packspec/packspec/internal/scan"
)

// texts makes the strings of one document. Allocating each by itself would be
// the largest cost of decoding.
type texts struct {
	block  strings.Builder // the latest block, from which short strings are cut
	recent [256]any        // strings and numbers that went into interfaces, by hash
	used   bool            // recent is not empty
}

// A string that is kept keeps its whole block from being collected, so blocks
// are small. Smaller ones cost a few per cent in speed, and larger ones gain none.
const (
	blockSize = 512
	maxShared = 128 // the longest string that is cut from a block
)

// keep returns a copy of text.
func (t *texts) keep(text []byte) string {
	switch {
	case len(text) > maxShared || len(text) <= 1: // the runtime has those of one byte ready
		return string(text)
	case len(text) > t.block.Cap()-t.block.Len():
		size := min(max(2*t.block.Cap(), maxShared), blockSize) // a small document needs less
		t.block.Reset()
		t.block.Grow(size)
	}
	// A Builder's String shares its buffer, and later writes leave earlier bytes
	// alone. So this cuts a string from the block without package unsafe.
	start := t.block.Len()
	t.block.Write(text)
	return t.block.String()[start:]
}

// boxed returns a copy of text as a T in an interface. That takes an allocation
// of its own, but documents repeat their values, and equal ones can share it.
func boxed[T ~string](t *texts, text []byte) any {
	slot := &t.recent[scan.Sample(text)>>56] // another text with these top bits just takes the slot over
	if earlier, ok := (*slot).(T); !ok || string(earlier) != string(text) {
		*slot, t.used = T(t.keep(text)), true
	}
	return *slot
}

// forget lets go of the document's strings.
func (t *texts) forget() {
	t.block.Reset()
	if t.used {
		t.recent, t.used = [len(t.recent)]any{}, false
	}
}
