package client

import (
	"context"
	"errors"
	"fmt"
	"iter"
	"slices"
	"strings"

	"github.com/packspec/packspec"
	"github.com/packspec/packspec/fair"
	"github.com/packspec/packspec/fair/did"
	"github.com/packspec/packspec/internal/report"
)

// An offer is what a repository has for a package, or why it has nothing.
type offer struct {
	pkg *Package
	err error
}

// examine looks a package up, and applies the rules that bind all its releases.
func (c *Client) examine(ctx context.Context, id did.DID, record Record) (*Package, error) {
	pkg, err := c.lookup(ctx, id)
	if err == nil {
		err = c.checkUnchanged(record, pkg.Metadata)
	}
	if err == nil {
		err = c.admit(pkg.Metadata)
	}
	if err != nil {
		return nil, err
	}
	return pkg, nil
}

// candidates yields releases, the highest first, each with any reasons to pass it over.
type candidates = iter.Seq2[*fair.Release, packspec.Problems]

// candidates is fair.Metadata.Candidates under the client's settings. It leaves
// out duplicates, and the versions that were not asked for: they need no excuse.
func (c *Client) candidates(m *fair.Metadata, constraint fair.Constraint) candidates {
	return func(yield func(*fair.Release, packspec.Problems) bool) {
		criteria := fair.Criteria{Constraint: constraint, Prerelease: c.opts.Prerelease, Environment: c.opts.Environment}
		for r, reasons := range m.Candidates(criteria) {
			excluded := constraint != "" && !constraint.Allows(r.Version)
			if excluded || reasons != nil && reasons[0].Code == fair.ErrDuplicateVersion {
				continue
			}
			if reasons == nil && len(c.artifacts(m, r)) == 0 {
				reasons = report.Errorf(ErrNoArtifact, "version %s has no suitable package artifact", r.Version)
			}
			if !yield(r, reasons) {
				return
			}
		}
	}
}

// offer asks for each package once. A required package that is absent or not
// for this client is a dead end. Any other failure ends the search: neither a
// passing fault nor tampering should quietly lead to an older release.
func (p *planner) offer(ctx context.Context, n *need) (*Package, error) {
	o := p.offers[n.id]
	if o == nil {
		if limit := p.client.opts.MaxPackages; len(p.offers) == limit {
			return nil, report.Errorf(ErrLimit, "the installation involves more than %d packages", limit)
		}
		o = new(offer)
		o.pkg, o.err = p.client.examine(ctx, n.id, p.inventory[n.id])
		p.offers[n.id] = o
	}
	if o.err == nil || n.by == nil {
		return o.pkg, about(n.id, o.err)
	}
	if slices.ContainsFunc(unobtainable, func(code packspec.Code) bool { return errors.Is(o.err, code) }) {
		unmet := report.Errorf(fair.ErrUnmet, "%v, which cannot be installed", n)
		return nil, stuck(append(unmet, report.Of(o.err)...), n.by)
	}
	return nil, within(fmt.Sprintf("%v requires %s", n.by, report.Clip(string(n.id))), o.err)
}

// unobtainable lists the ways in which a package is absent, or not for this client.
var unobtainable = []packspec.Code{
	ErrDeleted, ErrNotFound, ErrType, did.ErrNotFound, did.ErrDeactivated, did.ErrMethod, did.ErrNoRepository,
}

