package schema

import (
	"github.com/packspec/packspec"
	"github.com/packspec/packspec/internal/report"
)

// asMember is the index that [walker.enter] takes for a member.
const asMember = -1

// checkObject applies the keywords about objects (core §10.3.2, §11.3; validation §6.5).
func (w *walker) checkObject(n *node, object value, evaluated marks) {
	w.checkCount(n.memberCount, w.doc.length(object), object, "Properties", "member")
	present := roster{object: object}
	w.require(&present, n.required, "required", "")
	if n.looksAtMembers() {
		for i, v := range w.doc.members(object) {
			if w.over() || !w.spendOn(w.doc.name(v), lookupSteps) {
				return
			}
			if w.checkMember(n, v) {
				evaluated.set(i)
			}
			for _, d := range n.dependents[w.doc.name(v)] {
				w.require(&present, d.required, d.keyword, w.doc.name(v))
				w.visit(d.schema, object, evaluated)
			}
		}
	}
	if n.unevaluatedProperties != nil {
		for i, v := range w.doc.members(object) {
			if !evaluated[i] {
				w.enter(n.unevaluatedProperties, v, asMember)
			}
			if evaluated.set(i); w.over() || !w.spend(1) {
				return
			}
		}
	}
}

// looksAtMembers reports whether any keyword of n needs a pass over an object's members.
func (n *node) looksAtMembers() bool {
	return n.properties != nil || n.patternProperties != nil || n.additionalProperties != nil ||
		n.propertyNames != nil || n.dependents != nil
}

// checkMember reports whether any subschema of n took the member's value.
func (w *walker) checkMember(n *node, v value) (evaluated bool) {
	name := w.doc.name(v)
	w.trail = append(w.trail, turn{v, asMember})
	if n.propertyNames != nil {
		w.naming = true
		w.visit(n.propertyNames, v-1, nil)
		w.naming = false
	}
	if schema := n.properties[name]; schema != nil {
		w.visit(schema, v, nil)
		evaluated = true
	}
	for _, p := range n.patternProperties {
		if w.over() {
			break
		}
		if w.matches(p.pattern, name) {
			w.visit(p.schema, v, nil)
			evaluated = true
		}
	}
	if !evaluated && n.additionalProperties != nil {
		w.visit(n.additionalProperties, v, nil)
		evaluated = true
	}
	w.trail = w.trail[:len(w.trail)-1]
	return evaluated
}

// A roster tells which members an object has. It searches the object for the
// first few questions, and builds a set if there are more.
type roster struct {
	object value
	asked  int
	names  map[string]bool
}

func (w *walker) has(r *roster, name string) bool {
	length := w.doc.length(r.object)
	if r.asked++; r.asked <= 16 {
		w.spend(length / 2)
		_, found := w.doc.member(r.object, name)
		return found
	}
	if r.names == nil {
		r.names = make(map[string]bool, length)
		for _, v := range w.doc.members(r.object) {
			r.names[w.doc.name(v)] = w.spendOn(w.doc.name(v), insertSteps)
		}
	}
	return r.names[name]
}

// require reports each missing name. For a dependent keyword, cause is the
// member that calls for them.
func (w *walker) require(r *roster, names []string, keyword, cause string) {
	for _, name := range names {
		if w.over() || !w.spend(lookupSteps+len(name)) {
			return
		}
		if w.has(r, name) || !w.fails() || !w.isNew(violation{r.object, keyword, name}) {
			continue
		}
		message := "the required member " + report.Quote(name) + " is missing"
		if keyword != "required" {
			message = "the member " + report.Quote(name) + " is required when " + report.Quote(cause) + " is present"
		}
		w.add(packspec.Problem{Path: w.path().Key(name), Keyword: keyword, Expected: name, Actual: "absent", Message: message})
	}
}

// checkArray applies the keywords about arrays (core §10.3.1, §11.2; validation §6.4).
func (w *walker) checkArray(n *node, array value, evaluated marks) {
	w.checkCount(n.itemCount, w.doc.length(array), array, "Items", "item")
	if n.uniqueItems {
		w.checkUnique(array)
	}
	if n.contains != nil {
		w.checkContains(n, array, evaluated)
	}
	for i, v := range w.doc.items(array) {
		schema := n.items
		if i < len(n.prefixItems) {
			schema = n.prefixItems[i]
		}
		if w.over() || schema == nil && n.unevaluatedItems == nil || !w.spend(1) {
			return
		}
		if schema == nil && !evaluated[i] {
			schema = n.unevaluatedItems
		}
		w.enter(schema, v, i)
		evaluated.set(i)
	}
}

func (w *walker) checkUnique(array value) {
	first := map[string]int{}
	for i, v := range w.doc.items(array) {
		if w.over() || !w.spend(insertSteps) {
			return
		}
		w.key = w.doc.appendKey(w.key[:0], v, w.budget)
		if j, found := first[string(w.key)]; found {
			if w.fails() {
				const msg = "must have no item twice, but items %d and %d are equal"
				w.report(array, "uniqueItems", "distinct items", w.doc.plain(v), msg, j, i)
			}
			return
		}
		first[string(w.key)] = i
	}
}

func (w *walker) checkContains(n *node, array value, evaluated marks) {
	count := 0
	for i, v := range w.doc.items(array) {
		if w.over() {
			return
		}
		if w.probe(n.contains, v, nil) {
			evaluated.set(i)
			count++
		}
	}
	if count == 0 && !n.containsCount.hasMin && w.fails() {
		w.report(array, "contains", "1", "0", `must have an item that matches the schema in "contains"`)
	}
	w.checkCount(n.containsCount, count, array, "Contains", "matching item")
}
