package repo

import "github.com/packspec/packspec"

// The reasons for which a change or a lookup is refused.
var (
	ErrExists   = packspec.Code{Name: "version-exists"}     // the version is published already
	ErrDeleted  = packspec.Code{Name: "already-deleted"}    // the version or package was deleted
	ErrNotFound = packspec.Code{Name: "not-found"}          // there is no such version, package or key
	ErrNotHere  = packspec.Code{Name: "did-not-hosted"}     // the DID's document is not in this repository
	ErrName     = packspec.Code{Name: "unsafe-name"}        // a name cannot be used for a file
	ErrFormat   = packspec.Code{Name: "unsupported-format"} // stored data is of a newer format, or damaged
)
