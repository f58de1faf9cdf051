package pspf

import (
	"encoding/json"

	"github.com/packspec/packspec"
	"github.com/packspec/packspec/internal/document"
	"github.com/packspec/packspec/internal/report"
	"github.com/packspec/packspec/strictjson"
)

// FormatVersion is the only format_version that FEP-0002 defines.
const FormatVersion = "2025.0.0"

// slotText is about how many bytes of JSON a slot takes.
const slotText = 200

// Metadata is a FEP-0002 document (§3).
//
// In this type and those below it, Extra keeps optional members that were
// present but empty, and integers spelled like 1.0, so that writing the value
// again loses nothing.
type Metadata struct {
	FormatVersion string                     `json:"format_version" strictjson:"required"`
	Package       Package                    `json:"package" strictjson:"required"`
	Build         *Build                     `json:"build,omitempty"`
	Slots         []Slot                     `json:"slots" strictjson:"required"`
	Execution     *Execution                 `json:"execution,omitempty"`
	Dependencies  *Dependencies              `json:"dependencies,omitempty"`
	Extensions    map[string]json.RawMessage `json:"extensions,omitzero"` // every name starts with "x-"
	Extra         strictjson.Extra           `json:"-"`
}

// Package identifies the software (FEP-0002 §4.2).
type Package struct {
	Name        string           `json:"name" strictjson:"required"`
	Version     string           `json:"version" strictjson:"required"`
	Description string           `json:"description,omitempty"`
	Author      string           `json:"author,omitempty"`
	License     string           `json:"license,omitempty"`
	Homepage    string           `json:"homepage,omitempty"`
	Extra       strictjson.Extra `json:"-"`
}

// Build says how a package was made (FEP-0002 §4.4).
type Build struct {
	Timestamp    int64            `json:"timestamp,omitempty"` // Unix time, in seconds
	Platform     string           `json:"platform,omitempty"`  // such as "linux_x86_64"
	Builder      string           `json:"builder,omitempty"`
	SourceHash   string           `json:"source_hash,omitempty"` // SHA-256, in hex
	Reproducible bool             `json:"reproducible,omitempty"`
	Extra        strictjson.Extra `json:"-"`
}

// A Slot describes one piece of a package's data (FEP-0002 §4.3).
type Slot struct {
	ID           uint32           `json:"id" strictjson:"required"`
	Name         string           `json:"name" strictjson:"required"`
	Purpose      Purpose          `json:"purpose" strictjson:"required"`
	Lifecycle    Lifecycle        `json:"lifecycle" strictjson:"required"`
	Operations   string           `json:"operations" strictjson:"required"` // see [ParseChain]
	Size         int64            `json:"size" strictjson:"required"`       // as stored
	OriginalSize *int64           `json:"original_size,omitempty"`          // after decompression; nil if unknown
	Checksum     string           `json:"checksum" strictjson:"required"`   // SHA-256 as stored, cut to 16 hex digits
	Permissions  string           `json:"permissions,omitempty"`            // in octal
	Extra        strictjson.Extra `json:"-"`
}

// Execution says how to run a package (FEP-0002 §4.5). This package checks its
// paths, but does not run, expand or escape anything.
type Execution struct {
	EntryPoint       string            `json:"entry_point,omitempty"`
	Args             []string          `json:"args,omitzero"`
	Env              map[string]string `json:"env,omitzero"`
	WorkingDirectory string            `json:"working_directory,omitempty"` // empty means "."
	Extra            strictjson.Extra  `json:"-"`
}

// Dependencies lists what a package needs from its host (FEP-0002 §4.1.6).
type Dependencies struct {
	Runtime  []string         `json:"runtime,omitzero"`
	Optional []string         `json:"optional,omitzero"`
	Extra    strictjson.Extra `json:"-"`
}

// A Purpose says what kind of content a slot has (FEP-0002 §4.3.3).
type Purpose string

// The purposes.
const (
	PurposeData   Purpose = "data"
	PurposeCode   Purpose = "code"
	PurposeConfig Purpose = "config"
	PurposeMedia  Purpose = "media"
)

// A Lifecycle says when a launcher should extract a slot (FEP-0002 §4.3.4).
type Lifecycle string

// The lifecycles.
const (
	LifecycleInit      Lifecycle = "init"
	LifecycleStartup   Lifecycle = "startup"
	LifecycleRuntime   Lifecycle = "runtime"
	LifecycleShutdown  Lifecycle = "shutdown"
	LifecycleCache     Lifecycle = "cache"
	LifecycleTemporary Lifecycle = "temporary"
	LifecycleLazy      Lifecycle = "lazy"
	LifecycleEager     Lifecycle = "eager"
	LifecycleDev       Lifecycle = "dev"
	LifecycleConfig    Lifecycle = "config"
	LifecyclePlatform  Lifecycle = "platform"
)

