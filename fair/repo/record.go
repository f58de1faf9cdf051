package repo

import (
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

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

// decode fails with ErrFormat only for a newer format, which is no damage and must
// not be written over.
func (rec *record) decode(data []byte) error {
	err := strictjson.Unmarshal(data, rec)
	switch _, idErr := did.Parse(string(rec.ID)); {
	case rec.Format > FormatVersion:
		return decodeVersioned(data, rec)
	case err != nil:
		return err
	case rec.Format != FormatVersion:
		return errors.New("it has no format")
	default:
		return idErr
	}
}

// decodeRecord returns nil for no data.
func decodeRecord(data []byte, id did.DID) (*record, error) {
	if data == nil {
		return nil, nil
	}
	rec := new(record)
	switch err := rec.decode(data); {
	case errors.Is(err, ErrFormat):
		return nil, err
	case err != nil:
		return nil, damagedRecord("of "+string(id), err)
	case rec.ID != id:
		return nil, damagedRecord("of "+string(id), fmt.Errorf("it is that of %s", rec.ID))
	}
	return rec, nil
}

// openRecord is decodeRecord with the metadata too.
func openRecord(data []byte, id did.DID) (*record, *fair.Metadata, error) {
	rec, err := decodeRecord(data, id)
	if rec == nil {
		return nil, nil, err
	}
	m, err := rec.all()
	if err != nil {
		return nil, nil, err
	}
	return rec, m, nil
}

// all returns the metadata with every release that was ever seen.
func (rec *record) all() (*fair.Metadata, error) {
	m, err := fair.ParseMetadata(rec.Metadata)
	if err == nil && m.ID != rec.ID {
		err = fmt.Errorf("it holds the metadata of %s", m.ID)
	}
	if err != nil {
		return nil, damagedRecord("of "+string(rec.ID), err)
	}
	return m, nil
}

// current returns the metadata without the withdrawn releases.
func (rec *record) current() (*fair.Metadata, error) {
	m, err := rec.all()
	if err != nil {
		return nil, err
	}
	m.Releases = slices.DeleteFunc(m.Releases, func(r fair.Release) bool { return rec.Withdrawn[r.Version.Canonical()] })
	return m, nil
}

// usableReleases returns the release that counts for each canonical version.
func usableReleases(m *fair.Metadata) map[fair.Version]*fair.Release {
	listed := map[fair.Version]*fair.Release{}
	for i := range m.Releases {
		if r := &m.Releases[i]; r.Err() == nil && listed[r.Version.Canonical()] == nil {
			listed[r.Version.Canonical()] = r
		}
	}
	return listed
}

// merge adds to the old metadata, if there is any, what the repository serves now (FAIR
// Core, "Version immutability" and "Deletion & Tombstone Semantics"), and notes the
// differences in result.
func (rec *record) merge(old *fair.Metadata, served fair.Metadata, result *IndexResult) error {
	known := []fair.Release{}
	if old != nil {
		known = old.Releases
		raiseSecurityRelease(&served, old.LatestSecurityRelease)
	}
	listed := usableReleases(&served)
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
	rec.Terms = terms(&served)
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

// encode returns the record, if it is within the limit and can be read back.
func (rec *record) encode(limit int64) ([]byte, error) {
	if int64(len(rec.Metadata)) > limit {
		const format = "the records of all the package's versions take more than %d bytes"
		return nil, report.Errorf(strictjson.ErrLimit, format, limit)
	}
	data, err := strictjson.Marshal(rec)
	if err == nil {
		err = new(record).decode(data)
	}
	if err == nil {
		_, err = fair.ParseMetadata(rec.Metadata)
	}
	if err != nil {
		return nil, err
	}
	return data, nil
}

// encodeDeleted returns the record of a package that is gone.
func (rec *record) encodeDeleted() ([]byte, error) {
	rec.Deleted, rec.ETag = true, ""
	if rec.Metadata == nil { // It was lost with a damaged record, and the format requires some.
		const blank = `{"@context":%q,"id":%q,"type":"x-unknown","license":"proprietary","releases":[]}`
		rec.Metadata = fmt.Appendf(nil, blank, fair.MetadataContext, rec.ID)
	}
	return strictjson.Marshal(rec)
}
