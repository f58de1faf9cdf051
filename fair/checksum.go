package fair

import (
	"bytes"
	"crypto"
	"crypto/sha256"
	"crypto/sha512"
	"encoding/hex"
	"fmt"
	"hash"
	"io"
	"strings"

	"github.com/packspec/packspec"
	"github.com/packspec/packspec/internal/report"
)

const checksumSyntax = "sha256:, sha384: or sha512: followed by a digest of that length in hex"

var algorithms = map[string]crypto.Hash{"sha256": crypto.SHA256, "sha384": crypto.SHA384, "sha512": crypto.SHA512}

// A checksum is a parsed checksum. Its sum is nil if the text was malformed.
type checksum struct {
	name string
	hash crypto.Hash
	sum  []byte
}

func parseChecksum(s string) checksum {
	name, digits, _ := strings.Cut(s, ":")
	h, known := algorithms[name]
	if !known || len(digits) != 2*h.Size() {
		return checksum{}
	}
	sum, err := hex.DecodeString(digits)
	if err != nil {
		return checksum{}
	}
	return checksum{name, h, sum}
}

// A Digest identifies the bytes of an artifact.
type Digest struct {
	Size   int64
	SHA256 [sha256.Size]byte
	SHA384 [sha512.Size384]byte // what a signature covers
}

// Checksum returns the SHA-256 checksum, the form that every client reads.
func (d Digest) Checksum() string { return "sha256:" + hex.EncodeToString(d.SHA256[:]) }

// Checksums returns the SHA-256 and the SHA-384 checksum. A client that keeps
// both can tell a change of algorithm from a change of content.
func (d Digest) Checksums() []string {
	return []string{d.Checksum(), "sha384:" + hex.EncodeToString(d.SHA384[:])}
}

// VerifyChecksum reads r to its end and returns the digest of its bytes. It
// fails with [ErrChecksum] unless they have the given checksum. An empty
// checksum is not compared.
//
// A checksum guards against damage, not against the repository that gave it:
// follow with [Digest.Verify].
func VerifyChecksum(checksum string, r io.Reader) (Digest, error) {
	return digest(checksum, r, crypto.SHA256, crypto.SHA384)
}

// digest checks r against a checksum, and fills in the digests that are needed.
// Each hash is computed once, and only if it has a use.
func digest(text string, r io.Reader, needed ...crypto.Hash) (Digest, error) {
	want := parseChecksum(text)
	if text != "" && want.sum == nil {
		return Digest{}, packspec.Problems{{
			Code: ErrChecksum, Err: ErrChecksumSyntax, Expected: report.Clip(text),
			Message: fmt.Sprintf("the checksum %s cannot be checked: it is not %s", report.Quote(text), checksumSyntax),
		}}
	}
	if text != "" {
		needed = append(needed, want.hash)
	}
	running := hashes{}
	for _, h := range needed {
		running[h] = h.New()
	}
	size, err := io.Copy(running.writer(), r)
	if err != nil {
		return Digest{}, err
	}
	if got := running.sum(want.hash); !bytes.Equal(got, want.sum) {
		actual := want.name + ":" + hex.EncodeToString(got)
		return Digest{}, packspec.Problems{{
			Code: ErrChecksum, Expected: report.Clip(text), Actual: report.Clip(actual),
			Message: fmt.Sprintf("the artifact's %d bytes have the checksum %s, but the release says %s", size, actual, text),
		}}
	}
	d := Digest{Size: size}
	copy(d.SHA256[:], running.sum(crypto.SHA256))
	copy(d.SHA384[:], running.sum(crypto.SHA384))
	return d, nil
}

type hashes map[crypto.Hash]hash.Hash

func (hs hashes) writer() io.Writer {
	var writers []io.Writer
	for _, h := range hs {
		writers = append(writers, h)
	}
	return io.MultiWriter(writers...)
}

// sum returns nil for a hash that is not being computed.
func (hs hashes) sum(h crypto.Hash) []byte {
	if hs[h] == nil {
		return nil
	}
	return hs[h].Sum(nil)
}
