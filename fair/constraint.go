package fair

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/packspec/packspec/internal/report"
)

// MaxConstraintLength is the most bytes that a constraint may have.
const MaxConstraintLength = 1024

// A Constraint is a set of versions as it was written, such as ">=8.1 <9".
//
// A comparator is a version after one of >=, <=, >, <, =, ==, != or ^, a bare
// version, which means =, or * for any version. Comparators joined by spaces
// or commas must all hold, and of groups joined by || one must. Missing
// numbers count as zero, so 8.2.37 does not meet <=8.2. ^V allows V and the
// later versions that agree with it up to its first number that is not zero.
type Constraint string

// Validate returns an error with the code [ErrConstraint] if c cannot be parsed.
func (c Constraint) Validate() error {
	if _, err := c.parse(); err != nil {
		return report.Errorf(ErrConstraint, "%v", err)
	}
	return nil
}

// Allows reports whether v meets c. It is false if either is not valid.
func (c Constraint) Allows(v Version) bool {
	groups, err := c.parse()
	parts, ok := v.parse()
	return err == nil && ok && groups.allow(parts)
}

type comparator struct {
	op      string
	version versionParts
}

// alternatives is a parsed constraint: all comparators of one group must hold.
type alternatives [][]comparator

// operators lists each operator before its own prefixes.
var operators = [...]string{">=", "<=", "==", "!=", ">", "<", "=", "^"}

func (c Constraint) parse() (alternatives, error) {
	if len(c) > MaxConstraintLength {
		return nil, fmt.Errorf("the constraint is longer than %d bytes", MaxConstraintLength)
	}
	var groups alternatives
	for text := range strings.SplitSeq(string(c), "||") {
		group, err := parseGroup(text)
		if err != nil {
			return nil, fmt.Errorf("%s is not a version constraint: %w", report.Quote(string(c)), err)
		}
		groups = append(groups, group)
	}
	return groups, nil
}

func parseGroup(text string) ([]comparator, error) {
	var group []comparator
	for rest := range strings.SplitSeq(text, ",") {
		for {
			next, after, err := parseComparator(strings.TrimLeft(rest, " "))
			if err != nil {
				return nil, err
			}
			group = append(group, next)
			if rest = strings.TrimLeft(after, " "); rest == "" {
				break
			}
		}
	}
	return group, nil
}

func parseComparator(s string) (c comparator, rest string, err error) {
	for _, op := range operators {
		if after, ok := strings.CutPrefix(s, op); ok {
			c.op, s = op, strings.TrimLeft(after, " ")
			break
		}
	}
	word, rest, _ := strings.Cut(s, " ")
	if word == "" {
		return c, "", errors.New("a version is missing")
	}
	if word == "*" && c.op == "" {
		return comparator{op: "*"}, rest, nil
	}
	var ok bool
	if c.version, ok = Version(word).parse(); !ok {
		return c, "", fmt.Errorf("expected *, or a version after one of %s, but found %s",
			strings.Join(operators[:], " "), report.Quote(c.op+word))
	}
	return c, rest, nil
}

func (groups alternatives) allow(v versionParts) bool {
	return groups.hold(func(c comparator) bool { return c.allows(v) })
}

// hold reports whether all comparators of some group are met.
func (groups alternatives) hold(met func(comparator) bool) bool {
	return slices.ContainsFunc(groups, func(group []comparator) bool {
		return !slices.ContainsFunc(group, func(c comparator) bool { return !met(c) })
	})
}

// namePrereleaseOf reports whether a comparator's version is a pre-release
// with the numbers of v, as in >=2.0.0-beta for 2.0.0-rc.1.
func (groups alternatives) namePrereleaseOf(v versionParts) bool {
	return slices.ContainsFunc(groups, func(group []comparator) bool {
		return slices.ContainsFunc(group, func(c comparator) bool {
			named := c.version
			return named.pre != "" && c.op != "!=" && named.compare(versionParts{v.numbers, named.pre}) == 0
		})
	})
}

func (c comparator) allows(v versionParts) bool {
	order := v.compare(c.version)
	switch c.op {
	case "*":
		return true
	case ">=":
		return order >= 0
	case "<=":
		return order <= 0
	case ">":
		return order > 0
	case "<":
		return order < 0
	case "!=":
		return order != 0
	case "^":
		return order >= 0 && sameSeries(c.version.numbers, v.numbers)
	}
	return order == 0
}

// sameSeries reports whether numbers agrees with base up to the first number
// of base that is not zero.
func sameSeries(base, numbers string) bool {
	for want := range strings.SplitSeq(base, ".") {
		var got string
		got, numbers, _ = strings.Cut(numbers, ".")
		if compareNumbers(want, got) != 0 {
			return false
		}
		if compareNumbers(want, "0") != 0 {
			break
		}
	}
	return true
}
