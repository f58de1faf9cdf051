package pspf

import (
	"errors"

	"github.com/packspec/packspec"
	"github.com/packspec/packspec/internal/extract"
	"github.com/packspec/packspec/strictjson"
)

// The codes of FEP-0002 §10.1, for faults in metadata.
var (
	ErrInvalidEncoding    = packspec.Code{Name: "ERROR_INVALID_ENCODING", Number: 1000}    // not UTF-8, or a byte order mark
	ErrInvalidJSON        = packspec.Code{Name: "ERROR_INVALID_JSON", Number: 1001}        // also a repeated key
	ErrSchemaViolation    = packspec.Code{Name: "ERROR_SCHEMA_VIOLATION", Number: 1002}    // an unknown member
	ErrUnsupportedVersion = packspec.Code{Name: "ERROR_UNSUPPORTED_VERSION", Number: 1003} // another format or version
	ErrSemanticViolation  = packspec.Code{Name: "ERROR_SEMANTIC_VIOLATION", Number: 1004}  // no canonical form; as a warning, a SHOULD
	ErrMissingRequired    = packspec.Code{Name: "ERROR_MISSING_REQUIRED", Number: 1100}
	ErrInvalidType        = packspec.Code{Name: "ERROR_INVALID_TYPE", Number: 1101}
	ErrInvalidPattern     = packspec.Code{Name: "ERROR_INVALID_PATTERN", Number: 1102}
	ErrInvalidEnum        = packspec.Code{Name: "ERROR_INVALID_ENUM", Number: 1103}
	ErrOutOfRange         = packspec.Code{Name: "ERROR_OUT_OF_RANGE", Number: 1104} // any range, length, count or limit
	ErrDuplicateSlotID    = packspec.Code{Name: "ERROR_DUPLICATE_SLOT_ID", Number: 1200}
	ErrInvalidOperations  = packspec.Code{Name: "ERROR_INVALID_OPERATIONS", Number: 1201}
	ErrChecksumMismatch   = packspec.Code{Name: "ERROR_CHECKSUM_MISMATCH", Number: 1202} // data differs from the signed digest
	ErrSizeMismatch       = packspec.Code{Name: "ERROR_SIZE_MISMATCH", Number: 1203}
	ErrPathTraversal      = packspec.Code{Name: "ERROR_PATH_TRAVERSAL", Number: 1300}
	ErrInvalidPath        = packspec.Code{Name: "ERROR_INVALID_PATH", Number: 1301}
	ErrAbsolutePath       = packspec.Code{Name: "ERROR_ABSOLUTE_PATH", Number: 1302}
)

// The codes of FEP-0001, for faults in the container.
var (
	ErrInvalidMagic         = packspec.Code{Name: "ERROR_INVALID_MAGIC", Number: 1}
	ErrInvalidVersion       = packspec.Code{Name: "ERROR_INVALID_VERSION", Number: 2}
	ErrInvalidIndexChecksum = packspec.Code{Name: "ERROR_INVALID_INDEX_CHECKSUM", Number: 3}
	ErrInvalidSize          = packspec.Code{Name: "ERROR_INVALID_SIZE", Number: 4}
	ErrTruncated            = packspec.Code{Name: "ERROR_TRUNCATED", Number: 5}
	ErrInvalidOffset        = packspec.Code{Name: "ERROR_INVALID_OFFSET", Number: 100}
	ErrInvalidSlotCount     = packspec.Code{Name: "ERROR_INVALID_SLOT_COUNT", Number: 101}
	ErrInvalidSignature     = packspec.Code{Name: "ERROR_INVALID_SIGNATURE", Number: 200}
	ErrMissingPublicKey     = packspec.Code{Name: "ERROR_MISSING_PUBLIC_KEY", Number: 201}
	ErrCorruptedMetadata    = packspec.Code{Name: "ERROR_CORRUPTED_METADATA", Number: 202}
	ErrCorruptedSlot        = packspec.Code{Name: "ERROR_CORRUPTED_SLOT", Number: 203} // data differs from its descriptor
	ErrUnsupportedOperation = packspec.Code{Name: "ERROR_UNSUPPORTED_OPERATION", Number: 300}
	ErrOperationFailed      = packspec.Code{Name: "ERROR_OPERATION_FAILED", Number: 301} // bad compressed or tar data
	ErrInvalidChain         = packspec.Code{Name: "ERROR_INVALID_CHAIN", Number: 302}    // descriptor and metadata disagree
)

