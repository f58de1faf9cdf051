// Package did reads, writes and resolves the Decentralized Identifiers that name
// FAIR packages, and the keys that sign them.
//
//	doc, err := resolver.Resolve(ctx, id) // the zero Resolver is ready to use
//	url, err := doc.RepositoryURL()
//	keys := doc.SigningKeys()
//
// A [DID] resolves to a [Document], which names the package's repository and its
// signing keys. A [Resolver] knows three methods:
//
//   - did:plc is looked up in a directory. With [Resolver.VerifyLog] the
//     directory's document is not trusted: the DID's [Log] of signed operations
//     is verified, and the document is made from that.
//   - did:web is a file on an HTTPS server. Its host must be a name, not an IP
//     address, and no part of its path may be empty, ".", ".." or hold a slash.
//   - did:key is a way to write a key, and resolves without the network. It has
//     no repository, so it cannot name a package.
//
// # Rules for documents
//
// A FAIR document has a service of type [RepositoryService] whose endpoint is an
// absolute HTTP or HTTPS URL; of several, the first counts. It also has at least
// one signing key: a verification method of type Multikey whose id is relative or
// belongs to the document's DID, and whose fragment starts with "fair". Other
// services and methods are kept, and ignored. The specification wants the
// fragment to start with "fair_". Real documents also use "fair" and "fairpm",
// which is a warning when reading and an error for [Document.Validate].
//
// # Keys
//
// Keys are Ed25519, secp256k1 or P-256, written as Multikeys. Artifacts are
// signed with Ed25519, and did:plc operations with one of the other two.
//
// # Limits
//
// A DID has at most [MaxLength] bytes (2,048), and an operation in a log at most ten
// rotation keys. A document or log has at most [DefaultMaxSize] bytes (2 MiB). A
// Resolver keeps at most [DefaultMaxCacheSize] bytes of documents (16 MiB), and never
// uses one that is older than [MaxCacheAge] (24 hours).
package did
