package pdfcheck

import (
	"bytes"
	"crypto/aes"
	"crypto/cipher"
	"crypto/md5"
	"crypto/rc4"
	"crypto/sha256"
	"crypto/sha512"
	"encoding/binary"
	"slices"
)

// emptyPassword is what §7.6.4.3.2 pads every password with.
const emptyPassword = "\x28\xBF\x4E\x5E\x4E\x75\x8A\x41\x64\x00\x4E\x56\xFF\xFA\x01\x08" +
	"\x2E\x2E\x00\xB6\xD0\x68\x3E\x80\x2F\x0C\xA9\xFE\x64\x53\x69\x7A"

// opensFreely reports whether the user's password is empty, given a file's
// encryption dictionary and its ID. The weak algorithms are the format's, and
// protect nothing here.
func opensFreely(d dictionary, id []byte) bool {
	user, revision := readString(d["U"]), d.number("R")
	switch {
	case string(d["Filter"]) != "/Standard":
		return false
	case 2 <= revision && revision <= 4:
		return bytes.HasPrefix(user, legacyProof(d, id))
	case revision == 5 && len(user) >= 40:
		sum := sha256.Sum256(user[32:40])
		return bytes.HasPrefix(user, sum[:])
	case revision == 6 && len(user) >= 40:
		return bytes.HasPrefix(user, hardenedProof(user[32:40]))
	}
	return false
}

// legacyProof returns how U starts for the empty password (algorithms 2, 4 and 5).
func legacyProof(d dictionary, id []byte) []byte {
	revision, size := d.number("R"), min(max(d.number("Length")/8, 5), md5.Size)
	owner := readString(d["O"])
	seed := slices.Concat([]byte(emptyPassword), owner[:min(len(owner), 32)])
	seed = append(binary.LittleEndian.AppendUint32(seed, uint32(d.number("P"))), id...)
	if revision == 4 {
		if size = md5.Size; string(d["EncryptMetadata"]) == "false" {
			seed = append(seed, 0xFF, 0xFF, 0xFF, 0xFF)
		}
	}
	key := md5.Sum(seed)
	if revision == 2 {
		return scramble(key[:5], []byte(emptyPassword))
	}
	for range 50 {
		key = md5.Sum(key[:size])
	}
	proof := md5.Sum(append([]byte(emptyPassword), id...))
	for round := range byte(20) {
		varied := key
		for i := range varied {
			varied[i] ^= round
		}
		scramble(varied[:size], proof[:])
	}
	return proof[:]
}

// scramble encrypts text in place. Where RC4 is forbidden it leaves it as it
// is, and the file counts as locked.
func scramble(key, text []byte) []byte {
	if c, err := rc4.NewCipher(key); err == nil {
		c.XORKeyStream(text, text)
	}
	return text
}

// hardenedProof returns how U starts for the empty password (algorithm 2.B).
func hardenedProof(salt []byte) []byte {
	first := sha256.Sum256(salt)
	key := first[:]
	for round := 1; ; round++ {
		text := bytes.Repeat(key, 64)
		block, _ := aes.NewCipher(key[:16]) // the size is right
		cipher.NewCBCEncrypter(block, key[16:32]).CryptBlocks(text, text)
		sum := 0
		for _, b := range text[:16] {
			sum += int(b)
		}
		h := sha256.New()
		switch sum % 3 {
		case 1:
			h = sha512.New384()
		case 2:
			h = sha512.New()
		}
		h.Write(text)
		if key = h.Sum(nil); round >= 64 && int(text[len(text)-1]) <= round-32 {
			return key[:32]
		}
	}
}
