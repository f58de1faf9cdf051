package render

import (
	"bytes"
	"cmp"
	"context"
	"encoding/json"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/packspec/packspec"
	"github.com/packspec/packspec/internal/report"
	"github.com/packspec/packspec/sdf"
	"github.com/packspec/packspec/strictjson"
)

// A kind is a way of showing a field.
type kind uint8

const (
	plain  kind = iota // a value, or a list of values, beside its label
	figure             // the same, and a number: aligned on the right where it can be
	group              // fields under a heading
	table              // groups as rows
)

// A field is a value of the data, with all text ready to be drawn.
type field struct {
	key, label string
	kind       kind
	phrases    []string // of a plain field or figure; a line breaks between them if it can
	fields     []*field // of a group or table
	leaves     int      // the values in it, at any depth
	hasTable   bool     // it is a table, or holds one
}

func (f *field) isValue() bool { return f.kind == plain || f.kind == figure }

// nothing stands for null and for an empty array or object.
const nothing = "-"

// maxRowLeaves is the most values that a table's row holds. An array of larger
// objects is a series of groups.
const maxRowLeaves = 40

// A collector turns a document into fields, and gathers the text that cannot be drawn.
type collector struct {
	ctx                    context.Context
	fonts                  fonts
	dec                    *json.Decoder // keeps the order of members
	path                   packspec.Path
	values                 int // read so far
	metaFaults, dataFaults report.List
}

// document reads data, which is known to be valid JSON.
func (c *collector) document(data []byte, g *guide) (*field, error) {
	c.dec = json.NewDecoder(bytes.NewReader(data))
	c.dec.UseNumber()
	root, err := c.value(g)
	if err != nil {
		return nil, err
	}
	if root.kind != group {
		root = &field{kind: group, fields: []*field{root}}
	}
	faults := c.dataFaults.Problems()
	strictjson.Locate(data, faults)
	c.dataFaults = report.List{Entry: sdf.DataName}
	c.dataFaults.Add(faults...)
	return root, nil
}

// text makes s drawable, or records why it is not. what introduces the reason.
func (c *collector) text(what, s string) string {
	s, err := c.fonts.drawable(s)
	if err != nil && !c.dataFaults.Full() {
		c.dataFaults.Errorf(ErrCharacter, slices.Clone(c.path), "%s%v", what, err)
	}
	return s
}

func (c *collector) value(g *guide) (*field, error) {
	token, err := c.dec.Token()
	if err = cmp.Or(err, c.ctx.Err()); err != nil {
		return nil, err
	}
	if c.values++; c.values > maxValues {
		return nil, report.InEntry(sdf.DataName, report.Errorf(strictjson.ErrLimit, "the data has more than %d values, which is too many to draw", maxValues))
	}
	f := &field{leaves: 1}
	switch token := token.(type) {
	case json.Delim:
		return c.container(token == '{', g)
	case nil:
		f.phrases = []string{nothing}
	default:
		text := fmt.Sprint(token)
		if _, number := token.(json.Number); number || isDecimal(text) {
			f.kind = figure
		}
		f.phrases = []string{c.text("", text)}
	}
	return f, nil
}

// isDecimal reports whether a string holds an amount, such as "12.50". Without
// the point it is more likely a code.
func isDecimal(s string) bool {
	whole, fraction, _ := strings.Cut(strings.TrimPrefix(s, "-"), ".")
	return whole != "" && fraction != "" && strings.Trim(whole+fraction, "0123456789") == ""
}

func (c *collector) container(isObject bool, g *guide) (*field, error) {
	f := &field{kind: group}
	for c.dec.More() {
		child, err := c.child(isObject, len(f.fields), g)
		if err != nil {
			return nil, err
		}
		f.fields = append(f.fields, child)
		f.leaves += child.leaves
		f.hasTable = f.hasTable || child.hasTable
	}
	if _, err := c.dec.Token(); err != nil {
		return nil, err
	}
	switch {
	case len(f.fields) == 0:
		return &field{phrases: []string{nothing}, leaves: 1}, nil
	case isObject:
		return asMoney(f), nil
	}
	return asArray(f), nil
}

