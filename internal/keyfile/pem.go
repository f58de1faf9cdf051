package keyfile

import (
	"errors"
	"strings"
)

// A block is one part of a PEM file.
type block struct {
	label string
	body  []byte
	err   error
}

// blocks splits PEM. Unlike encoding/pem it does not mind where the lines end:
// in a variable or a JSON string they are often spaces, or spelt \n.
func blocks(text string) (found []block) {
	parts := strings.Split(strings.NewReplacer(`\n`, " ", `\r`, " ", `\/`, "/").Replace(text), "-----")
	for i, part := range parts {
		label, ok := strings.CutPrefix(part, "BEGIN ")
		if !ok {
			continue
		}
		b := block{label: label}
		switch {
		case i+3 >= len(parts) || parts[i+2] != "END "+label:
			b.err = errors.New("the PEM is cut short or damaged: its BEGIN and END lines do not match")
		case strings.Contains(label, "ENCRYPTED") || strings.Contains(parts[i+1], ",ENCRYPTED"):
			b.err = errEncrypted
		case strings.HasPrefix(label, "PGP"):
			b.err = errors.New("this is an OpenPGP key, which cannot be used here; make a key with openssl genpkey")
		default:
			var err error
			if b.body, err = unbase64(withoutHeaders(parts[i+1])); err != nil {
				b.err = errors.New("the PEM is damaged: there must be only base64 between its BEGIN and END lines")
			}
		}
		found = append(found, b)
	}
	return found
}

// withoutHeaders drops the lines such as "Comment: …" that may open a block.
func withoutHeaders(body string) string {
	if colon := strings.LastIndexByte(body, ':'); colon >= 0 {
		if end := strings.IndexAny(body[colon:], "\r\n"); end >= 0 {
			return body[colon+end:]
		}
	}
	return body
}

func (f *findings) readPEM(text string) {
	for _, b := range blocks(text) {
		switch {
		case b.err != nil:
			f.fail(b.err)
		case b.label == "OPENSSH PRIVATE KEY":
			f.add(openSSHPrivate(b.body))
		case strings.HasSuffix(b.label, " KEY") && isRawEd25519(b.body):
			f.add(rawEd25519(b.body, strings.Contains(b.label, "PRIVATE")))
		case strings.HasSuffix(b.label, " KEY") || strings.HasSuffix(b.label, "CERTIFICATE"):
			f.readDER(b.body)
		}
	}
}
