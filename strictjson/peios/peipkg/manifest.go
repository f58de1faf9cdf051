package peipkg

import (
	"fmt"
	"net/url"
	"slices"
	"strings"
	"time"
	"unicode"

	"github.com/packspec/packspec"
	"github.com/packspec/packspec/internal/lazy"
	"github.com/packspec/packspec/strictjson/peios"
)

// The limits of §3.2 on a manifest.
const (
	maxManifestSize = 16 << 20
	maxOverrides    = 100_000
	maxOverrideSize = 64 << 10
)

// A manifest is .peipkg/manifest.json (§3.3).
type manifest struct {
	versioned
	summary
	Build struct {
		Timestamp timestamp `json:"timestamp" strictjson:"required"`
		FarmID    string    `json:"farm_id" strictjson:"required"`
		SourceRef string    `json:"source_ref" strictjson:"required"`
	} `json:"build" strictjson:"required"`
	Overrides []override `json:"sd_overrides"`
}

// A summary is the part of a manifest that an index repeats.
type summary struct {
	identity
	SizeInstalled        uint64        `json:"size_installed" strictjson:"required"`
	Dependencies         []dependency  `json:"dependencies" strictjson:"required"`
	Conflicts            []dependency  `json:"conflicts" strictjson:"required"`
	OptionalDependencies []dependency  `json:"optional_dependencies"`
	Provides             []provision   `json:"provides"`
	Replaces             []replacement `json:"replaces"`
	SideEffects          []string      `json:"side_effects"`
	Description          string        `json:"description"`
	License              string        `json:"license"`
	Homepage             string        `json:"homepage"` // real packages write "" for none
}

type identity struct {
	Name         string `json:"name" strictjson:"required"`
	Version      string `json:"version" strictjson:"required"`
	Architecture string `json:"architecture" strictjson:"required"`
}

func (id identity) String() string { return id.Name + " " + id.Version + " " + id.Architecture }

// An override gives a payload entry a security descriptor, which is opaque here.
type override struct {
	Path       string       `json:"path" strictjson:"required"`
	Descriptor peios.Base64 `json:"sd" strictjson:"required"`
}

var (
	// §2.1 names libstdc++ as an example, so "+" is no separator and may come last.
	namePattern         = lazy.Regexp(`^[a-z0-9]([-.]?[a-z0-9+])+$`)
	versionPattern      = lazy.Regexp(`^((0|[1-9][0-9]*):)?[A-Za-z0-9][A-Za-z0-9.+~-]*-[1-9][0-9]*$`)
	architecturePattern = lazy.Regexp(`^[a-z][a-z0-9_]{0,15}$`)
	timestampPattern    = lazy.Regexp(`^\d{4}-\d\d-\d\dT\d\d:\d\d:\d\d(\.\d+)?Z$`)
)

func (m *manifest) check(f *findings) {
	m.checkAt(f, root)
	at := root.Key("sd_overrides")
	ascending(f, m.Overrides, at, "path", func(o override) string { return o.Path })
	for i, o := range m.Overrides {
		f.atMost(len(o.Descriptor), maxOverrideSize, at.Index(i).Key("sd"), "bytes")
	}
}

func (s *summary) checkAt(f *findings, at packspec.Path) {
	checkName(f, s.Name, at.Key("name"))
	checkVersion(f, s.Version, at.Key("version"))
	f.require(architecturePattern().MatchString(s.Architecture), at.Key("architecture"),
		"must be an architecture such as x86_64 or noarch, not %.80q", s.Architecture)

	checkRelations(f, s.Dependencies, at.Key("dependencies"), maxRelations)
	checkRelations(f, s.OptionalDependencies, at.Key("optional_dependencies"), maxRelations)
	checkRelations(f, s.Conflicts, at.Key("conflicts"), maxRelations)
	checkRelations(f, s.Provides, at.Key("provides"), maxRelations)
	checkRelations(f, s.Replaces, at.Key("replaces"), maxReplaces)

	unused := []string{"ldconfig", "depmod", "man-db"}
	for i, effect := range s.SideEffects {
		const msg = "must be ldconfig, depmod or man-db, each at most once, not %.80q"
		f.require(slices.Contains(unused, effect), at.Key("side_effects").Index(i), msg, effect)
		unused = slices.DeleteFunc(unused, func(e string) bool { return e == effect })
	}

	hasControl := strings.ContainsFunc(s.Description, unicode.IsControl)
	f.require(!hasControl, at.Key("description"), "must hold no control character")
	if strings.ContainsFunc(s.Description, func(r rune) bool { return r > unicode.MaxASCII }) {
		f.Warnf(ErrProducer, at.Key("description"), "should be printable ASCII")
	}
	if s.Homepage != "" {
		u, err := url.Parse(s.Homepage)
		isWeb := err == nil && (u.Scheme == "http" || u.Scheme == "https") && u.Host != ""
		f.require(isWeb, at.Key("homepage"), "must be an http or https URL, not %.80q", s.Homepage)
	}
}

func checkName(f *findings, name string, at packspec.Path) {
	f.require(len(name) <= 64 && namePattern().MatchString(name), at,
		`must be 2 to 64 of a-z, 0-9 and "+", with single "-" or "." between them, not %.80q`, name)
}

func checkVersion(f *findings, version string, at packspec.Path) {
	f.require(versionPattern().MatchString(version), at, "must be [epoch:]upstream-revision, as in 1.2-1, not %.80q", version)
}

// A timestamp is an RFC 3339 time that ends in Z.
type timestamp time.Time

func (t *timestamp) UnmarshalText(text []byte) error {
	parsed, err := time.Parse(time.RFC3339, string(text))
	if err != nil || !timestampPattern().Match(text) {
		return fmt.Errorf("must be a time in UTC such as 2026-06-01T12:00:00Z, not %.80q", text)
	}
	*t = timestamp(parsed)
	return nil
}

func (t timestamp) MarshalText() ([]byte, error) { return t.time().UTC().MarshalText() }

func (t timestamp) time() time.Time { return time.Time(t) }

func (t timestamp) String() string { return t.time().UTC().Format(time.RFC3339) }
