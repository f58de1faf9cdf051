package labels

import (
	"strings"

	"github.com/packspec/packspec/fair"
	"github.com/packspec/packspec/fair/did"
	"github.com/packspec/packspec/internal/report"
)

// A Subject is what a label is attached to: a package, "fairpm:DID", or one of its
// releases, "fairpm:DID/releases/VERSION".
type Subject string

const scheme, releasesPath = "fairpm:", "/releases/"

// NewSubject returns the subject for a release, or for the package if v is empty.
func NewSubject(id did.DID, v fair.Version) Subject {
	if v == "" {
		return Subject(scheme + id)
	}
	return Subject(scheme + string(id) + releasesPath + string(v))
}

// Split is the inverse of [NewSubject]. Its error matches [ErrSubject].
func (s Subject) Split() (did.DID, fair.Version, error) {
	rest, ok := strings.CutPrefix(string(s), scheme)
	text, version, isRelease := strings.Cut(rest, releasesPath)
	id, err := did.Parse(text)
	if !ok || err != nil || isRelease && !fair.Version(version).IsValid() {
		const msg = "%s is neither fairpm:DID nor fairpm:DID/releases/VERSION"
		return "", "", report.Errorf(ErrSubject, msg, report.Quote(string(s)))
	}
	return id, fair.Version(version), nil
}

// A key is a subject in the one spelling that all versions of equal precedence
// share, so that a label on 1.2 holds for 1.2.0+5.
type key struct {
	id      did.DID
	version fair.Version
}

// key returns the zero key for a subject that is not valid.
func (s Subject) key() key {
	id, v, _ := s.Split()
	return key{id, v.Canonical()}
}

// covering returns the keys of the labels that apply to the subjects: a package's
// labels apply to each of its releases.
func covering(subjects []Subject) map[key]bool {
	keys := map[key]bool{}
	for _, s := range subjects {
		if k := s.key(); k.id != "" {
			keys[k], keys[key{id: k.id}] = true, true
		}
	}
	return keys
}
