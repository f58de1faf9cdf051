package scan

// Skip checks the value at i without decoding it.
func (s *Scanner) Skip(i int) int {
	switch s.Data[i] {
	case '"':
		return s.skipString(i, i+1)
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
	end, _ := s.Number(i)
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

func (s *Scanner) skipObject(i int) int {
	names := s.OpenNames()
	i, more := s.Open(i)
	if !more {
		return i
	}
	t := s.leads
	g := &t.first[s.depth%len(t.first)]
	for n := 0; ; n++ {
		data := s.Data
		var l *lead
		if n < t.limit {
			l = t.match(g, data, i)
		}
		if l != nil && l.closes {
			i += int(l.size)
			s.depth--
			break
		}
		if l != nil && s.surelyNew(&names, l.hash) {
			s.keys = append(s.keys, key{l.hash, i + int(l.name)})
			i, g = i+int(l.size), &t.after[l.hash>>56]
		} else {
			start := i
			if n > 0 {
				if i, more = s.NextMember(i, n); !more {
					if i >= 0 && n < t.limit {
						t.learn(g, lead{closes: true}, data, start, i)
					}
					break
				}
			}
			name, value := s.Name(i)
			if value < 0 || !s.Unique(&names, name, i) {
				return Failed
			}
			if n < t.limit {
				hash := s.keys[len(s.keys)-1].hash
				t.learn(g, lead{hash: hash, name: uint8(i - start)}, data, start, value)
				g = &t.after[hash>>56]
			}
			i = value
		}

		// A plain string, the commonest value, is passed without a call.
		if data[i] != '"' {
			i = s.Skip(i)
		} else if end := plainWords(data, i+1); end < len(data) && data[end] == '"' && end-i <= s.limits.String {
			i = end + 1
		} else {
			i = s.skipString(i, end)
		}
		if i < 0 {
			return Failed
		}
	}
	s.CloseNames(&names)
	return i
}
