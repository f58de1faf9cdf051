// Package fair reads, checks and writes the documents of the FAIR Package
// Management Protocol, orders versions, selects releases, and signs and
// verifies artifacts.
//
//	m, problems := fair.CheckMetadata(data)        // or ParseMetadata, to fail on any error
//	release := m.Latest()                          // or Select, for a site's requirements
//	err := fair.VerifyArtifact(doc, artifact, zip) // doc is resolved from the package's DID
//
// It does no I/O of its own: fair/client installs packages and fair/repo publishes them.
//
// # Reading and writing
//
// [ParseMetadata], [ParseRelease] and [ParseRepository] accept what real
// repositories publish, such as PHP's [] for an empty map, null for an absent
// member, or a licence that is not SPDX. The Check functions report each such
// departure as a warning. The Validate methods hold to the letter of the
// specification: whatever it forbids is an error, and what it only advises
// against passes.
//
// An error under /releases/N disables that release alone. [CheckMetadata]
// still returns the document, [Release.Err] says what is wrong with the
// release, and [Metadata.Select] passes over it.
//
// The documents work with encoding/json and strictjson. Members that this
// package does not know are kept in Extra fields and written back. The one
// change of form is that artifacts are always written as lists, because the
// WordPress client cannot read a single object.
//
// # Signatures
//
// A signature is Ed25519 over the SHA-384 digest of an artifact, in unpadded
// base64url. It proves that the holder of a signing key of the package's DID
// signed those bytes. It covers neither the version nor the metadata, so a
// repository can present an old signed file as a new release.
//
// # Limits
//
// A document has at most [DefaultMaxSize] bytes (64 MiB) and a list at most
// [DefaultMaxArray] elements (250,000), unless [Options] says otherwise. A version has
// at most [MaxVersionLength] bytes (256) and a constraint [MaxConstraintLength] (1,024).
// Below the limits, time and memory are linear in the document.
package fair
