package render

import (
	"bytes"
	"cmp"
	"context"
	"slices"
	"strconv"
	"strings"

	"github.com/packspec/packspec"
	"github.com/packspec/packspec/internal/report"
	"github.com/packspec/packspec/sdf"
	"github.com/packspec/packspec/sdf/render/internal/locale"
	"github.com/packspec/packspec/sdf/render/internal/text"
	"github.com/packspec/packspec/strictjson"
)

// A kind is a way of showing a field.
type kind uint8

const (
	plain  kind = iota // a value beside its label
	list               // several values, as running text
	figure             // a number, aligned on the right in a column
	amount             // money, aligned on the right everywhere
	group              // fields under a heading
	table              // groups as rows
)

// A field is a value of the data, with all text ready to be drawn.
type field struct {
	name     *name
	label    string
	kind     kind
	hasTable bool     // it is a table, or holds one
	text     string   // of a value
	fields   []*field // of a group or table
	leaves   int      // the values in it, at any depth
}

func (f *field) isValue() bool   { return f.kind < group }
func (f *field) isNumeric() bool { return f.kind == figure || f.kind == amount }
func (f *field) is(s sense) bool { return f.name.sense&s != 0 }

// nothing stands for null and for an empty array or object.
const nothing = "-"

// maxRowLeaves is the most values that a table's row holds. An array of larger
// objects is a series of groups.
const maxRowLeaves = 40

// A collector turns a document into fields, and gathers the text that cannot be drawn.
type collector struct {
	*look
	ctx      context.Context
	names    map[string]*name
	currency bool // the data names one somewhere, so whole numbers may be money
	path     packspec.Path
	faults   report.List
}

// collect prepares all text of a document. root was read from data.
func collect(ctx context.Context, look *look, meta sdf.Meta, data []byte, root *node, g *guide) (*document, error) {
	c := &collector{look: look, ctx: ctx, names: map[string]*name{}}
	c.currency = bytes.Contains(data, []byte("currency")) || bytes.Contains(data, []byte("Currency"))
	c.faults.Entry = sdf.DataName
	top := c.value(root, c.name(""), g)
	if err := ctx.Err(); err != nil {
		return nil, err
	}
	if top.kind != group {
		top = &field{name: top.name, kind: group, fields: []*field{top}}
	}
	dataFaults := c.faults.Problems()
	strictjson.Locate(data, dataFaults)
	doc, metaFaults := look.newDocument(meta, g, top.fields)
	return doc, append(metaFaults, dataFaults...).Err()
}

func (c *collector) name(key string) *name {
	n := c.names[key]
	if n == nil {
		n = newName(key)
		c.names[key] = n
	}
	return n
}

// drawable makes s drawable, or records why it is not. what introduces the reason.
func (c *collector) drawable(what, s string) string {
	s, err := c.clean(s)
	if err != nil && !c.faults.Full() {
		c.faults.Errorf(ErrCharacter, slices.Clone(c.path), "%s%v", what, err)
	}
	return s
}

func (c *collector) value(n *node, name *name, g *guide) *field {
	f := &field{name: name, leaves: 1}
	number, currency := moneyIn(n)
	switch {
	case number != nil:
		f.kind = amount
		f.text = c.shown(Value{Raw: number.text, Currency: currency, Text: c.money(number.text, currency)})
	case !n.isObject() && !n.isArray():
		f.kind = c.kindOf(n, name.sense)
		f.text = c.shown(Value{Raw: n.text, Text: c.spell(n, f)})
	case len(n.items) == 0 || c.ctx.Err() != nil:
		f.text = nothing
	case n.isObject():
		c.members(f, n, g)
	default:
		c.elements(f, n, g.element())
	}
	return f
}

// moneyIn returns the parts of an object that is just an amount and its
// currency (SDF_FORMAT §4.4.2).
func moneyIn(n *node) (number *node, currency string) {
	if len(n.items) != 2 {
		return nil, ""
	}
	number, currency = n.get("amount"), n.textOf("currency")
	if number == nil || currency == "" || !number.isString() && !number.isNumber() {
		return nil, ""
	}
	return number, currency
}