// Codes for which neither specification has a number.
var (
	// ErrUntrustedKey means that another key than the caller's signed the package.
	ErrUntrustedKey = packspec.Code{Name: "ERROR_UNTRUSTED_KEY"}
	// ErrLauncherNotSigned warns that a trusted signature leaves the launcher out.
	// With [VerifyOptions.RequireLauncher] it is the cause of an [ErrInvalidSignature].
	ErrLauncherNotSigned = packspec.Code{Name: "WARNING_LAUNCHER_NOT_SIGNED"}
	// ErrModeMismatch warns of a descriptor whose mode is not the signed one.
	ErrModeMismatch = packspec.Code{Name: "WARNING_MODE_MISMATCH"}
	// ErrNotLaunchable warns of something that a flavorpack launcher cannot run.
	ErrNotLaunchable = packspec.Code{Name: "WARNING_NOT_LAUNCHABLE"}
	// ErrNotConverted warns of something that the other profile cannot hold.
	ErrNotConverted = packspec.Code{Name: "WARNING_NOT_CONVERTED"}
)

// recode gives a problem from the JSON decoder or the extractor its PSPF code.
// The code that it had stays as its cause, for errors.Is.
func recode(p *packspec.Problem) {
	defer keepCause(p, p.Code)
	switch p.Code {
	case strictjson.ErrEncoding:
		p.Code = ErrInvalidEncoding
	case strictjson.ErrSyntax, strictjson.ErrDuplicateKey, strictjson.ErrValue:
		p.Code = ErrInvalidJSON
	case strictjson.ErrUnknown:
		p.Code = ErrSchemaViolation
	case strictjson.ErrMissing:
		p.Code = ErrMissingRequired
	case strictjson.ErrType:
		p.Code = ErrInvalidType
	case strictjson.ErrRange, strictjson.ErrLimit, extract.ErrLimit:
		p.Code = ErrOutOfRange
	case extract.ErrTraversal:
		p.Code = ErrPathTraversal
	case extract.ErrAbsolute:
		p.Code = ErrAbsolutePath
	case extract.ErrName, extract.ErrConflict:
		p.Code = ErrInvalidPath
	case extract.ErrCorrupt, extract.ErrUnsupported:
		p.Code = ErrOperationFailed
	}
}

// keepCause makes p match the code that it had before, if it has another.
func keepCause(p *packspec.Problem, before packspec.Code) {
	switch {
	case p.Code == before:
	case p.Err == nil:
		p.Err = before
	default:
		p.Err = errors.Join(before, p.Err)
	}
}

// A Diagnostic is a problem in the JSON form of FEP-0002 §10.3.
type Diagnostic struct {
	Error    int    `json:"error"` // the code's number
	Field    string `json:"field"` // empty for the whole document
	Message  string `json:"message"`
	Expected string `json:"expected"`
	Actual   string `json:"actual"`
	Line     int    `json:"line,omitempty"`
	Column   int    `json:"column,omitempty"`
}

// NewDiagnostic returns p as a diagnostic.
func NewDiagnostic(p packspec.Problem) Diagnostic {
	return Diagnostic{
		Error: p.Code.Number, Field: p.Path.String(), Message: p.Message,
		Expected: p.Expected, Actual: p.Actual, Line: p.Line, Column: p.Column,
	}
}
