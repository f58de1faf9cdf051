package scan

// A lead is the text that follows a value in an object: a comma, a name and a
// colon with their white space, or else white space and the closing brace. The
// objects of a document mostly repeat one another's names and layout, so a lead
// that was scanned once is next only compared.
type lead struct {
	start      uint64 // where it was scanned, from leads.origin
	head, tail uint64 // its first and last eight bytes
	hash       uint64 // of the name
	size       uint8
	name       uint8 // where in the lead the name starts
	closes     bool
}

// maxLead is the length of the longest lead that is remembered.
const maxLead = 255

// A guess holds the latest leads seen in one situation, newest first. There are
// several because members may be optional.
type guess [3]lead

// leads holds the guesses at what comes next in an object.
type leads struct {
	first [16]guess  // at the start of an object, by depth; these have no comma
	after [256]guess // after a member, by the hash of its name

	// origin moves past each document, so that nothing carries over to the next.
	origin, end uint64
	limit       int // the members of an object that may be passed by a guess
}

func (t *leads) reset(size, maxMembers int) {
	t.origin = t.end + 1
	t.end, t.limit = t.origin+uint64(size), min(fewNames, maxMembers)
}

// learn adds l, which was scanned from start to end, to g.
func (t *leads) learn(g *guess, l lead, data []byte, start, end int) {
	if size := end - start; size <= maxLead {
		l.start, l.size = t.origin+uint64(start), uint8(size)
		if size >= 8 {
			l.head, l.tail = word(data, start), word(data, end-8)
		}
		g[2], g[1], g[0] = g[1], g[0], l
	}
}

// match returns the lead of g that stands at i, or nil. After one that does not
// close its object, a value follows at once. Most leads have 8 to 24 bytes, and
// are compared without a call.
func (t *leads) match(g *guess, data []byte, i int) *lead {
	rest := data[i:]
	for n := range g {
		l := &g[n]
		if l.start < t.origin {
			break
		}
		size, from := int(l.size), int(l.start-t.origin)
		switch {
		case size >= len(rest) || rest[size] <= ' ' && !l.closes:
		case size >= 8 && (word(rest, size-8) != l.tail || word(rest, 0) != l.head):
		case size >= 8 && size <= 16:
			return l
		case size >= 8 && size <= 24:
			if word(rest, 8) == word(data, from+8) {
				return l
			}
		case string(rest[:size]) == string(data[from:from+size]):
			return l
		}
	}
	return nil
}
