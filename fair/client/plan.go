package client

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/packspec/packspec"
	"github.com/packspec/packspec/fair"
	"github.com/packspec/packspec/fair/did"
	"github.com/packspec/packspec/fair/labels"
	"github.com/packspec/packspec/internal/report"
)

// MaxChoices bounds the search for versions that fit together. Each release
// that is tried, each requirement that is looked at, and each 2 KiB of
// metadata that is gone through counts as one.
const MaxChoices = 100_000

const bytesPerChoice = 2 << 10

// A need is a requirement that the plan must meet.
type need struct {
	id         did.DID
	constraint fair.Constraint // empty for any
	by         *step           // nil if the caller asked
	next       *need           // the need to meet after this one
}

// A step is the version that the plan gives one package.
type step struct {
	need
	version  fair.Version
	requires map[did.DID]fair.Constraint
	before   Record
	pkg      *Package      // nil if the repository was not asked
	release  *fair.Release // nil if the installed version stays
	artifact fair.Artifact
	warnings report.List
	labels   labels.List // those that speak against the release
	download *download
	files    map[string]string // for Record.Files

	mayDowngrade, held bool
}

// A deadEnd is a failure that another choice of versions might avoid.
type deadEnd struct {
	problems packspec.Problems
	blame    map[did.DID]bool // the packages whose versions led to it
}

func (e *deadEnd) Error() string { return e.problems.Error() }
func (e *deadEnd) Unwrap() error { return e.problems }

func stuck(problems packspec.Problems, blame ...*step) *deadEnd {
	e := &deadEnd{problems, map[did.DID]bool{}}
	for _, s := range blame {
		if s != nil {
			e.blame[s.id] = true
		}
	}
	return e
}

// A planner searches depth first for versions that fit together. From a dead
// end it goes straight back to the latest choice that is to blame for it.
type planner struct {
	client    *Client
	inventory inventory
	request   request
	asked     map[did.DID]bool // the ids of the request
	labels    *moderation
	offers    map[did.DID]*offer
	steps     map[did.DID]*step
	choices   int
}

// plan returns the steps that install or update the packages, each after those
// that it requires.
func (c *Client) plan(ctx context.Context, inv inventory, r request) ([]*step, error) {
	p := &planner{
		client: c, inventory: inv, request: r, labels: c.moderation(),
		asked: map[did.DID]bool{}, offers: map[did.DID]*offer{}, steps: map[did.DID]*step{},
	}
	var first *need
	for _, id := range slices.Backward(r.ids) {
		p.asked[id], first = true, &need{id: id, constraint: r.Constraint, next: first}
	}
	// The labelers hear only of plans that work otherwise, so no repository can make
	// the search flood them. What they refuse is passed over in the next round.
	for {
		if err := p.meet(ctx, first); err != nil {
			if end, ok := errors.AsType[*deadEnd](err); ok {
				return nil, end.problems
			}
			return nil, err
		}
		steps := p.order(nil, r.ids)
		if err := p.labels.ask(ctx, subjects(steps)...); err != nil {
			return nil, named(err)
		}
		refused := func(s *step) bool { return p.labels.objections(s.id, s.version) != nil }
		if !slices.ContainsFunc(changing(steps), refused) {
			p.labels.annotate(steps)
			return steps, nil
		}
	}
}

// order appends the steps of ids, each after those that it requires.
func (p *planner) order(ordered []*step, ids []did.DID) []*step {
	for _, id := range ids {
		if s := p.steps[id]; s != nil {
			delete(p.steps, id)
			ordered = append(p.order(ordered, slices.Sorted(maps.Keys(s.requires))), s)
		}
	}
	return ordered
}

// spend counts work against the limit.
func (p *planner) spend(ctx context.Context, n int) error {
	if p.choices += n; p.choices > MaxChoices {
		return report.Errorf(ErrLimit, "gave up the search for versions that fit together after %d choices", MaxChoices)
	}
	return ctx.Err()
}

// meet extends the plan to meet n and all needs after it.
func (p *planner) meet(ctx context.Context, n *need) error {
	for ; n != nil; n = n.next {
		if err := p.spend(ctx, 1); err != nil {
			return err
		}
		s := p.steps[n.id]
		if s == nil {
			return p.choose(ctx, n)
		}
		if err := n.checkCycle(); err != nil {
			return err
		}
		if !n.allows(s.version) {
			return stuck(report.Errorf(ErrConflict, "%v, but %v, which led to version %s", n, &s.need, s.version), n.by, s)
		}
	}
	return p.checkBystanders()
}

// choose tries each version of a package that meets n, and the needs after it.
func (p *planner) choose(ctx context.Context, n *need) error {
	end := stuck(nil, n.by)
	var passed report.List // why the better versions were passed over
	for s, err := range p.versions(ctx, n, &passed) {
		if err != nil {
			return err
		}
		if err := p.spend(ctx, 1+len(s.requires)); err != nil {
			return err
		}
		next := n.next
		for _, id := range slices.Backward(slices.Sorted(maps.Keys(s.requires))) {
			next = &need{id, s.requires[id], s, next}
		}
		p.steps[n.id] = s
		err := p.meet(ctx, next)
		failure, ok := errors.AsType[*deadEnd](err)
		if !ok {
			warnings(&s.warnings, passed.Problems())
			return err
		}
		delete(p.steps, n.id)
		if !failure.blame[n.id] {
			return failure
		}
		maps.Copy(end.blame, failure.blame)
		passed.Add(failure.problems...)
	}
	var list report.List
	list.Errorf(fair.ErrNoRelease, nil, "%v, but no release will do", n)
	list.Add(passed.Problems()...)
	end.problems = list.Problems()
	return end
}

// checkCycle fails if n leads back to a package that is waiting for it.
func (n *need) checkCycle() error {
	var path []*step
	for s := n.by; s != nil; s = s.by {
		if path = append(path, s); s.id != n.id {
			continue
		}
		var names []string
		for _, s := range slices.Backward(path) {
			names = append(names, s.String())
		}
		chain := strings.Join(append(names, string(n.id)), " -> ")
		return stuck(report.Errorf(ErrCycle, "the requirements form a cycle: %s", chain), path...)
	}
	return nil
}

// checkBystanders fails if the plan would break an installed package that it
// does not touch.
func (p *planner) checkBystanders() error {
	for _, r := range p.inventory.installed() {
		if p.steps[r.ID] != nil {
			continue
		}
		for _, id := range slices.Sorted(maps.Keys(r.Requires)) {
			if s := p.steps[id]; s != nil && s.release != nil && !r.Requires[id].Allows(s.version) {
				return stuck(report.Errorf(ErrConflict, "the installed %s %s requires %s %s, which rules out version %s",
					r.ID, r.Version, id, r.Requires[id], s.version), s)
			}
		}
	}
	return nil
}

func (n *need) allows(v fair.Version) bool { return n.constraint == "" || n.constraint.Allows(v) }

func (n *need) String() string {
	what := strings.TrimSpace(fmt.Sprint(n.id, " ", n.constraint))
	if n.by == nil {
		return what + " was asked for"
	}
	return fmt.Sprintf("%v requires %s", n.by, what)
}

func (s *step) String() string { return fmt.Sprint(s.id, " ", s.version) }
