package peipkg

import (
	"slices"
	"time"

	"github.com/packspec/packspec/strictjson/peios"
)

const (
	descriptorName    = "repo.json"
	maxDescriptorSize = 4 << 20
)

// A descriptor is repo.json: a repository's keys, and where its indexes are (§6.1).
type descriptor struct {
	versioned
	Repo struct {
		Name        string `json:"name" strictjson:"required"`
		Description string `json:"description"`
		Signing     struct {
			Algorithm string      `json:"algorithm" strictjson:"required"`
			Keys      []listedKey `json:"keys" strictjson:"required"`
		} `json:"signing" strictjson:"required"`
	} `json:"repo" strictjson:"required"`
	Indexes struct {
		Active  indexLink `json:"active" strictjson:"required"`
		Archive indexLink `json:"archive" strictjson:"required"`
	} `json:"indexes" strictjson:"required"`
}

type indexLink struct {
	URL          string `json:"url" strictjson:"required"`
	SignatureURL string `json:"signature_url" strictjson:"required"`
}

type listedKey struct {
	Fingerprint peios.Digest `json:"fingerprint" strictjson:"required"`
	URL         string       `json:"url" strictjson:"required"`
	Status      string       `json:"status" strictjson:"required"`
	ValidUntil  string       `json:"valid_until,omitempty"` // ignored unless transitioning
}

const (
	statusActive        = "active"
	statusTransitioning = "transitioning"
	statusRevoked       = "revoked"
)

func (d *descriptor) check(f *findings) {
	f.require(d.Repo.Name != "", root.Key("repo").Key("name"), "must not be empty")
	signing, keys := root.Key("repo").Key("signing"), d.Repo.Signing.Keys
	f.exactly(d.Repo.Signing.Algorithm, "ed25519", signing.Key("algorithm"))
	ascending(f, keys, signing.Key("keys"), "fingerprint", func(k listedKey) string { return k.Fingerprint.String() })
	hasActive := slices.ContainsFunc(keys, func(k listedKey) bool { return k.Status == statusActive })
	f.require(hasActive, signing.Key("keys"), "must have an active key")
	for i, k := range keys {
		switch at := signing.Key("keys").Index(i); k.Status {
		case statusActive, statusRevoked:
		case statusTransitioning:
			_, err := k.expiry()
			f.require(err == nil, at.Key("valid_until"), "a transitioning key needs valid_until, which %v", err)
		default:
			f.require(false, at.Key("status"), "must be active, transitioning or revoked, not %.80q", k.Status)
		}
	}
}

func (k listedKey) expiry() (time.Time, error) {
	var t timestamp
	err := t.UnmarshalText([]byte(k.ValidUntil))
	return t.time(), err
}

// usable reports whether the key verifies signatures at the given time.
func (k listedKey) usable(now time.Time) bool {
	if k.Status == statusTransitioning {
		expiry, err := k.expiry()
		return err == nil && !now.After(expiry)
	}
	return k.Status == statusActive
}

// whyUnusable completes a sentence about a key that is not usable.
func (k listedKey) whyUnusable() string {
	if k.Status == statusTransitioning {
		return "expired at " + k.ValidUntil
	}
	return "is revoked"
}
