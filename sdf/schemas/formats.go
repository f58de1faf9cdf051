package schemas

import (
	"math"

	"github.com/packspec/packspec/sdf/internal/schema"
	"github.com/packspec/packspec/sdf/internal/schema/pattern"
	"github.com/packspec/packspec/sdf/internal/tree"
	"github.com/packspec/packspec/sdf/schemas/internal/logic"
)

// An outline is a pattern that matches every string of a format. It lets a
// format be compared with lengths, patterns and other formats.
type outline struct {
	pattern string
	sample  string // a string of the format; empty if the pattern matches no others
}

const (
	dateOutline  = `\d{4}-(0[1-9]|1[0-2])-(0[1-9]|[12]\d|3[01])`
	clockOutline = `([01]\d|2[0-3]):[0-5]\d`
	timeOutline  = clockOutline + `:([0-5]\d|60)(\.\d+)?([Zz]|[+-]` + clockOutline + `)`
	spanOutline  = `T(\d+H(\d+M(\d+S)?)?|\d+M(\d+S)?|\d+S)`
	byteOutline  = `(25[0-5]|2[0-4]\d|1\d\d|[1-9]?\d)`
	labelOutline = `[A-Za-z\d]([A-Za-z\d-]*[A-Za-z\d])?`
	hostOutline  = labelOutline + `(\.` + labelOutline + `)*`
	hexOutline   = `[\dA-Fa-f]`
)

var outlines = map[string]outline{
	"date":          {dateOutline, "2026-03-02"},
	"time":          {timeOutline, "08:30:00Z"},
	"date-time":     {dateOutline + `[Tt]` + timeOutline, "2026-03-02T08:30:00Z"},
	"duration":      {`P((\d+Y(\d+M(\d+D)?)?|\d+M(\d+D)?|\d+D)(` + spanOutline + `)?|` + spanOutline + `|\d+W)`, ""},
	"email":         {`([!#-'*+\--9=?A-Z^-~]+|"[ -~]*")@(` + hostOutline + `|\[[!-~]+\])`, "name@example.com"},
	"uri":           {`[A-Za-z][A-Za-z\d+.-]*:[!-~]*`, "https://example.com/"},
	"uri-reference": {`[!-~]*`, "a/b"},
	"uuid":          {hexOutline + `{8}(-` + hexOutline + `{4}){3}-` + hexOutline + `{12}`, ""},
	"hostname":      {hostOutline, "example.com"},
	"ipv4":          {byteOutline + `(\.` + byteOutline + `){3}`, ""},
	"ipv6":          {hexOutline + `{0,4}(:` + hexOutline + `{0,4}){2,8}(\.\d{1,3}){0,3}`, "2001:db8::1"},
}

// format returns the condition that the format keyword states.
func (t *translator) format(name string) logic.Formula {
	test := schema.FormatTest(name)
	if test == nil {
		return t.True
	}
	o, known := outlines[name]
	if !known {
		return t.only(tree.String, t.Passes(name, test, ""))
	}
	parts := []logic.Formula{t.matches("^(" + o.pattern + ")$")}
	if o.sample != "" {
		parts = append(parts, t.Passes(name, test, o.sample))
	}
	switch name {
	case "uri":
		parts = append(parts, t.format("uri-reference"))
	case "hostname":
		parts = append(parts, t.Size(tree.String, 254).Not())
	}
	return t.only(tree.String, t.And(parts...))
}

// matches returns the condition that a pattern states.
func (t *translator) matches(source string) logic.Formula {
	f, done := t.patterns[source]
	if !done {
		// The validator has compiled it, within the limits that its caller chose.
		p, err := pattern.Compile(source, math.MaxInt32)
		if err != nil {
			t.Doubt = "a pattern cannot be read: " + err.Error()
			return t.True
		}
		var parts []logic.Formula
		want, avoid := p.Split()
		for _, p := range want {
			parts = append(parts, t.Matches(p))
		}
		for _, p := range avoid {
			parts = append(parts, t.Matches(p).Not())
		}
		f = t.And(parts...)
		t.patterns[source] = f
	}
	return f
}
