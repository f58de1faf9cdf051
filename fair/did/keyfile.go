package did

import (
	"github.com/packspec/packspec/internal/atomicfile"
	"github.com/packspec/packspec/internal/keyfile"
	"github.com/packspec/packspec/internal/report"
)

// GenerateKeyFile makes a new key and saves it in a file that only its owner can
// read. Once it returns, the file is on disk. An existing file is never replaced:
// the error then matches fs.ErrExist.
func GenerateKeyFile(name string, t KeyType) (*PrivateKey, error) {
	key, err := GenerateKey(t)
	if err != nil {
		return nil, err
	}
	if err := atomicfile.CreateSecret(name, []byte(key.Secret()+"\n")); err != nil {
		return nil, err
	}
	return key, nil
}

// ParseNewKey is [ParsePrivateKey] for a key that is about to be put into a document. It
// refuses the old form that looks like a public key: if that is what it is, anyone
// could sign with the result.
func ParseNewKey(data []byte) (*PrivateKey, error) {
	key, err := ParsePrivateKey(data)
	if err != nil {
		return nil, err
	}
	if public, err := ParsePublicKey(data); err == nil && string(keyfile.Text(data)) == public.String() {
		const msg = "this looks like a public key; a private key is needed, such as one that starts with z3u2"
		return nil, report.Errorf(ErrKey, msg)
	}
	return key, nil
}
