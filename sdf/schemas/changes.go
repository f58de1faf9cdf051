package schemas

import (
	"fmt"
	"slices"
	"strings"

	"github.com/packspec/packspec"
	"github.com/packspec/packspec/internal/report"
	"github.com/packspec/packspec/sdf/internal/tree"
)

// A Change is one difference between two schemas.
type Change struct {
	// Path is the place in a document that the change is about, such as
	// lines[*].price, with * for any item or member. It is empty for the whole.
	Path string `json:"path"`
	// Keyword is the one that changed, such as "maxLength".
	Keyword string `json:"keyword,omitempty"`
	// Message says what changed, in plain words.
	Message string `json:"message"`
}

// String formats the change on one line that is safe to print.
func (c Change) String() string {
	if c.Path == "" {
		return packspec.Escape(c.Message)
	}
	return packspec.Escape(c.Path + ": " + c.Message)
}

// The limits on a list of changes.
const (
	maxUses      = 16  // places at which one pair of subschemas is listed
	maxPathBytes = 300 // of a path, and of the words that say in which case a change applies
	changeSteps  = 5_000_000
)

// A differ walks two schemas side by side, from the outside in.
type differ struct {
	*translator
	queue   []*site
	uses    map[string]int // by the key of a site
	changes []Change
	left    int
}

// A site is a place in a document, and the subschemas that apply to it.
type site struct {
	parent       *site
	path, within string // within says in which case, as in `if "a" is present, `
	was, now     []*tree.Value
	key          string
}

func listChanges(t *translator, was, now *tree.Value) []Change {
	d := differ{translator: t, uses: map[string]int{}, changes: []Change{}, left: changeSteps}
	d.queue = []*site{{was: []*tree.Value{was}, now: []*tree.Value{now}}}
	for ; len(d.queue) > 0 && d.spend(1); d.queue = d.queue[1:] {
		d.visit(d.queue[0])
	}
	if !d.spend(0) {
		kept := d.changes[:min(len(d.changes), packspec.MaxProblems)]
		return append(kept, Change{Message: "further changes are not listed"})
	}
	return d.changes
}

func (d *differ) spend(steps int) bool {
	d.left = max(d.left-steps, -1)
	return d.left >= 0 && len(d.changes) <= packspec.MaxProblems
}

func (d *differ) add(at *site, keyword, format string, args ...any) {
	if d.spend(1) {
		d.changes = append(d.changes, Change{at.path, keyword, at.within + fmt.Sprintf(format, args...)})
	}
}

// below returns the site of a child, whose step is such as ".name" or "[*]".
func (s *site) below(step string) *site {
	return &site{parent: s, path: elide(strings.TrimPrefix(s.path+step, ".")), within: s.within}
}

func (s *site) member(name string) *site {
	step := packspec.Path{{Key: name}}.String()
	if step[0] != '[' {
		step = "." + step
	}
	return s.below(step)
}

// inCase returns the same place, under a condition.
func (s *site) inCase(format string, args ...any) *site {
	return &site{parent: s, path: s.path, within: elide(s.within + fmt.Sprintf(format, args...) + ", ")}
}

// elide keeps the end of a long text.
func elide(text string) string {
	if len(text) <= maxPathBytes {
		return text
	}
	return "…" + strings.ToValidUTF8(text[len(text)-maxPathBytes:], "")
}

func (d *differ) enqueue(at *site, was, now []*tree.Value) {
	if at.was, at.now = was, now; len(was)+len(now) > 0 && d.spend(20) {
		d.queue = append(d.queue, at)
	}
}

// A view is all that some subschemas say, with their references and allOf
// followed, so that moving keywords among those is no change.
type view struct {
	never  bool
	values map[string][]*tree.Value // by keyword
	order  []string
	key    string // identifies the subschemas that have keywords of their own
}

