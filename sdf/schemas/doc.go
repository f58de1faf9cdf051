// Package schemas prepares and compares the JSON Schemas of SDF documents.
//
// A document carries one self-contained schema of draft 2020-12. [BundleFile]
// makes that from a schema of an older draft, or in several files:
//
//	result, err := schemas.BundleFile(ctx, "invoice.schema.json")
//	doc := sdf.Document{Meta: meta, Data: data, Schema: result.Schema}
//
// [Bundle] does the same in an [io/fs.FS], and [Upgrade] for one text. None of
// them uses the network. For the schema of a Go type, see [sdf.SchemaFor].
//
// [Compare] tells whether a new schema accepts all that an old one did, and if
// not, gives a document that shows it:
//
//	c, err := schemas.Compare(ctx, older, newer, schemas.CompareOptions{})
//
// # Limits
//
// One schema may be in 10,000 files, with 50 MiB and two million values in all.
// The result must be within the default limits of [sdf.CompileSchema]. A
// comparison may take [DefaultMaxSteps] for each answer, gives witnesses of up
// to about 1 MiB, and lists up to 1,000 changes.
package schemas
