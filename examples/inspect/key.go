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

// readKey reads the key of --key. A file that holds none is a wrong call and
// says nothing about the inputs, so the error does not wrap its cause.
func readKey(name string) (crypto.PublicKey, error) {
	key, err := cli.ReadKey(name, parseKey)
	if err != nil {
		return nil, fmt.Errorf("--key: %s", err.Error())
	}
	return key, nil
}

// parseKey reads a public key in the form of any format's tools.
func parseKey(data []byte) (crypto.PublicKey, error) {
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
	return nil, err
}
