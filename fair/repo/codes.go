package repo

import (
	"errors"

	"github.com/packspec/packspec"
	"github.com/packspec/packspec/fair/internal/archive"
)

// The reasons for which a change or a lookup is refused.
var (
	ErrExists    = packspec.Code{Name: "version-exists"}     // the version is published already
	ErrDeleted   = packspec.Code{Name: "already-deleted"}    // the version or package was deleted
	ErrNotFound  = packspec.Code{Name: "not-found"}          // there is no such version, package or key
	ErrNotHere   = packspec.Code{Name: "did-not-hosted"}     // the DID's document is not in this repository
	ErrName      = packspec.Code{Name: "unsafe-name"}        // a name cannot be used for a file
	ErrFormat    = packspec.Code{Name: "unsupported-format"} // stored data is of a newer format, or damaged
	ErrArchive   = archive.Err                               // fair/client would refuse to unpack the package
	ErrSecret    = packspec.Code{Name: "private-key"}        // an artifact is, or holds, a private key
	ErrKeyNeeded = packspec.Code{Name: "key-needed"}         // the key is the last one, or a listed release needs it
)

// What [Options.Warn] is told, besides the warnings of packages fair and wordpress.
var (
	ErrElsewhere = packspec.Code{Name: "published-elsewhere"} // the DID leads to another repository, or to none
	ErrUnchecked = packspec.Code{Name: "not-checked"}         // something could not be had, so it was not checked
	ErrSlugKept  = packspec.Code{Name: "slug-kept"}           // the package keeps the slug that it was published with
)

// The wrong calls that a program may want to explain in its own terms.
var (
	ErrNoRotationKey = errors.New("repo: changing a did:plc needs its rotation key")
	ErrNoURL         = errors.New("repo: a new repository needs a URL, unless the DID is a did:web")
)
