// Package peipkg verifies Peios packages and repositories (PSD-009).
//
//	pkg, err := peipkg.Verify(ctx, file, peipkg.Options{Keys: keys})
//	repo, err := peipkg.VerifyRepository(ctx, place, peipkg.RepositoryOptions{Anchors: anchors})
//
// [Verify] checks one .peipkg file against the keys that the caller trusts, and
// [VerifyRepository] a signed repository with all of its packages. [Format]
// teaches a [packspec.Inspector] the file. Nothing is unpacked.
//
// A fault of a package or a repository is a [packspec.Problems], with a code of
// this package, of peios or of strictjson.
//
// # Limits
//
// A manifest may have 16 MiB, a list of files or an index 64 MiB, and a
// descriptor 4 MiB. A payload may have 100,000 entries, and a path 4,096 bytes.
// A package may decompress to its size_installed and 320 MiB, and at most 4 GiB
// unless [Options.MaxUnpackedSize] allows more.
package peipkg