func (c *collector) kindOf(n *node, s sense) kind {
	if !locale.IsNumber(n.text) {
		if n.isNumber() {
			return figure
		}
		return plain
	}
	fraction := strings.Contains(n.text, ".")
	switch {
	case s&(money|charge) != 0 && fraction, s&money != 0 && c.currency:
		return amount
	case n.isNumber(), s&(measure|money) != 0, fraction && s&identifier == 0:
		return figure
	}
	return plain // digits in a string are more likely a code
}

// spell returns a scalar as the locale writes it.
func (c *collector) spell(n *node, f *field) string {
	switch {
	case n.first == 'n':
		return nothing
	case n.first == 't':
		return c.words.Yes
	case n.first == 'f':
		return c.words.No
	case c.locale == nil || f.is(identifier):
		return n.text
	case f.kind == amount:
		return c.locale.Money(n.text)
	case n.isNumber() || f.is(measure) && f.kind == figure:
		return c.locale.Number(n.text)
	}
	return c.locale.Date(n.text)
}

func (c *collector) money(number, currency string) string {
	if c.locale != nil {
		number = c.locale.Money(number)
	}
	if text.HasRTL(currency) { // or a minus sign would change sides
		number = text.Isolate(number)
	}
	return number + " " + currency
}

// shown returns the text to draw for the value at the current path.
func (c *collector) shown(v Value) string {
	if c.format == nil {
		return c.drawable("", v.Text)
	}
	v.Path = slices.Clone(c.path)
	return c.drawable("", cmp.Or(c.format(v), v.Text))
}

func (f *field) add(child *field) {
	f.fields = append(f.fields, child)
	f.leaves += child.leaves
	f.hasTable = f.hasTable || child.hasTable
}

func (c *collector) members(f *field, object *node, g *guide) {
	f.kind, f.leaves, f.fields = group, 0, make([]*field, 0, len(object.items))
	g.order(object)
	for i := range object.items {
		member := &object.items[i]
		c.path = append(c.path, packspec.Step{Key: member.key})
		name, below := c.name(member.key), g.member(member.key)
		label := c.label(name, below)
		child := c.value(member, name, below)
		child.label = label
		f.add(child)
		c.path = c.path[:len(c.path)-1]
	}
}

// label returns the label of the member that g describes.
func (c *collector) label(n *name, g *guide) string {
	if g.title == "" {
		if n.label == "" {
			n.label = c.drawable("in the field's name, ", humanize(n.key))
		}
		return n.label
	}
	if g.label == "" {
		g.label = c.drawable("in the field's title in the schema, ", g.title)
	}
	return g.label
}

// elements makes f a list, a table, or a group of numbered fields.
func (c *collector) elements(f *field, array *node, g *guide) {
	f.kind, f.leaves, f.fields = group, 0, make([]*field, 0, len(array.items))
	for i := range array.items {
		c.path = append(c.path, packspec.Step{Index: i, IsIndex: true})
		f.add(c.value(&array.items[i], f.name, g))
		c.path = c.path[:len(c.path)-1]
	}
	if every(f.fields, func(e *field) bool { return e.isValue() && e.kind != list }) {
		*f = field{name: f.name, kind: list, text: c.join(f.fields), leaves: 1}
		return
	}
	if every(f.fields, func(e *field) bool { return e.kind == group && e.leaves <= maxRowLeaves }) {
		f.kind, f.hasTable = table, true
	}
	for i, e := range f.fields {
		e.label = strconv.Itoa(i + 1)
		e.name = &name{key: e.label}
	}
}

// join sets values one after the other, with a mark that none of them holds.
func (c *collector) join(values []*field) string {
	separator, phrases := ",", make([]string, len(values))
	for i, v := range values {
		if phrases[i] = v.text; strings.Contains(v.text, ",") {
			separator = ";"
		}
	}
	return c.sequence(separator+text.Gap, phrases...)
}

func every(fields []*field, ok func(*field) bool) bool { return leading(fields, ok) == len(fields) }

// leading counts the fields at the front for which ok holds.
func leading(fields []*field, ok func(*field) bool) int {
	if i := slices.IndexFunc(fields, func(f *field) bool { return !ok(f) }); i >= 0 {
		return i
	}
	return len(fields)
}
