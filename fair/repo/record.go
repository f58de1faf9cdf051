package repo

import (
	"cmp"
	"encoding/json"
	"slices"
	"strings"
	"time"

	"golang.org/x/text/cases"
	"golang.org/x/text/unicode/norm"

	"github.com/packspec/packspec/fair"
	"github.com/packspec/packspec/fair/did"
	"github.com/packspec/packspec/internal/report"
	"github.com/packspec/packspec/strictjson"
)

// A record is what an aggregator knows of one package.
type record struct {
	Format  int       `json:"format"`
	ID      did.DID   `json:"id" strictjson:"required"`
	URL     string    `json:"url"`
	ETag    string    `json:"etag,omitempty"`
	Asked   time.Time `json:"asked"` // when the request that this reflects began
	Deleted bool      `json:"deleted,omitempty"`
	Terms   string    `json:"terms"` // the folded text that a search looks at

	// Metadata is the newest description, with the first record of every version
	// that was ever seen. It stays raw so that a search need not decode it.
	Metadata json.RawMessage `json:"metadata" strictjson:"required"`

	// Withdrawn holds the canonical versions that the repository no longer lists.
	Withdrawn map[fair.Version]bool `json:"withdrawn,omitempty"`
}

// decodeRecord returns nil for no data.
func decodeRecord(data []byte) (*record, error) {
	if data == nil {
		return nil, nil
	}
	rec := new(record)
	if err := decodeVersioned(data, rec); err != nil {
		return nil, err
	}
	return rec, nil
}

// current returns the metadata without the withdrawn releases.
func (rec *record) current() (*fair.Metadata, error) {
	m, err := fair.ParseMetadata(rec.Metadata)
	if err != nil {
		return nil, err
	}
	m.Releases = slices.DeleteFunc(m.Releases, func(r fair.Release) bool { return rec.Withdrawn[r.Version.Canonical()] })
	return m, nil
}

// merge takes in what the repository serves now (FAIR Core, "Version immutability"
// and "Deletion & Tombstone Semantics"), and notes the differences in result.
func (rec *record) merge(served fair.Metadata, result *IndexResult) error {
	known := []fair.Release{}
	if rec.Metadata != nil {
		old, err := fair.ParseMetadata(rec.Metadata)
		if err != nil {
			return err
		}
		known = old.Releases
		if old.LatestSecurityRelease.Compare(served.LatestSecurityRelease) > 0 {
			served.LatestSecurityRelease = old.LatestSecurityRelease
		}
	}
	listed := map[fair.Version]*fair.Release{}
	for i := range served.Releases {
		if r := &served.Releases[i]; r.Err() == nil && listed[r.Version.Canonical()] == nil {
			listed[r.Version.Canonical()] = r
		}
	}
	withdrawn := map[fair.Version]bool{}
	for i := range known {
		first, v := &known[i], known[i].Version.Canonical()
		wasWithdrawn := rec.Deleted || rec.Withdrawn[v]
		switch now := listed[v]; {
		case now == nil:
			if withdrawn[v] = true; !wasWithdrawn {
				result.Withdrawn = append(result.Withdrawn, first.Version)
			}
		case !slices.Equal(contents(first), contents(now)):
			if result.Ignored = append(result.Ignored, now.Version); wasWithdrawn {
				withdrawn[v] = true
			}
		case len(now.Advisories) > 0:
			// An advisory is news about a release, and often comes after it.
			first.Advisories = now.Advisories
		}
		delete(listed, v)
	}
	for i := range served.Releases {
		if r := &served.Releases[i]; listed[r.Version.Canonical()] == r {
			known, result.Added = append(known, *r), append(result.Added, r.Version)
		}
	}
	sortReleases(known)
	served.Releases = known
	data, err := strictjson.Marshal(served)
	if err != nil {
		return err
	}
	rec.Metadata, rec.Withdrawn, rec.Deleted = data, withdrawn, false
	rec.Terms = fold(strings.Join(append([]string{served.Name, served.Slug}, served.Keywords...), "\n"))
	return nil
}

// contents identifies the installable bytes of a release.
func contents(r *fair.Release) []string {
	var ids []string
	for _, a := range r.Artifacts[fair.PackageArtifact] {
		ids = append(ids, cmp.Or(strings.ToLower(a.Checksum), a.URL))
	}
	slices.Sort(ids)
	return ids
}

// encode returns the record, if it is within the limit and can be read back: one
// package whose record cannot would break every search.
func (rec *record) encode(limit int64) ([]byte, error) {
	data, err := strictjson.Marshal(rec)
	if err != nil {
		return nil, err
	}
	if int64(len(rec.Metadata)) > limit {
		return nil, report.Errorf(strictjson.ErrLimit, "the records of all the package's versions take more than %d bytes", limit)
	}
	if _, err := decodeRecord(data); err != nil {
		return nil, err
	}
	if _, err := rec.current(); err != nil {
		return nil, err
	}
	return data, nil
}

func fold(s string) string { return norm.NFC.String(cases.Fold().String(s)) }
