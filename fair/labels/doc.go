// Package labels reads, asks for and serves FAIR's moderation labels.
//
// A labeler is a web service, chosen by the user, that attaches labels such as
// "!block" to packages and releases. To obey one when installing, put a [Client]
// in the Labelers of package client's options. To ask one yourself:
//
//	labeler := &labels.Client{URL: "https://moderator.example"}
//	list, err := labeler.Query(ctx, labels.NewSubject(id, "1.2.3"))
//
// [Client.Report] tells a labeler of a bad package, and [NewHandler] serves a
// list of labels.
//
// # Documents
//
// [Label], [List], [Index] and [Report] each have Parse, Check and Validate.
// Reading a label needs its subject and value, and the right JSON type in every
// member. Other flaws are warnings, so a "!block" without a date still blocks.
// Validate holds to the letter of the specification.
//
// Labels are not signed: the specification reserves their "sig". A label is worth
// as much as the TLS connection to its labeler. Its text is the labeler's; escape
// it wherever it is shown.
//
// # Limits
//
// A document has at most [MaxSize] (4 MiB), and a report that a handler takes
// at most 64 KiB.
package labels
