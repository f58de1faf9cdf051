package schemas

import (
	"bytes"
	"cmp"
	"context"
	"encoding/json"
	"errors"

	"github.com/packspec/packspec/sdf"
	"github.com/packspec/packspec/sdf/internal/tree"
	"github.com/packspec/packspec/sdf/schemas/internal/logic"
)

// An Answer says whether one schema accepts all that another does.
type Answer string

// The answers.
const (
	Yes     Answer = "yes"     // proved
	No      Answer = "no"      // shown by a document
	Unknown Answer = "unknown" // neither
)

// A Comparison tells how a new schema differs from an old one. Its JSON form is
// the output of "sdf diff --json".
type Comparison struct {
	// Backward says whether every document that is valid under the old schema
	// is valid under the new one. Forward is the reverse.
	Backward Answer `json:"backward"`
	Forward  Answer `json:"forward"`

	// Changes lists what was edited, outermost first, whether or not it matters
	// to the answers. A list that was cut short ends by saying so.
	Changes []Change `json:"changes"`

	// Witness is set if Backward is [No]. It is a document that the old schema's
	// Validate method accepts, and the new one's refuses. ForwardWitness is the reverse.
	Witness        json.RawMessage `json:"witness,omitempty"`
	ForwardWitness json.RawMessage `json:"forward_witness,omitempty"`

	// Reason says why Backward is [Unknown], and ForwardReason why Forward is.
	Reason        string `json:"reason,omitempty"`
	ForwardReason string `json:"forward_reason,omitempty"`
}

// DefaultMaxSteps is the work that [Compare] may spend on each answer, in steps
// of roughly ten nanoseconds.
const DefaultMaxSteps = 100_000_000

// CompareOptions are the settings of [Compare]. The zero value is safe.
type CompareOptions struct {
	// MaxSteps limits the work for each of the two answers. Past it the answer
	// is [Unknown]. Zero or less means [DefaultMaxSteps].
	MaxSteps int64
}

// Compare tells whether documents that are valid under one schema are valid
// under the other. A document is a JSON object, as in an .sdf file, and formats
// are asserted.
//
// The schemas need not be trusted. Work is counted, not timed, so the same two
// always get the same answers.
func Compare(ctx context.Context, older, newer *sdf.Schema, opts CompareOptions) (*Comparison, error) {
	if older == nil || newer == nil {
		return nil, errors.New("schemas: a schema to compare is nil")
	}
	steps := cmp.Or(max(opts.MaxSteps, 0), DefaultMaxSteps)
	t := newTranslator(ctx, max(steps, DefaultMaxSteps))
	before, err := t.read(ctx, older)
	if err != nil {
		return nil, err
	}
	after, err := t.read(ctx, newer)
	if err != nil {
		return nil, err
	}
	t.Finish()

	c := &Comparison{Backward: Yes, Forward: Yes, Changes: []Change{}}
	if bytes.Equal(before.root.Compact(), after.root.Compact()) {
		return c, nil
	}
	c.Backward, c.Witness, c.Reason = t.includes(ctx, steps, before, after)
	c.Forward, c.ForwardWitness, c.ForwardReason = t.includes(ctx, steps, after, before)
	c.Changes = listChanges(t, before.root, after.root)
	if len(c.Changes) == 0 && (c.Backward == No || c.Forward == No) {
		c.Changes = []Change{{Message: "the same keywords are grouped in another way"}}
	}
	if err := ctx.Err(); err != nil {
		return nil, err
	}
	return c, nil
}

// A side is one of the two schemas.
type side struct {
	*sdf.Schema
	root    *tree.Value
	formula logic.Formula
}

func newTranslator(ctx context.Context, steps int64) *translator {
	return &translator{
		System:   logic.New(ctx, steps),
		targets:  map[*tree.Value]*tree.Value{},
		formulas: map[*tree.Value]logic.Formula{},
		patterns: map[string]logic.Formula{},
	}
}

// read resolves the references of s, and states its formula.
func (t *translator) read(ctx context.Context, s *sdf.Schema) (side, error) {
	g := newGraph(ctx, newShelf(nil))
	main, err := g.parse("", s.JSON())
	if err != nil {
		return side{}, err
	}
	if err := g.build(main, draft2020); err != nil {
		return side{}, err
	}
	if g.isDynamic() {
		t.Doubt = `a "$dynamicRef" has several possible targets`
	}
	for _, l := range g.links {
		t.targets[l.text] = l.target
	}
	return side{s, main.root, t.formula(main.root)}, nil
}

// includes looks for a document that from accepts and to refuses.
func (t *translator) includes(ctx context.Context, steps int64, from, to side) (a Answer, witness []byte, reason string) {
	object := t.Kind(tree.Object)
	o := t.Solve(steps, object, from.formula, to.formula.Not())
	if o.Impossible() {
		// A schema for a mere part of a document would pass for any other.
		acceptsNoObject := t.Solve(steps/10, object, from.formula).Impossible()
		if acceptsNoObject && !t.Solve(steps/10, from.formula, to.formula.Not()).Impossible() {
			return Unknown, nil, "the schema accepts no object, so it describes no document; compare schemas that have it as a member"
		}
		return Yes, nil, ""
	}
	witness = o.Value.Compact()
	if from.Validate(ctx, witness) == nil && errors.Is(to.Validate(ctx, witness), sdf.ErrSchemaMismatch) {
		return No, witness, ""
	}
	return Unknown, nil, cmp.Or(o.Doubt, t.Doubt, "the validator did not confirm the document that was found")
}
