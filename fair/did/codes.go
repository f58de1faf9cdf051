package did

import (
	"github.com/packspec/packspec"
	"github.com/packspec/packspec/internal/document"
)

// The faults of a DID, a key or a document. Faults of the JSON itself keep the
// codes of package strictjson.
var (
	ErrSyntax       = packspec.Code{Name: "did-syntax"}     // not a DID, or not one of its method
	ErrKey          = packspec.Code{Name: "key-syntax"}     // in a document, a warning: the key is skipped
	ErrNoRepository = packspec.Code{Name: "no-repository"}  // no service gives a repository's URL
	ErrNoSigningKey = packspec.Code{Name: "no-signing-key"} // there is none, or the signer is not one
	ErrIDMismatch   = packspec.Code{Name: "did-mismatch"}   // a document or log is that of another DID
)

// The warnings about a document.
var (
	ErrKeyIDPrefix   = packspec.Code{Name: "key-id-prefix"}  // a key's fragment starts with "fair" but not "fair_"
	ErrNoEd25519Key  = packspec.Code{Name: "no-ed25519-key"} // so no artifact can be verified
	ErrByteOrderMark = document.ErrByteOrderMark             // skipped
	ErrNullMember    = packspec.Code{Name: "null-member"}    // read as absent
)

// The reasons why a DID does not resolve.
var (
	ErrMethod      = packspec.Code{Name: "did-method-unsupported"}
	ErrNotFound    = packspec.Code{Name: "did-not-found"}
	ErrDeactivated = packspec.Code{Name: "did-deactivated"}
)

// The faults of a did:plc log.
var (
	ErrOperation          = packspec.Code{Name: "plc-operation"} // an operation is malformed
	ErrOperationSignature = packspec.Code{Name: "plc-signature"} // no rotation key signed it
	ErrChain              = packspec.Code{Name: "plc-chain"}     // it follows no live operation, or a tombstone
	ErrRecovery           = packspec.Code{Name: "plc-recovery"}  // it displaces others without the right to
	ErrLogEntry           = packspec.Code{Name: "plc-entry"}     // the directory's cid or nullified is wrong
)

// The faults of an alias.
var (
	ErrAlias            = packspec.Code{Name: "alias-syntax"}      // it is malformed, or there are several
	ErrAliasUnconfirmed = packspec.Code{Name: "alias-unconfirmed"} // the domain does not name the DID
)
