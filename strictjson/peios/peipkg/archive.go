package peipkg

import (
	"archive/tar"
	"bytes"
	"crypto/sha256"
	"errors"
	"hash"
	"io"
	"maps"
	"slices"
	"strconv"
	"strings"

	"github.com/packspec/packspec/strictjson/peios"
)

const (
	blockSize = 512
	// maxHeaderSize is ample for a PAX header with the longest path and target.
	maxHeaderSize = 32 << 10
)

// An archive reads the tar stream of a package. It hashes the bytes that the
// signature covers as they pass (§5.1), and looks at the raw header blocks,
// since archive/tar quietly accepts many forms that §3.1 does not.
type archive struct {
	*tar.Reader
	tap *tap
}

// A tap lies between the decompressor and archive/tar.
type tap struct {
	r      io.Reader
	err    error // the first error of its own or of r, other than io.EOF
	offset int64
	limit  int64
	signed hash.Hash // nil once the signature entry is reached

	// While a header is being read, it is not yet known whether it is signed.
	holding bool
	held    []byte
}

// newArchive reads a tar stream of at most limit bytes.
func newArchive(r io.Reader, limit int64) *archive {
	t := &tap{r: r, limit: limit, signed: sha256.New()}
	return &archive{tar.NewReader(t), t}
}

func (t *tap) Read(p []byte) (int, error) {
	if t.err != nil {
		return 0, t.err
	}
	n, err := t.r.Read(p)
	t.offset += int64(n)
	if t.holding {
		t.held = append(t.held, p[:n]...)
	} else if t.signed != nil {
		t.signed.Write(p[:n])
	}
	switch {
	case err != nil && err != io.EOF:
		t.err = err
	case t.offset > t.limit:
		t.err = t.tooLarge("")
	case len(t.held) > maxHeaderSize:
		t.err = fault(ErrLayout, "", "an entry has more than %d bytes of headers", maxHeaderSize)
	default:
		return n, err
	}
	// The bytes are withheld, since io.ReadFull drops an error that comes with them.
	return 0, t.err
}

func (t *tap) tooLarge(entry string) error {
	const msg = "the package decompresses to more than %d bytes, the limit for its size_installed"
	return fault(peios.ErrLimit, entry, msg, t.limit)
}

// expect lowers the limit on the stream to what a size_installed allows (§3.5).
func (a *archive) expect(sizeInstalled uint64) {
	const overhead = 320 << 20
	if room := a.tap.limit - overhead; room > 0 && sizeInstalled < uint64(room) {
		a.tap.limit = int64(sizeInstalled) + overhead
	}
}

// next returns the header of the next entry, or nil once the stream has
// ended as it should. For the signature entry it also returns the digest of
// all that came before.
func (a *archive) next() (h *tar.Header, signed peios.Digest, err error) {
	t := a.tap
	if _, err := io.Copy(io.Discard, a); err != nil {
		return nil, signed, err
	}
	padding := int(-t.offset & (blockSize - 1))
	t.holding, t.held = true, t.held[:0]
	h, err = a.Next()
	t.holding = false
	switch {
	case errors.Is(err, io.EOF) && t.err == nil && len(t.held) >= padding:
		return nil, signed, a.finish()
	case err != nil && !errors.Is(err, tar.ErrInsecurePath): // paths have rules of their own
		return nil, signed, a.explain(err)
	case h.Size > t.limit-t.offset:
		return nil, signed, t.tooLarge(h.Name)
	}
	if err := checkBlocks(h, t.held[padding:]); err != nil {
		return nil, signed, err
	}
	switch {
	case t.signed == nil:
		return nil, signed, fault(ErrLayout, h.Name, "an entry follows the signature, which must be last")
	case h.Name == signatureName:
		t.signed.Write(t.held[:padding])
		signed, t.signed = peios.Digest(t.signed.Sum(nil)), nil
	default:
		t.signed.Write(t.held)
	}
	return h, signed, nil
}

// Read reads the content of the current entry.
func (a *archive) Read(p []byte) (int, error) {
	n, err := a.Reader.Read(p)
	if err != nil && !errors.Is(err, io.EOF) {
		err = a.explain(err)
	}
	return n, err
}

// explain tells the faults of the tar format from those of the layers below it.
func (a *archive) explain(err error) error {
	switch {
	case a.tap.err != nil:
		return a.tap.err
	case errors.Is(err, io.EOF) || errors.Is(err, io.ErrUnexpectedEOF):
		return fault(ErrContainer, "", "the tar archive is cut short, after %d bytes", a.tap.offset)
	}
	const msg = "the block that ends at byte %d of the decompressed stream is not a tar header"
	return fault(ErrContainer, "", msg, a.tap.offset)
}

// finish reads to the end of the stream, where only zeros may be left. Anything
// else would be unsigned, and another tool might take it for more entries.
func (a *archive) finish() error {
	rest := io.MultiReader(bytes.NewReader(a.tap.held), a.tap)
	a.tap.signed = nil
	for buffer := make([]byte, 32<<10); ; {
		n, err := rest.Read(buffer)
		if bytes.Count(buffer[:n], []byte{0}) != n {
			return fault(ErrContainer, "", "other data follows the last entry of the tar archive")
		}
		if err != nil {
			return a.tap.err // nil at the end of the stream
		}
	}
}

// checkBlocks checks the raw blocks that h was read from: one ustar header,
// after at most one PAX header that gives a path or a link's target (§3.1).
func checkBlocks(h *tar.Header, blocks []byte) error {
	const sizeAt, typeAt, magicAt = 124, 156, 257
	isUstar := func(block []byte) bool {
		// The trailer marks the "star" format, which divides the header differently.
		isStar := bytes.HasSuffix(block[:blockSize], []byte("tar\x00"))
		return bytes.HasPrefix(block[magicAt:], []byte("ustar\x0000")) && !isStar
	}
	last := len(blocks) - blockSize
	if h.Typeflag == tar.TypeXGlobalHeader {
		return fault(ErrLayout, h.Name, "a global PAX header is not allowed")
	}
	if !isUstar(blocks) || !isUstar(blocks[last:]) {
		return fault(ErrLayout, h.Name, "the header is not in the POSIX ustar format")
	}
	if last == 0 {
		return nil
	}
	size, err := strconv.ParseUint(strings.Trim(string(blocks[sizeAt:sizeAt+12]), " \x00"), 8, 31)
	afterFirst := blockSize + (size+blockSize-1)/blockSize*blockSize // the first header with its padded content
	if err != nil || blocks[typeAt] != tar.TypeXHeader || uint64(last) != afterFirst {
		return fault(ErrLayout, h.Name, "an entry may have one PAX header, and no other extension")
	}
	for _, key := range slices.Sorted(maps.Keys(h.PAXRecords)) {
		if key != "path" && key != "linkpath" {
			return fault(ErrLayout, h.Name, "the PAX record %.80q is not allowed; only path and linkpath are", key)
		}
	}
	if h.Name == signatureName {
		return fault(ErrLayout, h.Name, "the signature entry may have no PAX header")
	}
	return nil
}
