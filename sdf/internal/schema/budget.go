package schema

import (
	"context"
	"fmt"

	"github.com/packspec/packspec"
)

// What work costs, in steps of roughly ten nanoseconds. Passing over text
// costs one step for each bytesPerStep bytes.
const (
	visitSteps   = 4   // applying a subschema to a value
	lookupSteps  = 3   // finding a key in a map
	insertSteps  = 20  // adding a key to a map
	problemSteps = 200 // wording a violation
	bytesPerStep = 8

	compileSteps = 50_000_000 // the budget for compiling
)

// stepsFor returns the default budget for validating doc. White space earns
// nothing, since it costs nothing in a compressed file.
func stepsFor(doc *document) int64 {
	return min(20_000_000+500*int64(len(doc.tokens))+10*int64(doc.content), 1_000_000_000)
}

// A budget counts work, and stops it at a limit or when the context ends.
type budget struct {
	ctx   context.Context
	limit int64
	spent int64
	check int64 // the count at which to look at the limit and the context again
	err   error // why the work was stopped

	// where, if set, tells the place that the work has reached.
	where func() packspec.Path
}

func newBudget(ctx context.Context, limit int64) *budget { return &budget{ctx: ctx, limit: limit} }

// spend counts steps, and reports whether the work may go on.
func (b *budget) spend(steps int) bool {
	b.spent += int64(steps)
	return b.spent <= b.check || b.review()
}

// spendOn counts steps and one pass over text.
func (b *budget) spendOn(text string, steps int) bool { return b.spend(steps + len(text)/bytesPerStep) }

func (b *budget) review() bool {
	if b.err == nil {
		b.err = b.ctx.Err()
	}
	if b.err == nil && b.spent > b.limit {
		const msg = "the schema asks for more than %d steps of work; look for subschemas that multiply, or a pattern that backtracks"
		b.refuse(msg, b.limit)
	}
	if b.err != nil {
		return false
	}
	b.check = min(b.spent+1<<16, b.limit)
	return true
}

// refuse stops the work with ErrTooCostly, unless it is stopped already.
func (b *budget) refuse(format string, args ...any) {
	if b.err != nil {
		return
	}
	p := packspec.Problem{Code: ErrTooCostly, Message: fmt.Sprintf(format, args...)}
	if b.where != nil {
		p.Path = b.where()
	}
	b.err, b.check = packspec.Problems{p}, -1
}
