package main

import (
	"crypto"
	"crypto/ed25519"
	"fmt"

	"github.com/packspec/packspec/examples/internal/cli"
	"github.com/packspec/packspec/fair/did"
	"github.com/packspec/packspec/pspf"
	"github.com/packspec/packspec/sdf"
)

// readKey reads a public key in the form of any format's tools. A file that
// holds none is a wrong call, so the errors here do not wrap their cause.
func readKey(name string) (crypto.PublicKey, error) {
	data, err := cli.ReadFile(name, 64<<10)
	if err != nil {
		return nil, fmt.Errorf("--key: %s", err.Error())
	}
	key, err := pspf.ParsePublicKey(data)
	if err == nil {
		return key, nil
	}
	if key, err := sdf.ParsePublicKey(data); err == nil {
		return key, nil
	}
	if key, err := did.ParsePublicKey(data); err == nil && key.Type() == did.Ed25519 {
		return ed25519.PublicKey(key.Bytes()), nil
	}
	return nil, fmt.Errorf("--key: %s: %s", name, err.Error())
}
