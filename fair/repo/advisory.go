package repo

import (
	"context"
	"fmt"
	"slices"
	"time"

	"github.com/packspec/packspec/fair"
	"github.com/packspec/packspec/fair/did"
	"github.com/packspec/packspec/internal/report"
)

// AddAdvisory says that a published release fixes a vulnerability, and makes it the
// latest security release unless a higher one is. An advisory with the same summary is
// replaced, so that one can be corrected. The release's files and signatures stay.
func (r *Repository) AddAdvisory(ctx context.Context, id did.DID, fixedIn fair.Version, a fair.Advisory) error {
	// An advisory has no Validate of its own, so a blank release carries it.
	alone := fair.Release{Version: "1", Artifacts: map[string][]fair.Artifact{"x-none": {}}}
	alone.Advisories = []fair.Advisory{a}
	if problems := report.Of(alone.Validate()); problems != nil {
		for i, p := range problems {
			problems[i].Path = p.Path[min(2, len(p.Path)):] // within the advisory
		}
		return problems
	}
	return r.changePackage(ctx, id, func(tx *transaction, s stored) error {
		i := s.index(fixedIn)
		if i < 0 {
			return fmt.Errorf("%w: %s has no version %s", ErrNotFound, id, report.Quote(string(fixedIn)))
		}
		release := &s.metadata.Releases[i]
		others := slices.DeleteFunc(release.Advisories, func(b fair.Advisory) bool { return b.Summary == a.Summary })
		release.Advisories = append(others, a)
		raiseSecurityRelease(s.metadata, release.Version)
		s.metadata.LastUpdated = r.now().Format(time.RFC3339)
		return tx.writeMetadata(id, s.metadata)
	})
}
