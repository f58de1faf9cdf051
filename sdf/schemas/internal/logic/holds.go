package logic

import (
	"fmt"
	"math/big"
	"slices"
	"unicode/utf8"

	"github.com/packspec/packspec/sdf/internal/tree"
)

// holds reports whether f is true of v.
func (s *System) holds(f Formula, v *tree.Value) bool {
	return s.Spend(2) && s.nodeHolds(f.node, v) != f.negated
}

func (s *System) allHold(all []Formula, v *tree.Value) bool {
	return !slices.ContainsFunc(all, func(f Formula) bool { return !s.holds(f, v) })
}

func (s *System) nodeHolds(n *node, v *tree.Value) bool {
	if n.op == opAnd {
		return s.allHold(n.parts, v)
	}
	if !v.Is(n.kind) {
		return false
	}
	s.Spend(len(v.Text)/8 + len(v.Members))
	switch n.op {
	case opAmong:
		return n.keys[s.key(v)]
	case opAtLeast:
		return s.number(v.Text).Cmp(n.number) >= 0
	case opAbove:
		return s.number(v.Text).Cmp(n.number) > 0
	case opMultiple:
		return s.quotient(s.number(v.Text), n.number).IsInt()
	case opSize:
		return utf8.RuneCountInString(v.Text)+len(v.Items)+len(v.Members) >= n.count
	case opMatches:
		matched, finished := s.matcher.Match(n.pattern, v.Text)
		if !finished {
			s.left = -1
		}
		return matched
	case opPasses:
		return s.Spend(len(v.Text)) && n.test(v.Text)
	case opItem:
		return n.index < len(v.Items) && s.holds(n.parts[0], v.Items[n.index])
	case opItems:
		count := 0
		for i := n.index; i < len(v.Items) && count < n.count; i++ {
			if s.holds(n.parts[0], v.Items[i]) {
				count++
			}
		}
		return count == n.count
	case opRepeats:
		seen := map[string]bool{}
		for _, item := range v.Items {
			seen[item.Kind.String()+s.key(item)] = true
		}
		return len(seen) < len(v.Items)
	case opMember:
		member := v.Get(n.name)
		return member != nil && s.holds(n.parts[0], member)
	case opSomeMember:
		return slices.ContainsFunc(v.Members, func(m tree.Member) bool {
			return s.holds(n.parts[1], tree.NewString(m.Name)) && s.holds(n.parts[0], m.Value)
		})
	}
	return true
}

// key is the same for two values of one kind exactly when they are equal.
func (s *System) key(v *tree.Value) string {
	switch {
	case !s.Spend(lookupSteps + len(v.Text)/8):
		return ""
	case v.Is(tree.Number):
		return s.number(v.Text).RatString()
	case !v.Is(tree.Array | tree.Object):
		return v.Text
	}
	var children []string
	for name, child := range v.Children {
		key := s.key(child)
		s.Spend(nodeSteps + len(key))
		children = append(children, fmt.Sprintf("%q %d %d %s", name, child.Kind, len(key), key))
	}
	slices.Sort(children)
	return fmt.Sprint(children)
}

func (s *System) quotient(a, b *big.Rat) *big.Rat {
	s.Spend(nodeSteps + a.Num().BitLen() + a.Denom().BitLen() + b.Num().BitLen() + b.Denom().BitLen())
	return new(big.Rat).Quo(a, b)
}
