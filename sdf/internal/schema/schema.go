// Package schema validates JSON against a JSON Schema of draft 2020-12, where
// the schema is trusted no more than the data.
//
// Nothing is ever fetched: every reference must lead to a place in the schema
// itself. Numbers are compared as exact decimals, patterns are ECMA-262, and
// the formats date, time, date-time, duration, email, uri, uri-reference, uuid,
// hostname, ipv4 and ipv6 are asserted. Unknown formats and keywords are
// ignored.
//
// All work is counted in steps and checked against a budget, so no schema can
// hold a caller for long, and the verdict never depends on the clock.
//
// This package walks the schema and the data itself, to report every violation
// with its place. It hands the bounds, lengths and short enumerations to
// github.com/google/jsonschema-go wherever that engine's answer is exact.
package schema

import (
	"cmp"
	"context"
	"slices"

	"github.com/packspec/packspec"
	"github.com/packspec/packspec/internal/report"
	"github.com/packspec/packspec/strictjson"
)

// Dialect is the only value of $schema that is accepted.
const Dialect = "https://json-schema.org/draft/2020-12/schema"

// The codes of this package. Text that is not JSON has those of strictjson.
var (
	// ErrInvalid is a fault in the schema.
	ErrInvalid = packspec.Code{Name: "schema-invalid"}
	// ErrMismatch is a place where the data breaks the schema.
	ErrMismatch = packspec.Code{Name: "schema-mismatch"}
	// ErrTooCostly means that a limit was reached before there was a verdict.
	// It is reported alone.
	ErrTooCostly = packspec.Code{Name: "schema-too-costly"}
	// ErrNoDialect warns that the schema has no $schema.
	ErrNoDialect = packspec.Code{Name: "schema-no-dialect"}
)

// The default limits.
const (
	DefaultMaxSubschemas  = 10_000
	DefaultMaxPatternSize = 500_000
)

// Options are the settings of a schema. The zero value is safe.
type Options struct {
	// MaxSubschemas limits the objects and booleans that serve as schemas, the
	// root included.
	MaxSubschemas int

	// MaxPatternSize limits all the distinct patterns together: their bytes,
	// their character ranges, and their length with counted repeats written out.
	MaxPatternSize int

	// MaxSteps limits the work of one validation. A step takes roughly ten
	// nanoseconds. If zero, the limit is 20 million, plus 500 for each value
	// and member name and 10 for each byte of them, and at most a billion.
	MaxSteps int64

	// IgnoreFormats makes format a mere annotation, as it is by default in the
	// specification.
	IgnoreFormats bool
}

// A Schema is a compiled schema. It never changes, and is safe for concurrent use.
type Schema struct {
	root     *node
	id       string
	maxSteps int64
	size     int
	warnings packspec.Problems
	declared bool   // whether it has $schema
	edits    []edit // for [Schema.Portable]
}

// Compile checks the schema in data and prepares it for use. A fault in it is
// reported as [packspec.Problems], located in data. The result keeps no
// reference to data.
func Compile(ctx context.Context, data []byte, opts Options) (*Schema, error) {
	doc, err := readDocument(ctx, data)
	if err != nil {
		return nil, err
	}
	opts.MaxSubschemas = cmp.Or(opts.MaxSubschemas, DefaultMaxSubschemas)
	opts.MaxPatternSize = cmp.Or(opts.MaxPatternSize, DefaultMaxPatternSize)
	c := newCompiler(doc, opts, newBudget(ctx, compileSteps))
	s := c.compile()
	problems, err := outcome(data, c.budget, &c.problems)
	if err != nil {
		return nil, err
	}
	s.warnings = problems
	return s, nil
}

// Validate reports every place where data breaks the schema, as
// [packspec.Problems] located in data. The path of a missing member is the one
// that it would have. A failed anyOf, oneOf, not or contains is one problem.
func (s *Schema) Validate(ctx context.Context, data []byte) error {
	doc, err := readDocument(ctx, data)
	if err != nil {
		return err
	}
	w := newWalker(doc, newBudget(ctx, cmp.Or(s.maxSteps, stepsFor(doc))))
	w.hintSteps, w.engineCalls = hintSteps, maxEngineCalls
	w.visit(s.root, root, nil)
	_, err = outcome(data, w.budget, &w.problems)
	return err
}

// outcome locates what was found. If the work was stopped, the reason for that
// takes the place of the list.
func outcome(data []byte, b *budget, list *faults) (warnings packspec.Problems, err error) {
	problems := list.Problems()
	if b.err != nil {
		if problems = report.Of(b.err); problems == nil {
			return nil, b.err
		}
	}
	if len(problems) > 0 {
		strictjson.Locate(data, problems)
	}
	return problems.Warnings(), problems.Err()
}

// ID returns the $id of the root as it is written, or "" if there is none.
func (s *Schema) ID() string { return s.id }

// Warnings returns what is wrong with the schema but does not prevent its use.
func (s *Schema) Warnings() packspec.Problems { return slices.Clone(s.warnings) }

// Size estimates how many bytes of memory the schema holds.
func (s *Schema) Size() int { return s.size }
