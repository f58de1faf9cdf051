// Package peios implements the conventions of the Peios package format
// (PSD-009 §1.3): its JSON profile, hashes, signatures, URLs and compression.
// Package peipkg uses them to verify packages and repositories.
//
//	err := peios.Unmarshal(data, &manifest)
//	key, err := peios.ParsePublicKey(keyFile)
//	v, err := peios.VerifyDetached(index, sig, key)
//
// # JSON
//
// [Unmarshal] adds these rules to those of package strictjson, whose codes it
// reports:
//
//   - Containers nest at most [MaxDepth] deep, the root included.
//   - An integer field takes plain digits, from 0 to 2^64-1.
//   - A string is no longer than the limit on its document.
//   - Unknown members are ignored, except in an [Envelope].
//   - A member that is null counts as absent.
//
// # Hashes and signatures
//
// A [Digest] is written in lower-case hexadecimal, and a [Signature] in base64
// without padding. Each has one spelling only. [Sign] and [Envelope.Verify]
// serve a package; [SignDetached] and [VerifyDetached] serve the .sig files of a
// repository. Verifying always takes the keys that the caller trusts.
//
// # URLs and compression
//
// [ResolveURL] resolves the URLs of a repository, and refuses those that would
// weaken its transport. [NewZstdReader] decompresses within bounds, and
// [NewZstdWriter] compresses reproducibly.
package peios

import "github.com/packspec/packspec"

// The faults that this package adds to those of package strictjson.
var (
	ErrValue       = packspec.Code{Name: "peios-value"}               // a misspelled digest, signature or algorithm
	ErrEnvelope    = packspec.Code{Name: "peios-envelope"}            // a member missing, added or wrong
	ErrVersion     = packspec.Code{Name: "peios-unsupported-version"} // a schema_version other than 1
	ErrKey         = packspec.Code{Name: "peios-key"}                 // not an Ed25519 key file
	ErrUntrusted   = packspec.Code{Name: "peios-untrusted-key"}       // signed by none of the caller's keys
	ErrSignature   = packspec.Code{Name: "peios-signature"}           // the signature does not match
	ErrURL         = packspec.Code{Name: "peios-url"}                 // malformed, or of a refused scheme
	ErrCompression = packspec.Code{Name: "peios-compression"}         // not a whole Zstandard stream
	ErrLimit       = packspec.Code{Name: "peios-limit"}               // past a limit on size
)

// The fixed limits: the first two are the specification's, the others those of
// the Peios tools.
const (
	MaxDepth        = 64       // nested containers, the root included
	MaxEnvelopeSize = 64 << 10 // bytes in an envelope
	MaxDetachedSize = 4 << 10  // bytes in a .sig file
	MaxKeySize      = 64 << 10 // bytes in a key file
)

// The limits that apply unless [Options] sets others.
const (
	DefaultMaxSize               = 64 << 20  // 64 MiB, that of the largest Peios document
	DefaultMaxWindow             = 128 << 20 // 128 MiB, as in the zstd command
	DefaultMaxUnpackedSize int64 = 4 << 30   // 4 GiB, that of the largest package
)

// DefaultMaxOutput is another name for [DefaultMaxUnpackedSize].
const DefaultMaxOutput = DefaultMaxUnpackedSize

// Options are the package's settings. The zero value is what its functions use.
type Options struct {
	MaxSize  int // bytes in a JSON document; 0 means DefaultMaxSize
	MaxArray int // elements in one JSON array; 0 means MaxSize

	MaxWindow       int   // bytes of history that a Zstandard frame may ask for; 0 means DefaultMaxWindow
	MaxUnpackedSize int64 // decompressed bytes; 0 means DefaultMaxUnpackedSize

	// MaxOutput is another name for MaxUnpackedSize. If both are set, the lower holds.
	MaxOutput int64

	// AllowHTTP lets a repository use http: URLs as well as https: ones.
	AllowHTTP bool
}
