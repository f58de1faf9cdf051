package did

import (
	"errors"
	"os"
	"path/filepath"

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
	save := func(f *os.File) error {
		_, err := f.WriteString(key.Secret() + "\n")
		return errors.Join(err, f.Sync(), f.Close())
	}
	// With a link the file appears whole, to a reader and after a kill.
	if f, err := os.CreateTemp(filepath.Dir(name), ".key-"); err == nil {
		defer os.Remove(f.Name())
		if save(f) == nil && os.Link(f.Name(), name) == nil {
			return key, atomicfile.SyncDir(filepath.Dir(name))
		}
	}
	// Either the file system has no links, or this says what is wrong.
	f, err := os.OpenFile(name, os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o600)
	if err != nil {
		return nil, err
	}
	if err := save(f); err != nil {
		os.Remove(name)
		return nil, err
	}
	return key, atomicfile.SyncDir(filepath.Dir(name))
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
