// Package sdf reads, validates, writes, signs and verifies SDF documents.
//
// [WriteFile] makes a document from a Go value or from JSON, and package
// sdf/render draws its PDF:
//
//	doc := sdf.Document{Meta: sdf.Meta{Issuer: "Example Ltd"}, Data: invoice}
//	err := sdf.WriteFile(ctx, "invoice.sdf", doc, sdf.WriteOptions{Key: key, Render: render.PDF})
//
// [OpenReader] opens a file from anyone, and [Reader.Verify] holds it against
// the sender's key:
//
//	r, err := sdf.OpenReader("invoice.sdf") // check each error, and close r
//	_, err = r.Verify(ctx, sdf.VerifyOptions{Key: sender, RequireKey: true, RequirePDF: true})
//	err = r.Decode(&invoice)
//
// An .sdf file is a ZIP archive that holds one business document twice: as
// visual.pdf for people and as data.json for programs. With them travel
// schema.json, which describes the data, and meta.json, which says who issued
// it. There may also be a signature.sig, and files under vendor/.
//
// # Order of checks
//
// Opening takes steps 1 to 8 and reports all the faults of the first step that
// fails, as a [packspec.Problems]. No content is read before step 5.
//
//  1. The file is a ZIP archive ([ErrNotZIP]).
//  2. Paths are relative, use forward slashes, and have no ".", ".." or empty
//     component and no control character. No name occurs twice. No entry is a
//     link, is encrypted, or uses a method other than store and deflate. The
//     entries fill the file without gap or overlap, and their headers agree
//     with the archive's directory ([ErrInvalidArchive]).
//  3. The declared sizes are within the limits ([ErrArchiveTooLarge]).
//  4. The four required entries are there ([ErrMissingFile]), and no file other
//     than the signature and vendor files ([ErrInvalidArchive]).
//  5. meta.json is valid ([ErrInvalidMeta]) and of a version before 1.0
//     ([ErrUnsupportedVersion]).
//  6. schema.json is a JSON Schema of draft 2020-12 that refers to nothing
//     outside itself ([ErrInvalidSchema]).
//  7. data.json is an object that satisfies it, and the caller's own schema if
//     [Options] has one ([ErrSchemaMismatch]).
//  8. visual.pdf starts as a PDF does (a warning). At most 64 KiB of it is read.
//  9. [Reader.Verify] checks the signature ([ErrInvalidSignature]).
//
// Whenever an entry is read, its bytes are counted and its checksum is tested;
// no more is inflated than the archive declared. JSON must be UTF-8 without
// duplicate keys.
//
// # Schemas
//
// [SchemaFor] describes a Go type, and [CompileSchema] reads a schema of draft
// 2020-12. Package sdf/schemas upgrades, bundles and compares schemas.
//
// Numbers are compared as exact decimals, and patterns are those of ECMA-262.
// The formats date, time, date-time, duration, email, uri, uri-reference, uuid,
// hostname, ipv4 and ipv6 are asserted; others are ignored. The work that a
// schema can demand is bounded by the size of the data ([ErrTooCostly]).
//
// The package keeps up to 16 MiB of recently used schemas in compiled form. It
// keeps no data, and no result of validating any.
//
// # Limits
//
// An entry may hold 50 MiB and an archive 200 MiB, uncompressed, in at most
// 131,072 entries. [Options] changes these for reading. A written document
// keeps to the two sizes, and to 65,534 entries. A schema may have 10,000
// subschemas, and patterns of size 500,000 in all.
//
// # What is not checked
//
// Nothing shows that the PDF says the same as the data, or that it is safe to
// open. A signature shows that the holder of a key put the two together.
package sdf
