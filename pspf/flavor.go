package pspf

import (
	"encoding/json"

	"github.com/packspec/packspec/strictjson"
)

// FlavorFormat is the value of the format member that marks the flavor profile.
const FlavorFormat = "PSPF/2025"

// FlavorMetadata is the metadata that the Go, Rust and Python builders of
// flavorpack write. It has no patterns or enumerations, and null counts as absent.
//
// In this type and those below it, Extra keeps unknown members and those that
// were present but empty, so that writing the value again loses nothing.
//
// Launchers replace {workenv} with the directory they extract into.
type FlavorMetadata struct {
	Format          string                 `json:"format" strictjson:"required"`
	FormatVersion   string                 `json:"format_version,omitempty"`
	Package         FlavorPackage          `json:"package" strictjson:"required"`
	CacheValidation *FlavorCacheValidation `json:"cache_validation,omitempty"`
	SetupCommands   []json.RawMessage      `json:"setup_commands,omitzero"` // each a string, or an object with a type
	Slots           []FlavorSlot           `json:"slots,omitzero"`
	Execution       *FlavorExecution       `json:"execution,omitempty"`
	Runtime         *FlavorRuntime         `json:"runtime,omitempty"`
	Verification    *FlavorVerification    `json:"verification,omitempty"`
	Build           *FlavorBuild           `json:"build,omitempty"`
	Launcher        *FlavorLauncher        `json:"launcher,omitempty"`
	Compatibility   *FlavorCompatibility   `json:"compatibility,omitempty"`
	Workenv         *FlavorWorkenv         `json:"workenv,omitempty"`
	Extra           strictjson.Extra       `json:"-"`
}

// FlavorPackage identifies the software.
type FlavorPackage struct {
	Name        string           `json:"name" strictjson:"required"`
	Version     string           `json:"version" strictjson:"required"`
	Description string           `json:"description,omitempty"`
	Extra       strictjson.Extra `json:"-"`
}

// A FlavorSlot describes one piece of a package's data.
type FlavorSlot struct {
	Slot   int    `json:"slot,omitempty"`           // the position in Slots
	ID     string `json:"id" strictjson:"required"` // the slot's name
	Source string `json:"source,omitempty"`         // where the builder found the data
	// Target is where a file goes, below an optional "{workenv}". A tar archive
	// is unpacked into the parent of its target.
	Target      string           `json:"target,omitempty"`
	Size        int64            `json:"size,omitempty"`     // as stored; the Python builder gives its input's size
	Checksum    string           `json:"checksum,omitempty"` // "sha256:" and the stored bytes' digest in hex
	Operations  string           `json:"operations,omitempty"`
	Purpose     Purpose          `json:"purpose,omitempty"`   // any string
	Lifecycle   Lifecycle        `json:"lifecycle,omitempty"` // any string
	Resolution  string           `json:"resolution,omitempty"`
	Permissions string           `json:"permissions,omitempty"` // in octal
	SelfRef     bool             `json:"self_ref,omitempty"`    // stands for the launcher, and has no data
	Extra       strictjson.Extra `json:"-"`
}

// FlavorExecution says how to run a package. The Go launcher reads Environment
// and the others read Env. [Write] gives both the variables of either; Env wins
// where they differ.
type FlavorExecution struct {
	PrimarySlot int               `json:"primary_slot,omitempty"`
	Command     string            `json:"command,omitempty"`
	Env         map[string]string `json:"env,omitzero"`
	Environment map[string]string `json:"environment,omitzero"`
	Extra       strictjson.Extra  `json:"-"`
}

// FlavorBuild says how a package was made.
type FlavorBuild struct {
	Tool          string           `json:"tool,omitempty"`
	ToolVersion   string           `json:"tool_version,omitempty"`
	Timestamp     string           `json:"timestamp,omitempty"` // RFC 3339
	Deterministic bool             `json:"deterministic,omitempty"`
	Platform      *FlavorPlatform  `json:"platform,omitempty"`
	Extra         strictjson.Extra `json:"-"`
}

// FlavorPlatform is the machine that built a package.
type FlavorPlatform struct {
	OS    string           `json:"os,omitempty"`
	Arch  string           `json:"arch,omitempty"`
	Host  string           `json:"host,omitempty"`
	Extra strictjson.Extra `json:"-"`
}

// FlavorLauncher describes the program at the start of a package. Its Checksum
// is all that brings that program under the signature.
type FlavorLauncher struct {
	Tool         string           `json:"tool,omitempty"`
	ToolVersion  string           `json:"tool_version,omitempty"`
	Size         int64            `json:"size,omitempty"`
	Checksum     string           `json:"checksum,omitempty"`
	Capabilities []string         `json:"capabilities,omitzero"`
	Extra        strictjson.Extra `json:"-"`
}

// FlavorVerification is what a builder says of its own signing. The Go builder
// says it wrongly, and [Reader.Verify] pays it no heed.
type FlavorVerification struct {
	IntegritySeal       *FlavorSeal      `json:"integrity_seal,omitempty"`
	Signed              bool             `json:"signed,omitempty"`
	RequireVerification bool             `json:"require_verification,omitempty"`
	Extra               strictjson.Extra `json:"-"`
}

// FlavorSeal names the signature algorithm, which is Ed25519 whatever it says.
type FlavorSeal struct {
	Required  bool             `json:"required,omitempty"`
	Algorithm string           `json:"algorithm,omitempty"`
	Extra     strictjson.Extra `json:"-"`
}

// FlavorCompatibility is what a package asks of its reader.
type FlavorCompatibility struct {
	MinFormatVersion string           `json:"min_format_version,omitempty"`
	Features         []string         `json:"features,omitzero"`
	Extra            strictjson.Extra `json:"-"`
}

// FlavorCacheValidation names a file by which a launcher tells that an earlier
// extraction is still good.
type FlavorCacheValidation struct {
	CheckFile       string           `json:"check_file,omitempty"`
	ExpectedContent string           `json:"expected_content,omitempty"`
	Extra           strictjson.Extra `json:"-"`
}

// FlavorRuntime holds the settings that a launcher applies on each run.
type FlavorRuntime struct {
	Env   *FlavorRuntimeEnv `json:"env,omitempty"`
	Extra strictjson.Extra  `json:"-"`
}

// FlavorRuntimeEnv edits the environment that the command inherits.
type FlavorRuntimeEnv struct {
	Pass  []string          `json:"pass,omitzero"`
	Unset []string          `json:"unset,omitzero"`
	Map   map[string]string `json:"map,omitzero"`
	Set   map[string]string `json:"set,omitzero"`
	Extra strictjson.Extra  `json:"-"`
}

// FlavorWorkenv says how a launcher prepares the directory it extracts into.
type FlavorWorkenv struct {
	Directories []FlavorDirectory `json:"directories,omitzero"`
	Env         map[string]string `json:"env,omitzero"`
	Extra       strictjson.Extra  `json:"-"`
}

// A FlavorDirectory is a directory that a launcher creates.
type FlavorDirectory struct {
	Path  string           `json:"path,omitempty"`
	Mode  string           `json:"mode,omitempty"` // in octal
	Extra strictjson.Extra `json:"-"`
}

// MarshalJSON encodes f as it is, without validating it.
func (f FlavorMetadata) MarshalJSON() ([]byte, error) { return strictjson.Marshal(f) }

// UnmarshalJSON decodes strictly, but leaves the rules to [FlavorMetadata.Validate].
func (f *FlavorMetadata) UnmarshalJSON(data []byte) error {
	return strictjson.Options{WholeFloats: true}.Unmarshal(data, f)
}
