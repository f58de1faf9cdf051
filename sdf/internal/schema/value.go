package schema

import (
	"strconv"
	"unicode/utf8"

	"github.com/packspec/packspec/internal/prose"
	"github.com/packspec/packspec/internal/report"
	"github.com/packspec/packspec/sdf/internal/schema/pattern"
)

// checkValue applies the keywords that need no subschema (validation §6.1 to §6.3, §7).
func (w *walker) checkValue(n *node, v value) {
	w.checkType(n.types, v)
	w.checkChoices(n.constant, v)
	if w.over() {
		return
	}
	k := w.doc.kind(v)
	if !w.engineAccepts(n.engine, v) {
		w.checkChoices(n.enum, v)
		if k == kindNumber && n.bounds != nil {
			w.checkBounds(n.bounds, v)
		}
		if k == kindString && n.length != (interval{}) && w.spendOn(w.doc.scalar(v), 0) {
			w.checkCount(n.length, utf8.RuneCountInString(w.doc.scalar(v)), v, "Length", "character")
		}
	}
	if m := n.multipleOf; k == kindNumber && m != nil && !w.isMultiple(v, m.limit) && w.fails() {
		w.mustBe(v, m.keyword, report.Clip(m.literal), "a multiple of "+report.Clip(m.literal))
	}
	if k != kindString {
		return
	}
	text := w.doc.scalar(v)
	if n.pattern != nil && !w.matches(n.pattern, text) && w.fails() {
		const msg = "must match the pattern %s, but is %s"
		w.report(v, "pattern", n.pattern.String(), w.doc.plain(v), msg, report.Clip(n.pattern.String()), w.doc.show(v))
	}
	if f := n.format; f != nil && w.spend(visitSteps+len(text)) && !f.matches(text) && w.fails() {
		w.report(v, "format", f.name, w.doc.plain(v), "must be %s, not %s%s", f.description, w.doc.show(v), f.hint(text))
	}
}

func (w *walker) isMultiple(v value, step decimal) bool {
	return w.decimal(w.doc.scalar(v)).isMultiple(step, w.budget)
}

func (w *walker) mustBe(v value, keyword, expected, description string) {
	w.report(v, keyword, expected, w.doc.plain(v), "must be %s, not %s", description, w.doc.show(v))
}

func (w *walker) checkType(want kind, v value) {
	got := w.doc.kind(v)
	if want == 0 || want&got != 0 {
		return
	}
	mayBeInteger := got == kindNumber && want&kindInteger != 0
	if mayBeInteger && w.decimal(w.doc.scalar(v)).isInteger() || !w.fails() {
		return
	}
	found := w.doc.show(v)
	if got == kindString || got == kindNumber {
		found = "the " + got.String() + " " + found
	}
	w.report(v, "type", want.String(), got.String(), "must be %s, not %s", want.withArticle(), found)
}

func (w *walker) checkChoices(c *choices, v value) {
	if c == nil {
		return
	}
	if c.kinds&w.doc.kind(v) != 0 {
		w.key = w.doc.appendKey(w.key[:0], v, w.budget)
		if _, found := c.keys[string(w.key)]; found {
			return
		}
	}
	switch {
	case !w.fails():
	case len(c.keys) == 0:
		w.report(v, c.keyword, "nothing", w.doc.plain(v), "can have no value, because the schema's enum is empty")
	case len(c.keys) == 1:
		w.mustBe(v, c.keyword, c.shown, c.shown)
	default:
		w.mustBe(v, c.keyword, c.shown, "one of "+c.shown)
	}
}

func (w *walker) checkBounds(bounds []bound, v value) {
	number := w.decimal(w.doc.scalar(v))
	for _, b := range bounds {
		var holds bool
		var relation string
		switch order := number.compare(b.limit); b.keyword {
		case "minimum":
			holds, relation = order >= 0, "at least "
		case "maximum":
			holds, relation = order <= 0, "at most "
		case "exclusiveMinimum":
			holds, relation = order > 0, "more than "
		case "exclusiveMaximum":
			holds, relation = order < 0, "less than "
		}
		if !holds && w.fails() {
			w.mustBe(v, b.keyword, report.Clip(b.literal), relation+report.Clip(b.literal))
		}
	}
}

// checkCount applies the pair of keywords whose names end in suffix.
func (w *walker) checkCount(in interval, count int, v value, suffix, noun string) {
	refuse := func(prefix, end string, limit int) {
		const msg = "must have at %s %s, but has %d"
		w.report(v, prefix+suffix, strconv.Itoa(limit), strconv.Itoa(count), msg, end, prose.Count(limit, noun), count)
	}
	if count < in.min && w.fails() {
		refuse("min", "least", in.min)
	}
	if in.hasMax && count > in.max && w.fails() {
		refuse("max", "most", in.max)
	}
}

func (w *walker) matches(p *pattern.Pattern, text string) bool {
	matched, finished := w.matcher.Match(p, text)
	if !finished {
		w.refuse("the pattern %s leaves too many choices open on a string of %d bytes", report.Clip(p.String()), len(text))
	}
	return matched
}