// versions yields the versions that could meet n, best first, and adds to
// passed why others could not. For a package that the caller asked for, higher
// is better. For one that is only required, the installed version is best.
func (p *planner) versions(ctx context.Context, n *need, passed *report.List) iter.Seq2[*step, error] {
	return func(yield func(*step, error) bool) {
		record := p.inventory[n.id]
		afresh := p.request.afresh && p.asked[n.id]
		inPlace := record.settled() && !afresh
		mayKeep := inPlace && n.allows(record.Version)
		keep := func(pkg *Package) bool {
			mayKeep = false
			return yield(p.keptStep(n, pkg), nil)
		}
		if mayKeep && !p.asked[n.id] && !keep(nil) {
			return
		}
		pkg, err := p.offer(ctx, n)
		if err == nil {
			err = p.spend(ctx, int(pkg.size/bytesPerChoice))
		}
		if err != nil {
			yield(nil, err)
			return
		}
		offered := false
		var last packspec.Problems
		for r, reasons := range p.client.candidates(pkg.Metadata, n.constraint) {
			offered = true
			order := r.Version.Compare(record.floor())
			if order <= 0 && mayKeep && !keep(pkg) {
				return
			}
			if reasons == nil {
				reasons = p.labels.objections(n.id, r.Version)
			}
			if reasons == nil && !p.movesHold(n) {
				reasons = record.objections(r.Version)
			}
			switch {
			case order == 0 && inPlace:
			case reasons != nil:
				if !repeats(reasons, last) {
					passed.Add(reasons...)
				}
				last = reasons
			case order < 0 && !p.mayDowngrade(n.id):
				const msg = "version %s of %s is lower than the installed %s, and a downgrade was not allowed"
				passed.Errorf(ErrDowngrade, nil, msg, r.Version, n.id, record.floor())
			case !yield(p.newStep(n, pkg, r), nil):
				return
			}
		}
		if mayKeep {
			keep(pkg)
		} else if latest := pkg.Metadata.Latest(); !offered && latest != nil {
			passed.Errorf(fair.ErrExcluded, nil, "no listed version meets %s; the latest is %s", n.constraint, latest.Version)
		} else if len(pkg.Metadata.Releases) == 0 {
			passed.Errorf(fair.ErrNoRelease, nil, "the repository lists no releases")
		}
	}
}

// repeats reports whether reasons say no more than the last did: a hold, or a label on
// the whole package, is the same for every version.
func repeats(reasons, last packspec.Problems) bool {
	return slices.EqualFunc(reasons, last, func(a, b packspec.Problem) bool {
		return a.Code == b.Code && (a.Code == ErrHeld || a.Code == ErrBlocked && a.Message == b.Message)
	})
}

// mayDowngrade also lets a held downgrade that was interrupted be completed.
func (p *planner) mayDowngrade(id did.DID) bool {
	r := p.inventory[id]
	unfinishedHold := r.Held && r.Pending != "" && !p.request.Hold
	return p.request.AllowDowngrade && p.asked[id] || unfinishedHold
}

// holds reports whether a package is held once the plan is carried out.
func (p *planner) holds(id did.DID) bool {
	return p.inventory[id].Held || p.request.Hold && p.asked[id]
}

// movesHold reports whether the caller asked to hold a package at another version.
func (p *planner) movesHold(n *need) bool {
	return p.request.Hold && n.by == nil && !n.allows(p.inventory[n.id].target())
}

// keptStep returns the step that leaves a package as it is.
func (p *planner) keptStep(n *need, pkg *Package) *step {
	r := p.inventory[n.id]
	return &step{need: *n, version: r.Version, requires: r.Requires, before: r, pkg: pkg, held: p.holds(n.id)}
}

// newStep returns the step that installs a release.
func (p *planner) newStep(n *need, pkg *Package, r *fair.Release) *step {
	// A Store may keep these strings for long, and a decoded one pins others.
	s := &step{
		need: *n, version: fair.Version(strings.Clone(string(r.Version))), before: p.inventory[n.id], pkg: pkg, release: r,
		mayDowngrade: p.mayDowngrade(n.id), held: p.holds(n.id),
	}
	s.artifact = p.client.choices(s)[0]
	for _, id := range r.Requires.Packages() {
		if s.requires == nil {
			s.requires = map[did.DID]fair.Constraint{}
		}
		s.requires[did.DID(strings.Clone(string(id)))] = fair.Constraint(strings.Clone(string(r.Requires[string(id)])))
	}
	return s
}
