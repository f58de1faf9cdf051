package pspf

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"hash/adler32"
	"slices"

	"github.com/packspec/packspec/internal/report"
)

// The layout of FEP-0001. The trailer is the index between two markers.
const (
	indexSize      = 8192
	trailerSize    = len(startMarker) + indexSize + len(endMarker)
	descriptorSize = 64
	startMarker    = "📦"
	endMarker      = "🪄"
	indexVersion   = 0x20250001
	alignment      = 8
)

// An Index is the block at the end of a package that locates everything else.
// No signature covers it. Offsets count from the start of the file.
//
// The fields are those of the first 192 bytes, in order. The rest of the block
// holds hints that no reader needs.
type Index struct {
	FormatVersion    uint32
	Checksum         uint32 // Adler-32 of the block, with this field zeroed
	PackageSize      uint64
	LauncherSize     uint64
	MetadataOffset   uint64
	MetadataSize     uint64 // of the gzip stream
	SlotTableOffset  uint64
	SlotTableSize    uint64
	SlotCount        uint32
	Flags            uint32
	PublicKey        [32]byte // Ed25519; whatever key the signer chose
	MetadataChecksum [32]byte // SHA-256 of the gzip stream
	Signature        [64]byte // of the metadata's JSON
}

// A Descriptor is a slot's entry in the slot table. No signature covers it, so
// [Reader.Verify] holds it against the metadata. Builders disagree on NameHash,
// OriginalSize, Purpose and Lifecycle, which are never relied on.
type Descriptor struct {
	ID           uint64
	NameHash     [8]byte
	Offset       uint64
	Size         uint64 // as stored
	OriginalSize uint64
	Chain        Chain
	Checksum     [8]byte // the start of the stored bytes' SHA-256
	Purpose      uint8
	Lifecycle    uint8
	Priority     uint8
	Platform     uint8
	_            uint16
	Permissions  uint16 // 0 means 0600
}

// parseTrailer checks the last trailerSize bytes of a package by themselves.
func parseTrailer(trailer []byte) (Index, error) {
	var index Index
	if !bytes.HasSuffix(trailer, []byte(endMarker)) {
		const msg = "the file does not end with the PSPF marker: " +
			"it is not a package, was cut short, or has something added after it"
		return index, report.Errorf(ErrInvalidMagic, msg)
	}
	if !bytes.HasPrefix(trailer, []byte(startMarker)) {
		return index, report.Errorf(ErrInvalidMagic, "the PSPF marker before the index is missing or damaged")
	}
	block := trailer[len(startMarker):][:indexSize]
	if _, err := binary.Decode(block, binary.LittleEndian, &index); err != nil {
		return index, err
	}
	if index.FormatVersion != indexVersion {
		want, got := hex32(indexVersion), hex32(index.FormatVersion)
		msg := fmt.Sprintf("container version %s is not supported; only %s is", got, want)
		return index, mismatch(ErrInvalidVersion, nil, want, got, msg)
	}
	if sum := indexChecksum(block); sum != index.Checksum {
		const msg = "the index is damaged: it does not match its checksum"
		return index, mismatch(ErrInvalidIndexChecksum, nil, hex32(index.Checksum), hex32(sum), msg)
	}
	return index, nil
}

func hex32(n uint32) string { return fmt.Sprintf("0x%08x", n) }

func indexChecksum(block []byte) uint32 {
	block = slices.Clone(block)
	clear(block[4:8])
	return adler32.Checksum(block)
}

// trailer returns the index between its markers, with its checksum worked out.
func (index *Index) trailer() ([]byte, error) {
	block := make([]byte, indexSize)
	if _, err := binary.Encode(block, binary.LittleEndian, index); err != nil {
		return nil, err
	}
	binary.LittleEndian.PutUint32(block[4:], indexChecksum(block))
	return slices.Concat([]byte(startMarker), block, []byte(endMarker)), nil
}
