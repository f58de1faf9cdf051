// Package pspf reads, verifies, extracts and builds PSPF/2025 packages (.psp
// files), and reads and writes their JSON metadata.
//
// A package is a launcher program followed by signed metadata and slots of
// data. The metadata comes in two profiles. [Metadata] is the one that FEP-0002
// specifies. [FlavorMetadata] is the one that the flavorpack builders write, and
// the only one that their launchers run.
//
//   - For a lone document use [ParseMetadata] or [ParseFlavorMetadata].
//   - For a package use [OpenReader], then [Reader.Verify] or [Reader.Extract].
//   - To build a package use [Write] or [WriteFile].
//
// # What the signature proves
//
// The Ed25519 signature covers the metadata alone. Slots are authentic because
// [Reader.Verify] compares them with the digests in that metadata, and the
// launcher only if the metadata has a digest of it too. The public key travels
// in the file, so anyone can alter a package and sign it again: nothing is
// trusted until [VerifyOptions.Key] is given.
//
// # Rules and limits
//
// Metadata is strict JSON of at most 10 MiB, nested at most 100 deep, with at
// most 65,535 elements in an array and 10,000 members in an object (FEP-0002
// §11.1). [Options] changes these. Inside a package it is UTF-8 without a byte
// order mark; a lone document may be UTF-16 or UTF-32, with a warning.
//
// The regions of a package lie between its launcher and its trailer and do not
// overlap. A slot passes through at most eight operations: tar, only as the
// first, and gzip, bzip2, xz and zstd. Slots are streamed, never held in memory.
//
// Targets and tar entries are relative, use forward slashes and have no ".."
// component. Symbolic links stay inside the destination. [ExtractOptions] limits
// the bytes and entries that are written.
//
// A fault in a file is reported as a [packspec.Problems] with the codes of
// FEP-0001 and FEP-0002.
package pspf
