package peios_test

import (
	"errors"
	"io"
	"strings"
	"testing"
	"testing/iotest"

	"github.com/packspec/packspec/strictjson/peios"
)

func TestAlgorithms(t *testing.T) {
	for _, c := range []struct{ wire, name, abc string }{
		{"sha256", "SHA-256", "ba7816bf8f01cfea414140de5dae2223b00361a396177a9cb410ff61f20015ad"},
		{"blake3", "BLAKE3", "6437b3ac38465133ffb63b75273a8db548c558465d79db03fd359c6cd5bd9d85"},
	} {
		var a peios.Algorithm
		if err := a.UnmarshalText([]byte(c.wire)); err != nil || a.Name() != c.name {
			t.Fatalf("%s: got %q, %v", c.wire, a.Name(), err)
		}
		sum, err := a.Sum(strings.NewReader("abc"))
		if parsed, parseErr := peios.ParseDigest(c.abc); err != nil || parseErr != nil || sum != parsed || sum.String() != c.abc {
			t.Errorf("%s: got %v, %v, %v", c.wire, sum, err, parseErr)
		}
		if _, err := a.Sum(iotest.ErrReader(io.ErrClosedPipe)); !errors.Is(err, io.ErrClosedPipe) {
			t.Errorf("%s: a failed read gave %v", c.wire, err)
		}
		if err := a.UnmarshalText([]byte(c.name)); !errors.Is(err, peios.ErrValue) {
			t.Errorf("%s in a document: got %v", c.name, err)
		}
	}
	if _, err := peios.Algorithm("md5").Sum(strings.NewReader("")); err == nil {
		t.Error("an unknown algorithm gave a digest")
	}
}

func TestSpellings(t *testing.T) {
	const notHex, notBase64 = "must be 64 lower-case hexadecimal digits, ", "must be standard base64 without padding, "
	digest, signature := new(peios.Digest).UnmarshalText, new(peios.Signature).UnmarshalText
	for _, c := range []struct {
		parse      func([]byte) error
		text, want string
	}{
		{digest, strings.Repeat("A", 64), notHex + `but holds "A"`},
		{digest, strings.Repeat("a", 63), notHex + "but has 63"},
		{digest, strings.Repeat("a", 66), notHex + "but has 66"},
		{signature, strings.Repeat("A", 86) + "==", notBase64 + `but holds "="`},
		{signature, strings.Repeat("A", 85) + "\nA", notBase64 + `but holds "\n"`},
		{signature, strings.Repeat("_", 86), notBase64 + `but holds "_"`},
		{signature, strings.Repeat("A", 85) + "B", notBase64 + "but its last character has bits left over"},
		{signature, strings.Repeat("A", 84), "must be 86 characters of base64, but has 84"},
	} {
		if err := c.parse([]byte(c.text)); !errors.Is(err, peios.ErrValue) || !strings.HasSuffix(err.Error(), ": "+c.want) {
			t.Errorf("%q: got %v, want %s", c.text, err, c.want)
		}
	}
}
