package wordpress

import "github.com/packspec/packspec"

// The errors.
var (
	ErrMainFile = packspec.Code{Name: "wp-main-file"} // there is no main file, or there are several
	ErrFilename = packspec.Code{Name: "wp-filename"}  // the extension forbids the filename; a warning if it is not the package's
	ErrSection  = packspec.Code{Name: "wp-section"}   // a section is not text
	ErrImage    = packspec.Code{Name: "wp-image"}     // an image cannot be read; a warning if WordPress would not show it
	ErrLimit    = packspec.Code{Name: "wp-limit"}     // a file is too large, or there are too many
	ErrNoZip    = packspec.Code{Name: "wp-no-zip"}    // WordPress installs nothing else; a warning from Check
)

// The warnings.
var (
	ErrHeaderID      = packspec.Code{Name: "wp-header-id"}      // the header has no ID, or another package's
	ErrHeaderVersion = packspec.Code{Name: "wp-header-version"} // the header has no version, or another than the release
	ErrStrayFile     = packspec.Code{Name: "wp-stray-file"}     // something lies beside the package's folder
	ErrIgnored       = packspec.Code{Name: "wp-ignored"}        // a value or file was read, and is left out
	ErrMethod        = packspec.Code{Name: "wp-did-method"}     // WordPress takes only a did:plc
	ErrPrerelease    = packspec.Code{Name: "wp-prerelease"}     // WordPress offers a pre-release to every site
	ErrMishandled    = packspec.Code{Name: "wp-mishandled"}     // valid FAIR that the WordPress client gets wrong
)
