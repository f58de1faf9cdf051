package text

import (
	"slices"
	"unicode"

	"github.com/go-text/typesetting/language"

	"github.com/packspec/packspec/sdf/render/internal/font"
)

// Fonts are the faces that a document may use.
type Fonts struct {
	Regular []*font.Face // the caller's, in order
	Bold    []*font.Face // tried before those for bold text
	BuiltIn []*font.Face
	// System, unless nil, returns the faces to search for what the others lack.
	System func() []*font.Face
}

// A choice is a face in the role of regular or bold text.
type choice struct {
	face *font.Face
	// thicken is set where a regular face stands in for a bold one.
	thicken bool
	// only, unless zero, is the one script for which the face is tried here.
	only language.Script
}

// A chain is the faces for one weight, in the order in which they are tried.
type chain struct {
	bold    bool
	choices []choice
	own     int // how many come before the built-in face
}

func newChain(f Fonts, bold bool) chain {
	c := chain{bold: bold}
	if bold {
		for _, face := range f.Bold {
			c.choices = append(c.choices, choice{face: face.Weighted(true, f.Bold)})
		}
	}
	c.add(f.Regular, f.Regular)
	c.own = len(c.choices)
	c.add(f.BuiltIn, f.BuiltIn)
	if !bold {
		c.add(f.Bold, nil)
	}
	return c
}

// add appends faces, each after the member of its family that has the chain's weight.
func (c *chain) add(faces, families []*font.Face) {
	for _, face := range faces {
		for _, face := range []*font.Face{face.Weighted(c.bold, families), face} {
			if next := (choice{face: face, thicken: c.bold && !face.Bold}); !slices.Contains(c.choices, next) {
				c.choices = append(c.choices, next)
			}
		}
	}
}

// adopt adds a face that was found for a character of the given script. All
// words of that script then prefer it to the built-in face, which has only a
// part of some alphabets, lest a sentence change its look from word to word.
func (c *chain) adopt(face *font.Face, script language.Script, families []*font.Face) {
	first := len(c.choices)
	c.add([]*font.Face{face}, families)
	if script.Strong() && script != language.Latin && first < len(c.choices) {
		early := c.choices[first]
		early.only = script
		c.choices = slices.Insert(c.choices, c.own, early)
		c.own++
	}
}

// covering returns the first choice that has all of text.
func (c *chain) covering(text []rune) (choice, bool) {
	for _, candidate := range c.choices {
		if candidate.only != 0 && candidate.only != language.LookupScript(text[0]) {
			continue
		}
		if !slices.ContainsFunc(text, func(r rune) bool { return !candidate.face.Has(r) && !invisible(r) }) {
			candidate.only = 0
			return candidate, true
		}
	}
	return choice{}, false
}

// choose gives each character its face: one for a whole word if any has it
// all, or else one for each letter with its marks.
func (c *chain) choose(text []rune, chars []char) {
	for i := 0; i < len(text); {
		end := endOfWord(text, i)
		switch found, ok := c.covering(text[i:end]); {
		case text[i] == ' ' && i > 0 && chars[i-1].face.Has(' '):
			chars[i].choice = chars[i-1].choice
			i++
		case ok:
			for ; i < end; i++ {
				chars[i].choice = found
			}
		default:
			for i < end {
				i += c.chooseCluster(text[i:end], chars[i:end])
			}
		}
	}
}

// chooseCluster gives a face to the first character and its marks, and returns their number.
func (c *chain) chooseCluster(text []rune, chars []char) int {
	n := 1
	for n < len(text) && attaches(text[n]) {
		n++
	}
	found, whole := c.covering(text[:n])
	for i := range n {
		if !whole {
			var ok bool
			if found, ok = c.covering(text[i : i+1]); !ok { // the text did not come from Clean
				found = c.choices[0]
			}
		}
		chars[i].choice = found
	}
	return n
}

// endOfWord returns the end of the word at i. A character that starts no word
// is one by itself, with its marks.
func endOfWord(text []rune, i int) int {
	inWord := func(i int) bool { return i < len(text) && (unicode.IsLetter(text[i]) || unicode.IsDigit(text[i])) }
	word := inWord(i)
	for i++; i < len(text); i++ {
		switch r := text[i]; {
		case word && inWord(i), attaches(r):
		case word && inWord(i+1) && slices.Contains([]rune(".,'’-‑"), r):
		default:
			return i
		}
	}
	return i
}

// attaches reports whether r belongs to the character before it.
func attaches(r rune) bool {
	return r == softHyphen || r >= 0x300 && (unicode.IsMark(r) || r == zwj || r == zwnj)
}
