package packspec

import "errors"

// ErrNoKey is the error of a call that demands a trusted signature, but has no
// key to check it against. It says nothing about the file.
var ErrNoKey = errors.New("a trusted signature is required, but no key was given")

// Trust says what is known of a file's signature. A signature that is wrong
// has no Trust value: it is an error.
type Trust uint8

// The levels of trust.
const (
	// Unsigned means that there is no signature.
	Unsigned Trust = iota
	// Unverified means that there is a signature, but it was not checked
	// against a key that the caller trusts. Anyone could have made it.
	Unverified
	// Verified means that the signature was made with a key that the caller gave.
	Verified
)

// String returns "none", "unverified" or "verified".
func (t Trust) String() string {
	switch t {
	case Unverified:
		return "unverified"
	case Verified:
		return "verified"
	}
	return "none"
}

// A Progress function is told how many bytes of a long job are done. The total
// is -1 if it is unknown. Calls for one job never overlap.
type Progress func(done, total int64)
