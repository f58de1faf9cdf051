// Package pspf reads, verifies, extracts and builds PSPF/2025 packages (.psp
// files), and reads and writes their JSON metadata.
//
// To unpack a package from a publisher whose key you have, call [OpenReader] and
// then [Reader.Extract]:
//
//	r, err := pspf.OpenReader("app.psp")
//	if err != nil {
//		return err
//	}
//	defer r.Close()
//	return r.Extract(ctx, "app", pspf.ExtractOptions{Key: key, RequireKey: true})
//
// [Reader.Verify] checks a package without unpacking it, and [WriteFile] builds
// one. Package [github.com/packspec/packspec/pspf/launch] runs one.
//
// # Packages
//
// A package is a launcher, which is a program, followed by signed metadata and
// slots, each of which is a file or a tar archive. The metadata has one of two
// shapes, called profiles. [Metadata] is the one that the specification,
// FEP-0002, defines. [FlavorMetadata] is the one that the reference tools,
// flavorpack, write and run. [ParseMetadata] and [ParseFlavorMetadata] read a
// document that is not in a package.
//
// # What the signature proves
//
// The Ed25519 signature covers the metadata alone. Slots are authentic because
// they are compared with the digests in that metadata, and the launcher only if
// the metadata has a digest of it too: see [VerifyOptions.RequireLauncher]. The
// public key travels in the file, so anyone can alter a package and sign it
// again: nothing is trusted until [VerifyOptions.Key] is given.
//
// # Rules and limits
//
// Metadata is strict JSON of at most 10 MiB, nested at most 100 deep, with at
// most 65,535 elements in an array and 10,000 members in an object (FEP-0002
// §11.1). Inside a package it is UTF-8 without a byte order mark; a lone document
// may be UTF-16 or UTF-32, with a warning. The xz and zstd streams of a slot may
// ask for 128 MiB of history. [Options] changes these limits.
//
// A package has at most 65,535 slots, which lie between its launcher and its
// trailer and do not overlap. A slot passes through at most eight operations:
// tar, only as the first, and gzip, bzip2, xz and zstd. Slots are streamed, never
// held in memory.
//
// Targets and tar entries are relative, use forward slashes and have no ".."
// component. Symbolic links stay inside the destination. At most 4 GiB and
// 250,000 entries are written, unless [ExtractOptions] allows more.
//
// A fault in a file is reported as a [packspec.Problems] with the codes of
// FEP-0001 and FEP-0002.
package pspf
