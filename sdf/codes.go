package sdf

import (
	"fmt"

	"github.com/packspec/packspec"
	"github.com/packspec/packspec/internal/document"
)

// The nine error codes of the format, in the order in which they are checked.
var (
	// ErrNotZIP means that the file cannot be opened as a ZIP archive.
	ErrNotZIP = packspec.Code{Name: "SDF_ERROR_NOT_ZIP"}
	// ErrInvalidArchive means that the archive is unsafe, ambiguous or
	// damaged, or holds a file that has no place in a document.
	ErrInvalidArchive = packspec.Code{Name: "SDF_ERROR_INVALID_ARCHIVE"}
	// ErrArchiveTooLarge means that the archive is past one of the limits.
	ErrArchiveTooLarge = packspec.Code{Name: "SDF_ERROR_ARCHIVE_TOO_LARGE"}
	// ErrMissingFile means that one of the four required entries is absent.
	ErrMissingFile = packspec.Code{Name: "SDF_ERROR_MISSING_FILE"}
	// ErrInvalidMeta means that meta.json is malformed or breaks a rule.
	ErrInvalidMeta = packspec.Code{Name: "SDF_ERROR_INVALID_META"}
	// ErrUnsupportedVersion means that sdf_version is 1.0 or later.
	ErrUnsupportedVersion = packspec.Code{Name: "SDF_ERROR_UNSUPPORTED_VERSION"}
	// ErrInvalidSchema means that schema.json is not a self-contained JSON
	// Schema of draft 2020-12.
	ErrInvalidSchema = packspec.Code{Name: "SDF_ERROR_INVALID_SCHEMA"}
	// ErrSchemaMismatch means that data.json is malformed or breaks its schema.
	ErrSchemaMismatch = packspec.Code{Name: "SDF_ERROR_SCHEMA_MISMATCH"}
	// ErrInvalidSignature means that the signature does not vouch for the document.
	ErrInvalidSignature = packspec.Code{Name: "SDF_ERROR_INVALID_SIGNATURE"}
)

// Causes that a problem may carry in its Err field, beside one of the nine
// codes. errors.Is finds both.
var (
	// ErrTooCostly, with [ErrInvalidSchema], means that validation was given
	// up. Whether the data satisfies the schema is unknown.
	ErrTooCostly = packspec.Code{Name: "schema-too-costly"}
	// ErrUnsigned, with [ErrInvalidSignature], means that a key was given but
	// the document has no signature.
	ErrUnsigned = packspec.Code{Name: "unsigned"}
)

// The codes of warnings. A reader accepts what they describe, and [Write]
// does not produce it.
var (
	// ErrLooseEntry marks a file directly under vendor/, or an empty
	// directory outside it.
	ErrLooseEntry = packspec.Code{Name: "loose-entry"}
	// ErrByteOrderMark marks a JSON entry that starts with a byte order mark.
	ErrByteOrderMark = document.ErrByteOrderMark
	// ErrNewerVersion marks an sdf_version after 0.1 and before 1.0.
	ErrNewerVersion = packspec.Code{Name: "newer-version"}
	// ErrUUIDVersion marks a document_id that is a UUID, but not of version 4.
	ErrUUIDVersion = packspec.Code{Name: "uuid-not-v4"}
	// ErrNoDialect marks a schema without $schema.
	ErrNoDialect = packspec.Code{Name: "schema-no-dialect"}
	// ErrSchemaID marks a schema_id that differs from the schema's $id.
	ErrSchemaID = packspec.Code{Name: "schema-id-differs"}
	// ErrReservedKey marks _sdf, _meta or _signature at the top of the data.
	ErrReservedKey = packspec.Code{Name: "reserved-key"}
	// ErrNotPDF marks a visual.pdf that does not start with %PDF-.
	ErrNotPDF = packspec.Code{Name: "not-pdf"}
	// ErrPDFNotSigned marks a signature that leaves visual.pdf out.
	ErrPDFNotSigned = packspec.Code{Name: "pdf-not-signed"}
)

// The codes of warnings that only a reader gives. [Write] lets what they
// describe pass.
var (
	// ErrMoneyForm marks an object with an amount and a currency that is not
	// of the form of [Money].
	ErrMoneyForm = packspec.Code{Name: "money-form"}
	// ErrDocumentVersion marks a document_version that is not a semantic
	// version, such as 1.0.0.
	ErrDocumentVersion = packspec.Code{Name: "document-version-not-semver"}
)

// fault returns a list of one error about an entry, or about the archive if
// entry is empty.
func fault(code packspec.Code, entry, format string, args ...any) packspec.Problems {
	return packspec.Problems{{Code: code, Entry: entry, Message: fmt.Sprintf(format, args...)}}
}

// warning is like fault, for a warning.
func warning(code packspec.Code, entry, format string, args ...any) packspec.Problem {
	p := fault(code, entry, format, args...)[0]
	p.Severity = packspec.SeverityWarning
	return p
}

// recode gives a problem from a lower layer the format's code, and keeps the
// original for errors.Is.
func recode(p *packspec.Problem, code packspec.Code) {
	if p.Code == packspec.ErrTooManyProblems {
		return
	}
	if p.Err == nil {
		p.Err = p.Code
	}
	p.Code = code
}
