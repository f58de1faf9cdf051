// Package repo publishes, serves and aggregates FAIR packages.
//
//	p, err := repo.ReadPackage("hello.zip", file, size) // then set p.Key
//	r, err := repo.Open("site", "https://example.com/fair/")
//	release, err := r.Publish(ctx, p)
//
// # Publishing
//
// A [Repository] is a directory of plain files that any static host or object
// store can serve:
//
//	repository.json                 the Repository Document, once it is described
//	packages.json                   the collection: every package, with a link to it
//	packages/NAME.json              a package's Metadata Document
//	files/NAME/RELEASE/FILE         an artifact
//	restricted/NAME/RELEASE/FILE    an artifact that requires authentication
//	PATH/did.json                   the document of a did:web that lives here
//	.fair/                          the format version, tombstones and work in progress
//
// A published version never changes, and a deleted version or package can never
// be published again. Versions of equal precedence, such as 1.0 and 1.0.0+5, are
// the same version. No key is ever stored in the directory.
//
// Each change takes effect with one rename or removal, after everything it needs
// is on disk, so a process that is killed leaves the package as it was or as it
// was to be. The collection and the removal of unused bytes follow that step; if
// they are cut short, the next change completes them. Processes take turns through
// a lock of the operating system, which needs a local file system on Linux, macOS,
// a BSD or Windows. Elsewhere a change fails with errors.ErrUnsupported.
//
// A package's identity is a did:web, whose document its first release writes, or a
// did:plc, which [PLC.Create] registers. With either, [Repository.AddKey],
// [Repository.Resign] and [Repository.RevokeKey] change the signing key, and
// [Repository.Move] and [Repository.Import] the host.
//
// # Serving
//
// A [Handler] adds what a static host cannot do: 410 Gone for a deleted package,
// and authentication for restricted artifacts.
//
// # Aggregating
//
// An [Aggregator] indexes packages from many repositories, and keeps the first
// record that it saw of each version. Its [Catalog] searches them from memory, and
// over HTTP.
//
// # Limits
//
// A file's name has at most [MaxNameLength] bytes (128). A package must be within
// the default limits of fair/client; other files have no limit on their size. An
// aggregator reads at most [DefaultMaxSize] (8 MiB) of a document, and keeps at most
// four times that for a package. A Catalog searches the first 2,000 characters of a
// package's name, slug and keywords.
package repo
