package peipkg

import (
	"errors"
	"fmt"

	"github.com/packspec/packspec"
	"github.com/packspec/packspec/internal/report"
	"github.com/packspec/packspec/strictjson"
	"github.com/packspec/packspec/strictjson/peios"
)

// The faults of packages and repositories, beside those of peios and strictjson.
var (
	ErrContainer = packspec.Code{Name: "peipkg-container"} // not one whole tar archive
	ErrLayout    = packspec.Code{Name: "peipkg-layout"}    // an entry's place, type or header
	ErrPath      = packspec.Code{Name: "peipkg-path"}      // a path or a link's target
	ErrSchema    = packspec.Code{Name: "peipkg-schema"}    // a field of a document
	ErrIntegrity = packspec.Code{Name: "peipkg-integrity"} // content that differs from its description
	ErrUnsigned  = packspec.Code{Name: "peipkg-unsigned"}  // no signature; a warning under AllowUnsigned
	ErrMissing   = packspec.Code{Name: "peipkg-missing"}   // a file that a repository must have
	ErrRollback  = packspec.Code{Name: "peipkg-rollback"}  // an index older than one already seen
	ErrStale     = packspec.Code{Name: "peipkg-stale"}     // only a warning
	ErrProducer  = packspec.Code{Name: "peipkg-producer"}  // only a warning: a rule that binds the packer
)

// fault returns one problem as an error. The entry may be empty.
func fault(code packspec.Code, entry, format string, args ...any) error {
	return packspec.Problems{{Code: code, Entry: entry, Message: fmt.Sprintf(format, args...)}}
}

func warning(code packspec.Code, entry, format string, args ...any) packspec.Problem {
	msg := fmt.Sprintf(format, args...)
	return packspec.Problem{Severity: packspec.SeverityWarning, Code: code, Entry: entry, Message: msg}
}

var errNegativeLimit = errors.New("MaxUnpackedSize is negative")

// plainError names this package in an error that is no fault of a file.
func plainError(err error) error {
	if err == nil || report.Of(err) != nil {
		return err
	}
	return fmt.Errorf("peipkg: %w", err)
}

// root is the path of a whole document.
var root packspec.Path

// findings are what the rules of one document say.
type findings struct{ report.List }

// require adds an error in a field unless ok.
func (f *findings) require(ok bool, at packspec.Path, format string, args ...any) {
	if !ok {
		f.Errorf(ErrSchema, at, format, args...)
	}
}

func (f *findings) atMost(count, limit int, at packspec.Path, what string) {
	if count > limit {
		f.Errorf(peios.ErrLimit, at, "has %d %s; the limit is %d", count, what, limit)
	}
}

func (f *findings) exactly(got, want string, at packspec.Path) {
	f.require(got == want, at, "must be %.80q, not %.80q", want, got)
}

// ascending requires the named member of a list's items to be sorted by its
// bytes, without repeats.
func ascending[Item any](f *findings, items []Item, at packspec.Path, member string, key func(Item) string) {
	for i := 1; i < len(items); i++ {
		if before, this := key(items[i-1]), key(items[i]); before >= this {
			const msg = "the list must be sorted by %s without repeats, but %.80q follows %.80q"
			f.Errorf(ErrSchema, at.Index(i).Key(member), msg, member, this, before)
		}
	}
}

// versioned is the member that every document starts with.
type versioned struct {
	SchemaVersion uint64 `json:"schema_version" strictjson:"required"`
}

func (v versioned) schemaVersion() uint64 { return v.SchemaVersion }

// A document is a JSON file of a package or a repository.
type document interface {
	schemaVersion() uint64
	check(*findings)
}

// decode reads a document under the Peios profile, and applies its rules.
func decode(entry string, data []byte, opts peios.Options, doc document) (warnings packspec.Problems, err error) {
	err = opts.Unmarshal(data, doc)
	f := findings{report.List{Entry: entry}}
	// Another version may have other fields, so it explains any other fault.
	switch version := doc.schemaVersion(); {
	case version > 1 || version == 0 && err == nil:
		const msg = "the document has version %d, and only version 1 is known"
		f.Errorf(peios.ErrVersion, root.Key("schema_version"), msg, version)
	case err != nil:
		return nil, report.InEntry(entry, err)
	default:
		doc.check(&f)
	}
	problems := f.Problems()
	strictjson.Locate(data, problems)
	return problems.Warnings(), problems.Err()
}
