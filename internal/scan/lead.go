package scan

// A lead is the text between two values of an object: comma, white space, name
// and colon. The objects of a document mostly repeat one another's names and
// layout, so a lead that was scanned once is next only compared.
type lead struct {
	start      uint64 // where it was scanned, from leads.origin
	hash       uint64 // of the name
	size, name uint8  // its length, and where in it the name starts
}

// maxLead is the length of the longest lead that is remembered.
const maxLead = 255

// leads holds a guess at the lead that comes next in an object.
type leads struct {
	first [16]lead  // at the start of an object, by depth; these have no comma
	after [256]lead // after a member, by the hash of its name

	// origin moves past each document, so that nothing carries over to the next.
	origin, end uint64
	limit       int // the members of an object that may be passed by a guess
}

func (t *leads) reset(size, maxMembers int) {
	t.origin = t.end + 1
	t.end, t.limit = t.origin+uint64(size), min(fewNames, maxMembers)
}

// learn sets l to the lead from start to value, and returns the guess to follow it.
func (t *leads) learn(l *lead, start int, k key, value int) *lead {
	if size := value - start; size <= maxLead {
		*l = lead{t.origin + uint64(start), k.hash, uint8(size), uint8(k.offset - start)}
	}
	return &t.after[k.hash>>56]
}

// repeats reports whether l stands at i too, with a value right after it.
func (l *lead) repeats(data []byte, i int, origin uint64) bool {
	size := int(l.size)
	if l.start < origin || i+size >= len(data) || data[i+size] <= ' ' {
		return false
	}
	return string(data[i:i+size]) == string(data[l.start-origin:][:size])
}
