package did

import (
	"fmt"
	"slices"

	"github.com/packspec/packspec/internal/keyfile"
)

// A KeyType is a signature algorithm.
type KeyType uint8

// The types of key.
const (
	Ed25519   KeyType = iota + 1 // signs artifacts
	Secp256k1                    // signs did:plc operations
	P256                         // signs did:plc operations
)

// keyFiles lists the algorithms in the order of their types.
var keyFiles = keyfile.Use{Format: "FAIR", Takes: []keyfile.Algorithm{keyfile.Ed25519, keyfile.Secp256k1, keyfile.P256}}

func typeOf(k keyfile.Key) KeyType { return KeyType(slices.Index(keyFiles.Takes, k.Algorithm) + 1) }

func (t KeyType) algorithm() keyfile.Algorithm { return keyFiles.Takes[t-1] }

// String returns "Ed25519", "secp256k1" or "P-256".
func (t KeyType) String() string {
	if t < Ed25519 || t > P256 {
		return fmt.Sprintf("KeyType(%d)", uint8(t))
	}
	return [...]string{Ed25519: "Ed25519", Secp256k1: "secp256k1", P256: "P-256"}[t]
}
