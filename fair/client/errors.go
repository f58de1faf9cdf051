package client

import (
	"errors"
	"fmt"

	"github.com/packspec/packspec"
	"github.com/packspec/packspec/fair/did"
	"github.com/packspec/packspec/fair/internal/archive"
	"github.com/packspec/packspec/fair/internal/releaselist"
	"github.com/packspec/packspec/internal/report"
)

// The reasons for refusing a package.
var (
	ErrIDMismatch = releaselist.ErrIDMismatch                  // "id-mismatch": the metadata is that of another DID
	ErrType       = packspec.Code{Name: "unsupported-type"}    // not one of Options.Types
	ErrDeleted    = packspec.Code{Name: "package-deleted"}     // the repository answered 410
	ErrNotFound   = packspec.Code{Name: "package-not-found"}   // the repository answered 404
	ErrChanged    = packspec.Code{Name: "checksum-changed"}    // a version is not what it was when installed
	ErrDowngrade  = packspec.Code{Name: "downgrade"}           // lower than the installed version
	ErrNoArtifact = packspec.Code{Name: "no-package-artifact"} // a release has nothing to install
	ErrCycle      = packspec.Code{Name: "dependency-cycle"}    // a package requires itself, directly or not
	ErrConflict   = packspec.Code{Name: "dependency-conflict"} // no version suits all that require a package
	ErrArchive    = archive.Err                                // "unsafe-archive": a zip is damaged, unsafe or too large
	ErrLimit      = releaselist.ErrLimit                       // "client-limit": too many packages, pages or choices
	ErrBlocked    = packspec.Code{Name: "blocked"}             // a label keeps a release from being installed
	ErrHeld       = packspec.Code{Name: "held"}                // a hold keeps a release from being installed
	ErrHeader     = packspec.Code{Name: "wordpress-header"}    // WordPress would lose sight of a plugin or theme
	ErrRequired   = packspec.Code{Name: "still-required"}      // another package needs the one to uninstall
	ErrModified   = packspec.Code{Name: "files-modified"}      // the files are not those that were installed
)

// The warnings of a [Result] or a [Status], besides those of package fair and the
// reasons for which a higher version was passed over.
var (
	ErrVulnerable     = packspec.Code{Name: "vulnerable"}         // an advisory or a security release concerns the version
	ErrMirror         = packspec.Code{Name: "mirror-failed"}      // the artifact came from its own URL instead
	ErrWithdrawn      = packspec.Code{Name: "release-withdrawn"}  // the installed release is no longer listed
	ErrKeyGone        = packspec.Code{Name: "signing-key-gone"}   // no present key vouches for the installed release
	ErrMissing        = packspec.Code{Name: "dependency-missing"} // a required package is absent, or of another version
	ErrCopy           = packspec.Code{Name: "other-copy"}         // the package is also there under its plain name
	ErrLabel          = packspec.Code{Name: "label"}              // a label speaks against the release that was placed
	ErrInstalledLabel = packspec.Code{Name: "installed-label"}    // or against one that was there already
	ErrLabelsUnknown  = packspec.Code{Name: "labels-unknown"}     // the policy went on without a labeler
)

// ErrState is the code for a state file that is damaged, or whose format is
// newer than this package.
var ErrState = packspec.Code{Name: "client-state"}

// ErrNotInstalled is the error for a call that needs an installed package.
var ErrNotInstalled = errors.New("not installed")

// ErrLabeler wraps the reason for which a labeler could not be asked.
var ErrLabeler = errors.New("a labeler cannot be asked")

// about says which package an error concerns. Nil stays nil.
func about(id did.DID, err error) error { return within(packspec.Escape(report.Clip(string(id))), err) }

// failure says which release an error concerns. Nil stays nil.
func (s *step) failure(err error) error { return within(s.String(), err) }

// within makes an error ready for the caller, so no error may pass through it twice.
func within(subject string, err error) error {
	if err == nil {
		return nil
	}
	return named(fmt.Errorf("%s: %w", subject, err))
}

// named puts the package's name before an error that is no refusal.
func named(err error) error {
	if report.Of(err) != nil {
		return err
	}
	return fmt.Errorf("client: %w", err)
}

// warnings adds problems to a list as warnings.
func warnings(list *report.List, problems packspec.Problems) {
	for _, p := range problems {
		p.Severity = packspec.SeverityWarning
		list.Add(p)
	}
}
