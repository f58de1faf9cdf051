package fair

import (
	"github.com/packspec/packspec"
	"github.com/packspec/packspec/internal/document"
)

// Errors in a document. Bad JSON, a value of the wrong type and a missing
// member have the codes of package strictjson.
var (
	ErrContext        = packspec.Code{Name: "context"}               // @context is missing or is another document's
	ErrID             = packspec.Code{Name: "id-not-did"}            // id is not a DID
	ErrVersion        = packspec.Code{Name: "version-syntax"}        // not a version
	ErrNoArtifacts    = packspec.Code{Name: "no-artifacts"}          // artifacts is empty
	ErrDuplicateID    = packspec.Code{Name: "duplicate-artifact-id"} // an id is repeated within one artifact type
	ErrRequirementKey = packspec.Code{Name: "requirement-key"}       // a key is neither a DID nor env:NAME
	ErrSBOMFormat     = packspec.Code{Name: "sbom-format"}           // neither cyclonedx nor spdx
)

// Departures from the specification that are warnings when a document is read
// and errors to Validate.
var (
	ErrEmptyArray       = packspec.Code{Name: "empty-array-for-object"} // [] for a map; read as absent
	ErrNullMember       = packspec.Code{Name: "null-member"}            // null for an optional member; read as absent
	ErrProvidesList     = packspec.Code{Name: "provides-list"}          // provides is a list; read as absent
	ErrLicense          = packspec.Code{Name: "license-not-spdx"}       // neither SPDX nor "proprietary"
	ErrNoAuthor         = packspec.Code{Name: "no-author"}              // authors is empty or missing
	ErrNoSecurity       = packspec.Code{Name: "no-security-contact"}    // security is empty or missing
	ErrEmptyString      = packspec.Code{Name: "empty-string"}           // "" for an address or a name
	ErrURL              = packspec.Code{Name: "url-syntax"}             // not an absolute URL
	ErrEmail            = packspec.Code{Name: "email-syntax"}           // not an e-mail address
	ErrContentType      = packspec.Code{Name: "content-type-syntax"}    // not a media type
	ErrSlug             = packspec.Code{Name: "slug-syntax"}            // never use such a slug as a path
	ErrVersionParts     = packspec.Code{Name: "version-extra-parts"}    // more than three numbers
	ErrDuplicateVersion = packspec.Code{Name: "duplicate-version"}      // the earlier release is the one that counts
	ErrConstraint       = packspec.Code{Name: "constraint-syntax"}      // no version meets such a constraint
	ErrSignatureSyntax  = packspec.Code{Name: "signature-syntax"}       // verification will fail
	ErrChecksumSyntax   = packspec.Code{Name: "checksum-syntax"}        // verification will fail
	ErrAdvisory         = packspec.Code{Name: "advisory-incomplete"}    // no summary, or no known severity
	ErrLink             = packspec.Code{Name: "link-without-href"}      // a HAL link leads nowhere
)

// Warnings that are no errors to Validate: mostly what the specification only advises.
var (
	ErrTypeUnregistered = packspec.Code{Name: "type-unregistered"}       // neither registered nor x-NAME
	ErrNoAddress        = packspec.Code{Name: "contact-without-address"} // a security contact has no url or email
	ErrByteOrderMark    = document.ErrByteOrderMark                      // before the document; skipped
	ErrNoChecksum       = packspec.Code{Name: "no-checksum"}             // a package has no checksum

	// ErrUnsigned is also the error from verifying an artifact that has no
	// signature. That error matches [ErrSignature] too.
	ErrUnsigned = packspec.Code{Name: "unsigned"}
)

// Errors from verifying an artifact.
var (
	ErrChecksum  = packspec.Code{Name: "checksum-mismatch"} // the bytes do not have the artifact's checksum
	ErrSignature = packspec.Code{Name: "bad-signature"}     // no signing key of the DID signed the bytes
)

// Errors from selecting a release.
var (
	ErrNoRelease  = packspec.Code{Name: "no-release"}           // every release was passed over
	ErrExcluded   = packspec.Code{Name: "version-excluded"}     // outside the constraint that was asked for
	ErrPrerelease = packspec.Code{Name: "prerelease"}           // a pre-release, and none was asked for
	ErrUnmet      = packspec.Code{Name: "requirement-unmet"}    // the environment does not meet requires
	ErrUntested   = packspec.Code{Name: "untested-environment"} // a warning: the environment is outside compatibility
)