func (c *collector) child(isMember bool, i int, g *guide) (*field, error) {
	step := packspec.Step{Index: i, IsIndex: true}
	if isMember {
		name, err := c.dec.Token()
		if err != nil {
			return nil, err
		}
		step = packspec.Step{Key: fmt.Sprint(name)}
	}
	c.path = append(c.path, step)
	defer func() { c.path = c.path[:len(c.path)-1] }()
	if !isMember {
		return c.value(g.element())
	}
	g = g.member(step.Key)
	label := c.label(step.Key, g)
	f, err := c.value(g)
	if err == nil {
		f.key, f.label = step.Key, label
	}
	return f, err
}

// label returns the label of the member that g describes.
func (c *collector) label(key string, g *guide) string {
	if g.title == "" {
		return c.text("in the field's name, ", humanize(key))
	}
	if g.label == "" {
		g.label = c.text("in the field's title in the schema, ", g.title)
	}
	return g.label
}

// asMoney makes one figure of an amount and its currency (SDF_FORMAT §4.4.2).
func asMoney(object *field) *field {
	if len(object.fields) != 2 {
		return object
	}
	amount, currency := object.fields[0], object.fields[1]
	if amount.key == "currency" {
		amount, currency = currency, amount
	}
	if amount.key != "amount" || currency.key != "currency" || len(amount.phrases) != 1 || len(currency.phrases) != 1 {
		return object
	}
	return &field{kind: figure, phrases: []string{amount.phrases[0] + " " + currency.phrases[0]}, leaves: 1}
}

// asArray chooses how to show an array: as a list, a table, or numbered fields.
func asArray(array *field) *field {
	elements := array.fields
	if !slices.ContainsFunc(elements, func(e *field) bool { return len(e.phrases) != 1 }) {
		list := &field{phrases: make([]string, len(elements)), leaves: 1}
		separator := ","
		if slices.ContainsFunc(elements, func(e *field) bool { return strings.Contains(e.phrases[0], ",") }) {
			separator = ";"
		}
		for i, e := range elements {
			if list.phrases[i] = e.phrases[0]; i < len(elements)-1 {
				list.phrases[i] += separator
			}
		}
		return list
	}
	for i, e := range elements {
		e.label = strconv.Itoa(i + 1)
		e.key = e.label
	}
	if !slices.ContainsFunc(elements, func(e *field) bool { return e.kind != group || e.leaves > maxRowLeaves }) {
		array.kind, array.hasTable = table, true
	}
	return array
}

// A heading is what the pages show of meta.json.
type heading struct {
	title, issuer, issuerID, recipient, id string
	created                                time.Time
}

func (c *collector) heading(meta sdf.Meta, g *guide) heading {
	text := func(entry, key, s string) string {
		s, err := c.fonts.drawable(s)
		if err != nil {
			c.metaFaults.Add(packspec.Problem{Code: ErrCharacter, Entry: entry, Path: packspec.Path{}.Key(key), Message: err.Error()})
		}
		return s
	}
	h := heading{
		issuer:    text(sdf.MetaName, "issuer", meta.Issuer),
		issuerID:  text(sdf.MetaName, "issuer_id", meta.IssuerID),
		recipient: text(sdf.MetaName, "recipient", meta.Recipient),
		id:        text(sdf.MetaName, "document_id", meta.DocumentID),
		created:   meta.CreatedAt.UTC(),
	}
	if h.recipient != "" {
		h.recipient = toWord + ": " + h.recipient
	}
	if g.title != "" {
		h.title = text(sdf.SchemaName, "title", g.title)
	} else {
		h.title = text(sdf.MetaName, "document_type", humanize(cmp.Or(meta.DocumentType, "document")))
	}
	return h
}
