package main

import (
	"crypto/x509"
	"errors"
	"strings"

	"github.com/packspec/packspec/examples/internal/cli"
	"github.com/packspec/packspec/fair/did"
)

// maxTextFile bounds a file of certificates, or one with a token.
const maxTextFile = 1 << 20

// networkFlags adds the flags of a command that uses the network. Once they are
// parsed, the resolver is ready, and its Network holds the settings.
func networkFlags(flags *cli.FlagSet) *did.Resolver {
	r := new(did.Resolver)
	flags.BoolVar(&r.Network.AllowHTTP, "allow-http", false, "allow URLs without TLS")
	flags.BoolVar(&r.Network.AllowPrivate, "allow-private", false, "allow loopback and private addresses")
	flags.StringVar(&r.Directory, "plc", did.DefaultDirectory, "`URL` of the did:plc directory")
	flags.BoolVar(&r.VerifyLog, "verify-log", false, "verify a did:plc's log instead of trusting the directory")
	flags.Func("ca", "trust only the certificate authorities in this PEM `file`", func(name string) error {
		data, err := cli.ReadFile(name, maxTextFile)
		if err != nil {
			return err
		}
		r.Network.RootCAs = x509.NewCertPool()
		if !r.Network.RootCAs.AppendCertsFromPEM(data) {
			return errors.New("the file holds no certificate in PEM")
		}
		return nil
	})
	return r
}

// checkDirectory comes before any change to a did:plc. An unset variable in a script must
// not send one to the public directory, where it would stay for ever.
func checkDirectory(r *did.Resolver) error {
	if r.Directory == "" {
		return cli.Usagef("--plc is empty")
	}
	return nil
}

func readToken(name string) (string, error) {
	text, err := cli.ReadJSON(name, maxTextFile)
	token := strings.TrimSpace(string(text))
	if err == nil && token == "" {
		err = cli.Invalid(cli.InFile(name, errors.New("the file holds no token")))
	}
	return token, err
}
