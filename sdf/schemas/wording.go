package schemas

import (
	"slices"
	"strings"

	"github.com/packspec/packspec/internal/report"
	"github.com/packspec/packspec/sdf/internal/tree"
)

// wordings names, for a [Change], the keywords that hold no subschema.
var wordings = map[string]string{
	"$id": "the $id", "title": "the title", "description": "the description", "default": "the default",
	"deprecated": `the mark "deprecated"`,

	"type": "the type", "enum": "the list of allowed values", "const": "the fixed value",
	"minimum": "the minimum", "exclusiveMinimum": "the exclusive minimum", "multipleOf": "the step",
	"maximum": "the maximum", "exclusiveMaximum": "the exclusive maximum",
	"minLength": "the least length", "maxLength": "the greatest length", "pattern": "the pattern", "format": "the format",

	"minItems": "the least number of items", "maxItems": "the greatest number of items",
	"minContains": "the least number of matching items", "maxContains": "the greatest number of matching items",
	"minProperties": "the least number of members", "maxProperties": "the greatest number of members",
	"uniqueItems": "the demand for distinct items",
}

// plain compares a keyword that holds no subschema.
func (d *differ) plain(at *site, keyword string, was, now []*tree.Value) {
	name := wordings[keyword]
	if keyword == "enum" && len(was) == 1 && len(now) == 1 {
		d.choices(at, was[0], now[0])
		return
	}
	before, after := d.texts(keyword, was), d.texts(keyword, now)
	switch {
	case slices.Equal(before, after):
	case before == nil && keyword == "type":
		d.add(at, keyword, "must now be of type %s", listed(after, " and "))
	case before == nil:
		d.add(at, keyword, "%s is now set to %s", name, listed(after, " and "))
	case after == nil:
		d.add(at, keyword, "%s is no longer set; it was %s", name, listed(before, " and "))
	default:
		d.add(at, keyword, "%s changes from %s to %s", name, listed(before, " and "), listed(after, " and "))
	}
}

// texts returns the distinct values of a keyword as a message shows them, in order.
func (d *differ) texts(keyword string, values []*tree.Value) []string {
	var texts []string
	for _, v := range values {
		var text string
		switch {
		case !d.spend(1):
			return nil
		case keyword == "type":
			text = typeText(v)
		case keyword == "pattern" || keyword == "format":
			text = v.Text
		default:
			text = string(v.Compact())
		}
		d.spend(len(text) / 8)
		texts = append(texts, text)
	}
	slices.Sort(texts)
	return slices.Compact(texts)
}

func typeText(types *tree.Value) string {
	names := []string{"string", "integer", "number", "boolean", "object", "array", "null"}
	return strings.Join(slices.DeleteFunc(names, func(name string) bool { return !allows(types, name) }), " or ")
}

// choices compares two enums.
func (d *differ) choices(at *site, was, now *tree.Value) {
	before, after := d.texts("enum", was.Items), d.texts("enum", now.Items)
	without := func(all, others []string) []string {
		return slices.DeleteFunc(slices.Clone(all), func(text string) bool {
			_, found := slices.BinarySearch(others, text)
			return found
		})
	}
	if lost := without(before, after); len(lost) > 0 {
		d.add(at, "enum", "no longer allows %s", listed(lost, ", "))
	}
	if gained := without(after, before); len(gained) > 0 {
		d.add(at, "enum", "now also allows %s", listed(gained, ", "))
	}
}

// listed joins the first few texts, each cut short.
func listed(texts []string, separator string) string {
	const most = 8
	var shown []string
	for _, text := range texts[:min(len(texts), most)] {
		shown = append(shown, report.Clip(text))
	}
	if len(texts) > most {
		shown = append(shown, "…")
	}
	return strings.Join(shown, separator)
}

// summary gives the type in brackets, after a space, or nothing if there is none.
func (v view) summary() string {
	switch types := v.values["type"]; {
	case v.never:
		return " (nothing is allowed)"
	case types != nil:
		return " (" + typeText(types[0]) + ")"
	}
	return ""
}