func (d *differ) view(schemas []*tree.Value) view {
	v := view{values: map[string][]*tree.Value{}}
	var key []byte
	seen := map[*tree.Value]bool{}
	for queue := slices.Clone(schemas); len(queue) > 0 && d.spend(1); queue = queue[1:] {
		s := queue[0]
		if seen[s] || !d.spend(len(s.Members)) {
			continue
		}
		seen[s], v.never = true, v.never || s.IsFalse()
		own := s.IsFalse()
		for _, m := range s.Members {
			switch m.Name {
			case "$ref", "$dynamicRef":
				queue = append(queue, d.targets[m.Value])
			case "allOf":
				queue = append(queue, m.Value.Items...)
			default:
				if v.values[m.Name] == nil {
					v.order = append(v.order, m.Name)
				}
				v.values[m.Name], own = append(v.values[m.Name], m.Value), true
			}
		}
		if own {
			key = fmt.Appendf(key, "%d ", s.Offset)
		}
	}
	v.key = string(key)
	return v
}

// isNew reports whether s is neither inside itself nor listed too often.
func (d *differ) isNew(s *site) bool {
	for outer := s.parent; outer != nil && d.spend(1); outer = outer.parent {
		if outer.key == s.key {
			return false
		}
	}
	d.uses[s.key]++
	return d.uses[s.key] <= maxUses
}

func (d *differ) visit(at *site) {
	was, now := d.view(at.was), d.view(at.now)
	if at.key = was.key + "/" + now.key; was.never && now.never || !d.isNew(at) {
		return
	}
	switch {
	case now.never:
		d.add(at, "", "is no longer allowed")
		return
	case was.never:
		d.add(at, "", "is now allowed%s", now.summary())
		return
	}
	for _, keyword := range union(was.order, now.order) {
		before, after := was.values[keyword], now.values[keyword]
		if _, isPlain := wordings[keyword]; isPlain {
			d.plain(at, keyword, before, after)
		} else {
			d.nested(at, keyword, before, after)
		}
	}
	d.members(at, was, now)
}

// union returns the texts of both lists, each once, in order.
func union(a, b []string) []string {
	seen := map[string]bool{}
	return slices.DeleteFunc(slices.Concat(a, b), func(text string) bool {
		repeated := seen[text]
		seen[text] = true
		return repeated
	})
}

// A grouping holds the children of several values by their names, in order.
type grouping struct {
	names  []string
	values map[string][]*tree.Value
}

func (d *differ) group(containers []*tree.Value) grouping {
	g := grouping{values: map[string][]*tree.Value{}}
	for _, container := range containers {
		for name, child := range container.Children {
			if !d.spend(2 + len(name)/32) {
				return g
			}
			g.names, g.values[name] = append(g.names, name), append(g.values[name], child)
		}
	}
	return g
}

// members compares properties and required together.
func (d *differ) members(at *site, was, now view) {
	before, after := d.group(was.values["properties"]), d.group(now.values["properties"])
	wasNeeded, nowNeeded := d.entries(was.values["required"]), d.entries(now.values["required"])
	for _, name := range union(slices.Concat(before.names, after.names), slices.Concat(wasNeeded.names, nowNeeded.names)) {
		member, older, newer := at.member(name), before.values[name], after.values[name]
		required := nowNeeded.values[name] != nil
		switch {
		case older == nil && newer != nil && required:
			d.add(member, "properties", "is added as a required member%s", d.view(newer).summary())
			continue
		case older == nil && newer != nil:
			d.add(member, "properties", "is added as an optional member%s", d.view(newer).summary())
		case older != nil && newer == nil:
			d.add(member, "properties", "is removed from the listed members")
		default:
			d.enqueue(member, older, newer)
		}
		if wasRequired := wasNeeded.values[name] != nil; required && !wasRequired {
			d.add(member, "required", "is now required")
		} else if wasRequired && !required {
			d.add(member, "required", "is no longer required")
		}
	}
}

// entries groups the strings of some lists by their text.
func (d *differ) entries(lists []*tree.Value) grouping {
	g := grouping{values: map[string][]*tree.Value{}}
	for _, list := range lists {
		for _, v := range list.Items {
			if !d.spend(2 + len(v.Text)/32) {
				return g
			}
			g.names, g.values[v.Text] = append(g.names, v.Text), []*tree.Value{v}
		}
	}
	return g
}

