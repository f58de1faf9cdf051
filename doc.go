// Package packspec holds what all of the module's packages share: the way a
// fault in a file is reported.
//
// The work is done by the packages below it:
//
//   - strictjson decodes JSON without ambiguity, and strictjson/peios adds the
//     Peios conventions;
//   - canonical writes the PSPF and RFC 8785 canonical forms;
//   - pspf reads and writes FEP-0002 metadata and .psp packages;
//   - sdf reads and writes .sdf business documents, and sdf/render draws them;
//   - fair reads and writes FAIR documents, fair/did resolves their
//     identifiers, fair/client installs packages, fair/repo publishes them, and
//     fair/network says how these may use the network.
//
// # Errors
//
// When a file is at fault, the error is a [Problems]: a list that gives the
// [Code], [Path], line and column of each fault. Use errors.As to get the list
// and errors.Is to ask for one code. Any other error, such as a failed read or
// a cancelled context, says nothing about the file.
//
// # Three calls
//
// Every kind of document X has the same three calls. ParseX decodes and
// validates, and fails on any error. CheckX returns all errors and warnings,
// along with whatever is usable, which may be nil. X.Validate applies the rules
// to a value built in code. Reading accepts what real tools write, with a
// warning; Validate holds to the letter of the specification, and every writer
// calls it.
//
// Settings are structs whose zero value is safe. Everything is safe for
// concurrent use unless its comment says otherwise.
package packspec
