package scan

// Skip checks the value at i without decoding it.
func (s *Scanner) Skip(i int) int {
	switch s.Data[i] {
	case '"':
		return s.skipString(i)
	case '{':
		return s.skipObject(i)
	case '[':
		return s.skipArray(i)
	case 't':
		return s.literal(i, "true")
	case 'f':
		return s.literal(i, "false")
	case 'n':
		return s.literal(i, "null")
	}
	end, _ := s.Number(i) // it also refuses whatever starts no value
	return end
}

func (s *Scanner) literal(i int, word string) int {
	if end := i + len(word); end <= len(s.Data) && string(s.Data[i:end]) == word {
		return end
	}
	return s.fail(wantValue, i)
}

func (s *Scanner) skipArray(i int) int {
	i, more := s.Open(i)
	for n := 1; more; n++ {
		i, more = s.NextElement(s.Skip(i), n)
	}
	return i
}

// skipObject passes as much of an object as repeats an earlier one; see lead.go.
// At each turn, at is the latest lead of this object, and i is where the next
// starts: at the opening brace, or just after a value.
func (s *Scanner) skipObject(i int) int {
	if s.depth >= s.limits.Depth {
		return s.fail(tooDeep, i)
	}
	at := &s.leads.roots[uint(s.depth)%uint(len(s.leads.roots))]
	s.depth++
	for i >= 0 {
		next := at.follow(s.Data, i)
		switch {
		case next == nil:
			return s.skipMembers(at, i)
		case next.closes:
			s.depth--
			return i + next.size
		}
		at, i = next, s.Skip(i+next.size)
	}
	return Failed
}

// skipMembers scans the rest of an object whose leads were known up to at, and
// learns the others. The next lead starts at i.
func (s *Scanner) skipMembers(at *lead, i int) int {
	names := s.OpenNames()
	for n := s.recallNames(&names, at); ; n++ {
		start, more := i, false
		if n == 0 { // no lead was known, so i is still at the brace
			s.depth-- // Open counts the object again
			i, more = s.Open(i)
		} else {
			i, more = s.NextMember(i, n)
		}
		if i < 0 {
			return Failed
		}
		if !more {
			if l := s.leads.learn(at, s.Data, start, i); l != nil {
				l.closes = true
			}
			s.CloseNames(&names)
			return i
		}
		name, value := s.Name(i)
		if value < 0 || !s.Unique(&names, name, i) {
			return Failed
		}
		// A large object's keys have another kind of hash, which recallNames could
		// not use. Below a nil lead nothing is learnt.
		if names.hashed {
			at = nil
		}
		if at = s.leads.learn(at, s.Data, start, value); at != nil {
			at.key = s.keys[len(s.keys)-1]
		}
		i = s.Skip(value)
	}
}
