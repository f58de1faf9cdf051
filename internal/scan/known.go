package scan

// A Known is a member name that a reader expects, in the form in which it is
// usually written. Comparing with it is quicker than reading the name.
type Known struct {
	Text       string    // the name in quotes, and a colon
	head, mask [2]uint64 // the first 16 bytes of Text, and which of them exist
}

// NewKnown prepares a name, which must be UTF-8.
func NewKnown(name string) Known {
	text, _ := AppendString(nil, name)
	k := Known{Text: string(text) + ":"}
	for i := range min(len(k.Text), 16) {
		k.head[i/8] |= uint64(k.Text[i]) << (i % 8 * 8)
		k.mask[i/8] |= 0xFF << (i % 8 * 8)
	}
	return k
}

// Starts reports whether text may start with k. It is a quick test to make
// before [Scanner.KnownName], and says no to any text of under 16 bytes.
func (k *Known) Starts(text []byte) bool {
	return len(text) >= 16 && word(text, 0)&k.mask[0] == k.head[0] && word(text, 8)&k.mask[1] == k.head[1]
}

// KnownName is like [Scanner.Name] for a place that k Starts. It returns 0 if
// it cannot vouch that the name is k and that a value follows, after at most one
// space. That is no fault: the caller then reads the name in the usual way.
func (s *Scanner) KnownName(k *Known, i int) (value int) {
	data, end := s.Data, i+len(k.Text)
	if end+1 >= len(data) || !s.Fits(len(k.Text)) || len(k.Text) > 16 && string(data[i:end]) != k.Text {
		return 0
	}
	if data[end] == ' ' {
		end++
	}
	if data[end] <= ' ' {
		return 0
	}
	return end
}