// nested compares a keyword that holds subschemas, other than properties.
func (d *differ) nested(at *site, keyword string, was, now []*tree.Value) {
	switch keyword {
	case "items", "unevaluatedItems":
		d.enqueue(at.below("[*]"), was, now)
	case "additionalProperties", "unevaluatedProperties":
		d.otherMembers(at, keyword, was, now)
	case "propertyNames":
		d.enqueue(at.inCase("for the names of members"), was, now)
	case "anyOf", "oneOf", "if", "then", "else", "not", "contains":
		d.rules(at, keyword, was, now)
	case "prefixItems", "patternProperties", "dependentRequired", "dependentSchemas", "dependencies":
		before, after := d.group(was), d.group(now)
		for _, name := range union(before.names, after.names) {
			d.entry(at, keyword, name, before.values[name], after.values[name])
		}
	}
}

func (d *differ) otherMembers(at *site, keyword string, was, now []*tree.Value) {
	switch wasClosed, nowClosed := d.view(was).never, d.view(now).never; {
	case nowClosed && !wasClosed:
		d.add(at, keyword, "members that are not listed are no longer allowed")
	case wasClosed && !nowClosed:
		d.add(at, keyword, "members that are not listed are now allowed%s", d.view(now).summary())
	default:
		d.enqueue(at.below(".*"), was, now)
	}
}

func (d *differ) entry(at *site, keyword, name string, was, now []*tree.Value) {
	switch keyword {
	case "prefixItems":
		d.enqueue(at.below("["+name+"]"), was, now)
	case "patternProperties":
		members := at.below(".*").inCase("where the name matches %s", report.Clip(name))
		if was == nil {
			d.add(members, keyword, "a rule is added%s", d.view(now).summary())
		} else if now == nil {
			d.add(members, keyword, "a rule is removed")
		} else {
			d.enqueue(members, was, now)
		}
	default:
		d.enqueue(at.inCase("when %s is present", report.Quote(name)), asSchemas(was), asSchemas(now))
	}
}

// asSchemas turns each list of names into a schema that requires them.
func asSchemas(dependents []*tree.Value) []*tree.Value {
	schemas := slices.Clone(dependents)
	for i, v := range schemas {
		if v.Is(tree.Array) {
			schemas[i] = tree.Holding("required", v)
			schemas[i].Offset = v.Offset
		}
	}
	return schemas
}

// rules compares subschemas that each stand alone. Those which mean the same on
// both sides are set aside, and the rest are paired in order.
func (d *differ) rules(at *site, keyword string, was, now []*tree.Value) {
	name := ruleNames[keyword]
	isList := keyword == "anyOf" || keyword == "oneOf"
	if isList && len(was) == 1 && len(now) == 1 {
		was, now = was[0].Items, now[0].Items
		name, isList = fmt.Sprintf("alternative %%d of %q", keyword), false
	}
	before, after := d.unmatched(was, now)
	called := func(i int) string { return strings.Replace(name, "%d", fmt.Sprint(i+1), 1) }
	for n := range max(len(before), len(after)) {
		switch {
		case n >= len(after):
			d.add(at, keyword, "%s is removed%s", called(before[n]), d.view(was[before[n]:][:1]).summary())
		case n >= len(before):
			d.add(at, keyword, "%s is added%s", called(after[n]), d.view(now[after[n]:][:1]).summary())
		case isList:
			d.rules(at, keyword, was[before[n]:][:1], now[after[n]:][:1])
		default:
			d.enqueue(at.inCase("in %s", called(after[n])), was[before[n]:][:1], now[after[n]:][:1])
		}
	}
}

var ruleNames = map[string]string{
	"anyOf": `a choice among alternatives ("anyOf")`, "oneOf": `a choice of one alternative ("oneOf")`,
	"if": `a condition ("if")`, "then": `a rule for when the condition holds ("then")`,
	"else": `a rule for when the condition fails ("else")`, "not": `a rule on what is refused ("not")`,
	"contains": `a rule that some item must meet ("contains")`,
}

// unmatched returns the positions of the subschemas that have no like in the other list.
func (d *differ) unmatched(was, now []*tree.Value) (before, after []int) {
	for i := range now {
		after = append(after, i)
	}
	for i, s := range was {
		f, known := d.formulas[s]
		like := slices.IndexFunc(after, func(j int) bool {
			other, found := d.formulas[now[j]]
			return !d.spend(1) || known && found && f.Same(other)
		})
		if like < 0 {
			before = append(before, i)
		} else {
			after = slices.Delete(after, like, like+1)
		}
	}
	return before, after
}
