package sdf

import (
	"bytes"
	"cmp"
	"context"
	"hash/crc32"
	"io"
	"io/fs"
	"slices"
	"time"

	"github.com/klauspost/compress/flate"
	"github.com/klauspost/compress/zip"

	"github.com/packspec/packspec"
	"github.com/packspec/packspec/internal/stream"
)

const fileMode = 0o644

// maxWrittenEntries is the most entries that a written document can have. More
// would need Zip64, which some readers lack.
const maxWrittenEntries = max16 - 1

// A part is an entry that is ready to be written, with its compressed content.
type part struct {
	*entry
	content io.Reader
}

// appendParts compresses files and adds them to parts. It returns the whole in
// the order of writing, if a reader would accept their names and sizes.
func appendParts(ctx context.Context, parts []part, files map[string][]byte, modified time.Time) ([]part, error) {
	date, clock := toDOS(modified)
	for name, data := range files {
		parts = append(parts, part{entry: &entry{
			rawName: name, flags: flagUTF8, dosDate: date, dosTime: clock, sums: sums{size: uint64(len(data))},
		}})
	}
	// The order of the SDF tools, with all else after it.
	rank := func(p part) uint { return uint(slices.Index(requiredNames, p.rawName)) }
	slices.SortFunc(parts, func(a, b part) int {
		return cmp.Or(cmp.Compare(rank(a), rank(b)), comparePaths(a.rawName, b.rawName))
	})
	if err := checkParts(parts); err != nil {
		return nil, err
	}
	deflater, err := flate.NewWriter(nil, flate.DefaultCompression)
	if err != nil {
		return nil, err
	}
	for i, p := range parts {
		if p.content == nil {
			if parts[i].content, err = p.compress(ctx, deflater, files[p.name]); err != nil {
				return nil, err
			}
		}
	}
	return parts, nil
}

// checkParts applies the reader's steps 2 and 3.
func checkParts(parts []part) error {
	if len(parts) > maxWrittenEntries {
		const msg = "the document would have %d entries; the limit is %d"
		return fault(ErrArchiveTooLarge, "", msg, len(parts), maxWrittenEntries)
	}
	entries := make([]*entry, len(parts))
	for i, p := range parts {
		if len(p.rawName) > max16 {
			return fault(ErrInvalidArchive, p.rawName, "the path has %d bytes; the limit is %d", len(p.rawName), max16)
		}
		entries[i] = p.entry
	}
	m, err := newManifest(entries)
	if err != nil {
		return err
	}
	return m.checkSizes(Options{}.withDefaults())
}

// compress deflates data, unless that would not make it smaller, and records the result in e.
func (e *entry) compress(ctx context.Context, deflater *flate.Writer, data []byte) (io.Reader, error) {
	var packed bytes.Buffer
	deflater.Reset(&packed)
	for chunk := range slices.Chunk(data, 1<<20) {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		if _, err := deflater.Write(chunk); err != nil {
			return nil, err
		}
	}
	if err := deflater.Close(); err != nil {
		return nil, err
	}
	e.crc = crc32.ChecksumIEEE(data)
	if packed.Len() < len(data) {
		e.method, data = zip.Deflate, packed.Bytes()
	}
	e.packed = uint64(len(data))
	return bytes.NewReader(data), nil
}

// writeArchive writes parts as a ZIP archive. Sizes go in each entry's header,
// not in a descriptor after it, which Java's ZipInputStream refuses on a stored entry.
func writeArchive(ctx context.Context, w io.Writer, parts []part, progress packspec.Progress) error {
	var total int64
	for _, p := range parts {
		total += int64(p.packed)
	}
	meter := stream.NewMeter(ctx, total, progress)
	archive := zip.NewWriter(w)
	buf := make([]byte, 32<<10)
	for _, p := range parts {
		const version = 20 // 2.0, which brought deflate
		h := &zip.FileHeader{Name: p.name, Flags: flagUTF8, CreatorVersion: version, ReaderVersion: version}
		h.ModifiedDate, h.ModifiedTime = p.dosDate, p.dosTime //nolint:staticcheck // CreateRaw ignores Modified.
		if p.isDir() {
			h.SetMode(fs.ModeDir | 0o755)
		} else {
			h.SetMode(fileMode)
			h.Method, h.CRC32, h.CompressedSize64, h.UncompressedSize64 = p.method, p.crc, p.packed, p.size
		}
		content, err := archive.CreateRaw(h)
		if err != nil {
			return err
		}
		if p.isDir() {
			content = io.Discard
		}
		n, err := io.CopyBuffer(content, meter.Reader(p.content), buf)
		if err != nil {
			return err
		}
		if uint64(n) != p.packed {
			return io.ErrUnexpectedEOF
		}
	}
	return archive.Close()
}
