package keyfile

import (
	"bytes"
	"encoding/binary"
	"errors"
	"math/big"
	"strings"
)

var errOpenSSH = errors.New("the OpenSSH key is cut short or damaged")

// A wire is a run of fields that each have their length in front (RFC 4251 §5).
type wire struct {
	rest  []byte
	short bool
}

func (w *wire) take(n uint64) (b []byte) {
	if w.short = w.short || n > uint64(len(w.rest)); !w.short {
		b, w.rest = w.rest[:n], w.rest[n:]
	}
	return b
}

func (w *wire) field() []byte {
	length := w.take(4)
	if w.short {
		return nil
	}
	return w.take(uint64(binary.BigEndian.Uint32(length)))
}

func (w *wire) number() *big.Int { return number(w.field()) }

// key reads a type and the fields that go with it.
func (w *wire) key(private bool) (Key, error) {
	k := Key{Algorithm: unknown, Private: private}
	switch name := string(w.field()); name {
	case "ssh-ed25519":
		k.Algorithm, k.Bytes = Ed25519, w.field()
		if private {
			k.Bytes = w.field()
		}
	case "ecdsa-sha2-nistp256", "ecdsa-sha2-nistp384", "ecdsa-sha2-nistp521":
		w.field() // the curve again
		k.Algorithm, k.Bytes = OnCurve+"P-"+Algorithm(name[len(name)-3:]), w.field()
		if private {
			k.Bytes = padded(w.field())
		}
	case "ssh-rsa":
		k.Algorithm, k.E, k.N = RSA, w.number(), w.number()
		if private {
			k.N, k.E, k.D = k.E, k.N, w.number()
			w.field() // the inverse of q
			k.Primes = []*big.Int{w.number(), w.number()}
		}
	case "ssh-dss":
		k.Algorithm = "DSA"
	case "sk-ssh-ed25519@openssh.com", "sk-ecdsa-sha2-nistp256@openssh.com":
		k.Algorithm = "a FIDO security key"
	}
	if w.short {
		return k, errOpenSSH
	}
	return k, nil
}

// readOpenSSHPublic reads the lines of a .pub or authorized_keys file, and
// reports whether there were any.
func (f *findings) readOpenSSHPublic(text string) (found bool) {
	if strings.HasPrefix(text, "---- BEGIN SSH2") {
		f.fail(errors.New("this is an SSH2 key in the form of RFC 4716; convert it with ssh-keygen -i"))
		return true
	}
	for line := range strings.Lines(text) {
		words := strings.Fields(line)
		if len(words) < 2 {
			continue
		}
		if kind, _, _ := strings.Cut(words[0], "-"); kind == "ssh" || kind == "ecdsa" || kind == "sk" {
			body, err := unbase64(words[1])
			w := wire{rest: body, short: err != nil}
			f.add(w.key(false))
			found = true
		}
	}
	return found
}

// openSSHPrivate reads the body of an OPENSSH PRIVATE KEY block.
func openSSHPrivate(body []byte) (Key, error) {
	rest, ok := bytes.CutPrefix(body, []byte("openssh-key-v1\x00"))
	w := wire{rest: rest, short: !ok}
	if cipher := w.field(); !w.short && string(cipher) != "none" {
		return Key{}, errors.New("the OpenSSH key is encrypted; remove the passphrase from a copy with ssh-keygen -p")
	}
	w.field() // how the passphrase is stretched
	w.field() // and with what settings
	w.take(4) // the number of keys, always 1
	w.field() // the public key
	secret := wire{rest: w.field(), short: w.short}
	secret.take(8) // a check on the passphrase
	return secret.key(true)
}
