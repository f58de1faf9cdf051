package fair

import (
	"cmp"
	"context"

	"github.com/packspec/packspec"
	"github.com/packspec/packspec/fair/did"
	"github.com/packspec/packspec/internal/detect"
	"github.com/packspec/packspec/internal/prose"
)

// Format teaches a [packspec.Inspector] the kinds "fair-metadata",
// "fair-release", "fair-repository", "fair-did" and "json", which is JSON of no
// other kind.
var Format = packspec.Format{
	Names:  []string{kindMetadata, kindRelease, kindRepository, kindDID, detect.JSON},
	Detect: detectKind,
	Check:  inspect,
}

const (
	kindMetadata   = "fair-metadata"
	kindRelease    = "fair-release"
	kindRepository = "fair-repository"
	kindDID        = "fair-did"
)

var shapes = []detect.Shape{{
	Name: kindMetadata, Mark: detect.Mark{Member: "@context", Text: MetadataContext, Weight: 2},
	Telling: []string{"releases"}, Common: []string{"id", "type", "license", "authors", "security", "slug", "sections"},
}, {
	Name: kindRelease, Mark: detect.Mark{Member: "@context", Text: ReleaseContext, Weight: 2},
	Telling: []string{"artifacts"}, Common: []string{"version", "requires", "suggests", "provides", "compatibility"},
}, {
	Name: kindRepository, Mark: detect.Mark{Member: "@context", Text: RepositoryContext, Weight: 2},
	Telling: []string{"privacy"}, Common: []string{"name", "maintainers", "security"},
}, {
	Name: kindDID, Mark: detect.Mark{Member: "@context", Text: "/did/v1", Weight: 2},
	Telling: []string{"verificationMethod", "alsoKnownAs"}, Common: []string{"id", "service"},
}}

func detectKind(x *packspec.Inspection) (string, packspec.Match, error) {
	name, match, err := detect.Document(x, DefaultMaxSize, shapes)
	if match < packspec.MatchName && (detect.Named(x, "/did.json") || detect.Named(x, ".did.json")) {
		return kindDID, packspec.MatchName, err
	}
	return name, match, err
}

func inspect(_ context.Context, x *packspec.Inspection) error {
	switch x.Report.Format {
	case kindMetadata:
		return detect.Check(x, DefaultMaxSize, CheckMetadata, noteMetadata)
	case kindRelease:
		return detect.Check(x, DefaultMaxSize, CheckRelease, func(r *packspec.Report, release *Release) {
			r.Notef("version %s, %s", release.Version, prose.Count(len(release.Artifacts[PackageArtifact]), "package artifact"))
		})
	case kindRepository:
		return detect.Check(x, DefaultMaxSize, CheckRepository, func(r *packspec.Report, repo *Repository) {
			r.Notef("%s, %s", repo.Name, prose.Count(len(repo.Maintainers), "maintainer"))
		})
	case kindDID:
		return detect.Check(x, did.DefaultMaxSize, did.CheckDocument, noteDID)
	}
	return detect.CheckJSON(x)
}

func noteMetadata(r *packspec.Report, m *Metadata) {
	r.Notef("%s (%s), %s", cmp.Or(m.Name, m.Slug, "package"), m.Type, m.ID)
	releases := prose.Count(len(m.Releases), "release")
	if latest := m.Latest(); latest != nil {
		r.Notef("%s; the latest is %s", releases, latest.Version)
	} else {
		r.Notef("%s; none is usable and stable", releases)
	}
}

func noteDID(r *packspec.Report, doc *did.Document) {
	r.Notef("%s, %s", doc.ID, prose.Count(len(doc.SigningKeys()), "signing key"))
	if url, err := doc.RepositoryURL(); err == nil {
		r.Notef("repository %s", url)
	}
}
