package client

import (
	"context"
	"fmt"
	"slices"

	"github.com/packspec/packspec"
	"github.com/packspec/packspec/fair"
	"github.com/packspec/packspec/fair/did"
	"github.com/packspec/packspec/fair/labels"
	"github.com/packspec/packspec/internal/report"
)

// A moderation is what the labelers have said during one plan or check.
type moderation struct {
	client   *Client
	releases map[labels.Subject]labels.List // the negative labels of each release that was asked about
	packages map[did.DID]labels.List        // those that concern a whole package
	silent   map[*labels.Client]error       // the labelers that the policy let it go on without
}

func (c *Client) moderation() *moderation {
	return &moderation{c, map[labels.Subject]labels.List{}, map[did.DID]labels.List{}, map[*labels.Client]error{}}
}

// ask learns the labels of the releases that it has not asked about before. If it
// fails, it keeps what the other labelers said.
func (m *moderation) ask(ctx context.Context, releases ...labels.Subject) (failure error) {
	releases = slices.DeleteFunc(slices.Clone(releases), func(s labels.Subject) bool {
		_, known := m.releases[s]
		return known
	})
	if len(releases) == 0 {
		return nil
	}
	var said labels.List
	for _, labeler := range m.client.opts.Labelers {
		list, err := m.query(ctx, labeler, releases)
		said = append(said, list...)
		if failure == nil {
			failure = err
		}
	}
	said = slices.DeleteFunc(said, func(l labels.Label) bool {
		return !l.Value.IsNegative() && !m.refuses(l)
	})
	for _, s := range releases {
		id, _, _ := s.Split() // Query has judged it, if there is anything to match
		m.releases[s], m.packages[id] = said.For(s), said.For(labels.NewSubject(id, ""))
	}
	return failure
}

func (m *moderation) query(ctx context.Context, labeler *labels.Client, releases []labels.Subject) (labels.List, error) {
	if m.silent[labeler] != nil {
		return nil, nil
	}
	leave, err := m.client.servers.enter(ctx, labeler.URL)
	if err != nil {
		return nil, err
	}
	defer leave()
	list, err := labeler.Query(ctx, releases...)
	switch {
	case err == nil:
		return list, nil
	case ctx.Err() != nil:
		return nil, ctx.Err()
	}
	err = fmt.Errorf("%w: %w", ErrLabeler, err)
	if m.client.opts.LabelPolicy.AllowUnreachable {
		m.silent[labeler], err = err, nil
	}
	return nil, err
}

func (m *moderation) refuses(l labels.Label) bool { return m.client.opts.LabelPolicy.Refuses(l.Value) }

// of returns the negative labels that are known of a release.
func (m *moderation) of(id did.DID, v fair.Version) labels.List {
	if list, asked := m.releases[labels.NewSubject(id, v)]; asked {
		return list
	}
	return m.packages[id]
}

// objections returns the known reasons to pass a release over.
func (m *moderation) objections(id did.DID, v fair.Version) packspec.Problems {
	var list report.List
	for _, l := range m.of(id, v) {
		switch _, labelled, _ := l.Subject.Split(); {
		case !m.refuses(l):
		case labelled == "":
			list.Errorf(ErrBlocked, nil, "every version of %s is labelled %v", id, l)
		default:
			list.Errorf(ErrBlocked, nil, "version %s of %s is labelled %v", v, id, l)
		}
	}
	return list.Problems()
}

// nameNew warns of the labels on a release that is to be placed.
func (m *moderation) nameNew(list *report.List, id did.DID, v fair.Version) {
	for _, l := range m.of(id, v) {
		list.Warnf(ErrLabel, nil, "version %s is labelled %v", v, l)
	}
}

// nameInstalled warns of the labels on a release that is installed.
func (m *moderation) nameInstalled(list *report.List, id did.DID, v fair.Version) {
	for _, l := range m.of(id, v) {
		list.Warnf(ErrInstalledLabel, nil, "the installed version %s of %s is labelled %v", v, id, l)
	}
}

// nameSilent warns of the labelers that were not heard.
func (m *moderation) nameSilent(list *report.List) {
	for _, labeler := range m.client.opts.Labelers {
		if err := m.silent[labeler]; err != nil {
			warnings(list, packspec.Problems{{Code: ErrLabelsUnknown, Err: err, Message: err.Error()}})
		}
	}
}

// subjects returns the releases that the steps place, keep or replace.
func subjects(steps []*step) []labels.Subject {
	var all []labels.Subject
	for _, s := range steps {
		all = append(all, labels.NewSubject(s.id, s.version))
		if v := s.before.floor(); v != "" && v != s.version {
			all = append(all, labels.NewSubject(s.id, v))
		}
	}
	return all
}

// annotate gives each step of a final plan its labels.
func (m *moderation) annotate(steps []*step) {
	for _, s := range steps {
		// A required package that stays has no result, so its labels go to what needs it.
		told := s
		for told.pkg == nil && told.by != nil {
			told = told.by
		}
		if s.release != nil {
			s.labels = m.of(s.id, s.version)
			m.nameNew(&s.warnings, s.id, s.version)
		}
		switch old := s.before.floor(); {
		case s.release == nil:
			m.nameInstalled(&told.warnings, s.id, old)
		case old != "" && old != s.version:
			for _, l := range m.of(s.id, old) {
				s.warnings.Warnf(ErrInstalledLabel, nil, "version %s, which this replaces, is labelled %v", old, l)
			}
		}
		if told == s {
			m.nameSilent(&s.warnings)
		}
	}
}