// The position of a value is its number in a slot descriptor.
var (
	purposes   = []Purpose{PurposeData, PurposeCode, PurposeConfig, PurposeMedia}
	lifecycles = []Lifecycle{
		LifecycleInit, LifecycleStartup, LifecycleRuntime, LifecycleShutdown, LifecycleCache, LifecycleTemporary,
		LifecycleLazy, LifecycleEager, LifecycleDev, LifecycleConfig, LifecyclePlatform,
	}
)

// ParseMetadata decodes and validates a FEP-0002 document.
func ParseMetadata(data []byte) (*Metadata, error) { return Options{}.ParseMetadata(data) }

// CheckMetadata is like [ParseMetadata], but returns all errors and warnings
// along with whatever could be decoded. That is nil if the text is not JSON or
// has another format_version.
func CheckMetadata(data []byte) (*Metadata, packspec.Problems) { return Options{}.CheckMetadata(data) }

// ParseMetadata is like the function [ParseMetadata], with the settings of o.
func (o Options) ParseMetadata(data []byte) (*Metadata, error) { return parsed(o.CheckMetadata(data)) }

// CheckMetadata is like the function [CheckMetadata], with the settings of o.
func (o Options) CheckMetadata(data []byte) (*Metadata, packspec.Problems) {
	return checkSaved(o, data, o.checkMetadata)
}

func (o Options) checkMetadata(data []byte) (*Metadata, packspec.Problems) {
	opts := o.json()
	opts.RejectUnknown, opts.Null = true, strictjson.NullReject
	// Slots are the bulk of a large document, and growing the slice is much of the
	// cost of decoding it. A slot takes more JSON than memory, so little is wasted.
	m := &Metadata{Slots: make([]Slot, 0, min(len(data)/slotText, MaxSlots))}
	var unread []int // slots whose id was refused, and so is not really 0
	problems, usable := document.Check(opts, data, m, func(p *packspec.Problem) {
		if at := p.Path; len(at) >= 2 && at[0].Key == "slots" && (len(at) == 2 || at[2].Key == "id") {
			unread = append(unread, at[1].Index)
		}
		recode(p)
	}, func(list *report.List) { m.check(list, unread) })
	if !usable {
		return nil, problems
	}
	if m.FormatVersion != FormatVersion {
		if refusal := o.otherVersion(data); refusal != nil {
			return nil, refusal
		}
	}
	return m, problems
}

// otherVersion returns the one problem of a document that declares another
// version, to which none of these rules need apply. It returns nil if the
// document declares none.
func (o Options) otherVersion(data []byte) packspec.Problems {
	var root struct {
		Version any `json:"format_version"`
		Format  any `json:"format"`
	}
	_ = o.json().Unmarshal(data, &root) // a root of another type leaves it empty
	version, ok := root.Version.(string)
	if !ok {
		return nil
	}
	var list report.List
	at := place{list: &list}
	if at.pattern("format_version", version, &formatVersionPattern) {
		at.fail(ErrUnsupportedVersion, "format_version", FormatVersion, version,
			"version %s is not supported; only %s is", report.Quote(version), FormatVersion)
	}
	problems := list.Problems()
	if root.Format == FlavorFormat {
		problems[0].Message += "; this document has the flavor profile, not that of FEP-0002"
	}
	strictjson.Locate(data, problems)
	return problems
}

// Validate applies the rules and default limits of FEP-0002 to m. Nil Slots
// count as none.
func (m *Metadata) Validate() error {
	rules := func(list *report.List) { m.check(list, nil) }
	if m.FormatVersion == FormatVersion && surelyValid(m, ProfileFEP0002, rules) {
		return nil
	}
	_, problems := m.encode()
	return problems.Err()
}

func (m *Metadata) encode() ([]byte, packspec.Problems) {
	return encode(m.withSlots(), Options{}.checkMetadata)
}

// withSlots returns a copy of m that writes nil slots as [], not null.
func (m Metadata) withSlots() *Metadata {
	if m.Slots == nil {
		m.Slots = []Slot{}
	}
	return &m
}

// MarshalJSON encodes m as it is, without validating it.
func (m Metadata) MarshalJSON() ([]byte, error) { return strictjson.Marshal(m.withSlots()) }

// UnmarshalJSON decodes strictly, but leaves the rules to [Metadata.Validate].
func (m *Metadata) UnmarshalJSON(data []byte) error {
	return strictjson.Options{WholeFloats: true}.Unmarshal(data, m)
}

// slotPath returns the path of slot i, or of one of its members.
func slotPath(i int, member ...string) packspec.Path {
	path := packspec.Path{}.Key("slots").Index(i)
	for _, name := range member {
		path = path.Key(name)
	}
	return path
}
