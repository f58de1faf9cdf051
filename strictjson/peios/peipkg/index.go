package peipkg

import "github.com/packspec/packspec/strictjson/peios"

const (
	maxIndexSize = 64 << 20

	kindActive  = "active"  // the current version of each package
	kindArchive = "archive" // those, and all earlier ones
)

// An index lists the packages of a repository (§6.2, §6.3).
type index struct {
	versioned
	edition
	Repo     string       `json:"repo" strictjson:"required"`
	Kind     string       `json:"kind" strictjson:"required"`
	Packages []indexEntry `json:"packages" strictjson:"required"`

	wantRepo, wantKind string
}

// An edition tells a later index from an earlier one.
type edition struct {
	IndexVersion uint64    `json:"index_version" strictjson:"required"`
	GeneratedAt  timestamp `json:"generated_at" strictjson:"required"`
}

type indexEntry struct {
	summary
	SizeCompressed uint64 `json:"size_compressed" strictjson:"required"`
	Hash           struct {
		Algorithm string       `json:"algorithm" strictjson:"required"`
		Value     peios.Digest `json:"value" strictjson:"required"`
	} `json:"hash" strictjson:"required"`
	URL string `json:"url" strictjson:"required"`
}

func (x *index) check(f *findings) {
	f.exactly(x.Repo, x.wantRepo, root.Key("repo"))
	f.exactly(x.Kind, x.wantKind, root.Key("kind"))
	f.require(x.IndexVersion >= 1, root.Key("index_version"), "must be at least 1")
	for i := range x.Packages {
		e, at := &x.Packages[i], root.Key("packages").Index(i)
		e.checkAt(f, at)
		f.exactly(e.Hash.Algorithm, string(peios.SHA256), at.Key("hash").Key("algorithm"))
		if i > 0 {
			before, at := x.Packages[i-1].Name, at.Key("name")
			f.require(before <= e.Name, at, "the list must be sorted by name, but %.80q follows %.80q", e.Name, before)
			f.require(before != e.Name || x.Kind != kindActive, at, "%.80q is active twice", e.Name)
		}
	}
}

// checkArchived requires the archive to hold every active package (§6.3).
func checkArchived(active, archive *index) error {
	type build struct {
		identity
		hash peios.Digest
	}
	archived := map[build]bool{}
	for _, e := range archive.Packages {
		archived[build{e.identity, e.Hash.Value}] = true
	}
	for _, e := range active.Packages {
		if !archived[build{e.identity, e.Hash.Value}] {
			const msg = "the archive index lacks the active package %.200s with the SHA-256 %v"
			return fault(ErrIntegrity, "", msg, e.identity, e.Hash.Value)
		}
	}
	return nil
}
