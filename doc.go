// Package packspec takes any file, and says what it is and what is wrong where.
//
//	in := packspec.Inspector{Formats: []packspec.Format{pspf.Format, sdf.Format, fair.Format}}
//	report, err := in.Inspect(ctx, name, file, size)
//
// The [Report] has a form for people, [Report.WriteText], and one for programs,
// through json.Marshal. It lists at most 1000 errors and 1000 warnings, in
// little more than 3 MiB.
//
// All other work is done by the packages below this one:
//
//   - pspf reads and writes self-contained .psp programs, pspf/pack makes one of
//     a directory, and pspf/launch runs it;
//   - sdf writes and reads .sdf business documents, sdf/render draws them, and
//     sdf/schemas upgrades, bundles and compares their schemas;
//   - fair holds the documents of FAIR package distribution, fair/repo and
//     fair/wordpress publish packages, and fair/client installs them;
//   - strictjson decodes JSON without ambiguity, and strictjson/peios adds the
//     Peios conventions;
//   - canonical writes the PSPF and RFC 8785 canonical forms.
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
