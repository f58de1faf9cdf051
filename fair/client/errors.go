package client

import (
	"errors"
	"fmt"

	"github.com/packspec/packspec"
	"github.com/packspec/packspec/fair/did"
	"github.com/packspec/packspec/internal/report"
)

// The reasons for refusing a package.
var (
	ErrIDMismatch = packspec.Code{Name: "id-mismatch"}         // the metadata is that of another DID
	ErrType       = packspec.Code{Name: "unsupported-type"}    // not one of Options.Types
	ErrDeleted    = packspec.Code{Name: "package-deleted"}     // the repository answered 410
	ErrNotFound   = packspec.Code{Name: "package-not-found"}   // the repository answered 404
	ErrChanged    = packspec.Code{Name: "checksum-changed"}    // a version is not what it was when installed
	ErrDowngrade  = packspec.Code{Name: "downgrade"}           // lower than the installed version
	ErrNoArtifact = packspec.Code{Name: "no-package-artifact"} // a release has nothing to install
	ErrCycle      = packspec.Code{Name: "dependency-cycle"}    // a package requires itself, directly or not
	ErrConflict   = packspec.Code{Name: "dependency-conflict"} // no version suits all that require a package
	ErrArchive    = packspec.Code{Name: "unsafe-archive"}      // the zip is damaged, unsafe or too large
	ErrLimit      = packspec.Code{Name: "client-limit"}        // too many packages, pages or choices
)

// The warnings of a [Result] or a [Status], besides those of package fair.
var (
	ErrVulnerable = packspec.Code{Name: "vulnerable"}    // an advisory or a security release concerns the version
	ErrMirror     = packspec.Code{Name: "mirror-failed"} // the artifact came from its own URL instead
)

// ErrState is the code for a state file that is damaged, or whose format is
// newer than this package.
var ErrState = packspec.Code{Name: "client-state"}

// ErrNotInstalled is the error for updating a package that is not installed.
var ErrNotInstalled = errors.New("not installed")

// about says which package an error concerns. Nil stays nil.
func about(id did.DID, err error) error {
	if err == nil {
		return nil
	}
	return fmt.Errorf("%s: %w", packspec.Escape(report.Clip(string(id))), err)
}

// warnings adds problems to a list as warnings.
func warnings(list *report.List, problems packspec.Problems) {
	for _, p := range problems {
		p.Severity = packspec.SeverityWarning
		list.Add(p)
	}
}
