package sdf

import (
	"bytes"
	"context"
	"encoding/binary"
	"io"
	"time"
)

// This file reads a ZIP archive's central directory (PKWARE APPNOTE §4.3).
// archive/zip does not say where an entry's header lies or what it holds, and
// layout.go needs both to refuse archives that two programs would read
// differently.

const (
	sigLocal      = "PK\x03\x04"
	sigCentral    = "PK\x01\x02"
	sigDescriptor = "PK\x07\x08"
	sigEnd        = "PK\x05\x06"
	sigEnd64      = "PK\x06\x06"
	sigLocator64  = "PK\x06\x07"

	lenLocal     = 30
	lenCentral   = 46
	lenEnd       = 22
	lenEnd64     = 56
	lenLocator64 = 20

	max16 = 1<<16 - 1
	max32 = 1<<32 - 1

	flagEncrypted  = 1<<0 | 1<<6
	flagDescriptor = 1 << 3
	flagUTF8       = 1 << 11

	extraZip64       = 0x0001
	extraUnicodePath = 0x7075
)

var le = binary.LittleEndian

// A window reads the small records of an archive through one buffer.
type window struct {
	r     io.ReaderAt
	size  int64
	buf   []byte
	start int64 // the offset of buf in the file
}

const windowSize = 4 << 10

// at returns n bytes at off, valid until the next call, or nil if they do not
// lie within the file.
func (w *window) at(off uint64, n int) ([]byte, error) {
	if off > uint64(w.size) || int64(n) > w.size-int64(off) {
		return nil, nil
	}
	pos := int64(off)
	if pos < w.start || pos+int64(n) > w.start+int64(len(w.buf)) {
		length := int(min(int64(max(n, windowSize)), w.size-pos))
		if cap(w.buf) < length {
			w.buf = make([]byte, length)
		}
		w.buf, w.start = w.buf[:length], pos
		if err := readAt(w.r, w.buf, pos); err != nil {
			w.buf = nil
			return nil, err
		}
	}
	return w.buf[pos-w.start:][:n], nil
}

// readAt fills p. A file that is shorter than its stated size is an I/O error.
func readAt(r io.ReaderAt, p []byte, off int64) error {
	n, err := r.ReadAt(p, off)
	switch {
	case n == len(p):
		return nil
	case err == nil || err == io.EOF:
		return io.ErrUnexpectedEOF
	}
	return err
}

func hasSignature(b []byte, sig string) bool { return len(b) >= 4 && string(b[:4]) == sig }

// A directory says where the central directory is, as the end record has it.
type directory struct {
	count, size, offset uint64
	end                 uint64 // where it really ends: at the first of the end records
}

// findDirectory reads the records at the end of the archive.
func findDirectory(w *window) (directory, error) {
	var tail []byte
	i := -1
	for _, n := range []int64{windowSize, lenEnd + max16} {
		n = min(n, w.size)
		var err error
		if tail, err = w.at(uint64(w.size-n), int(n)); err != nil {
			return directory{}, err
		}
		if i = bytes.LastIndex(tail, []byte(sigEnd)); i >= 0 {
			break
		}
	}
	if i < 0 || len(tail)-i < lenEnd || len(tail)-i-lenEnd < int(le.Uint16(tail[i+20:])) {
		return directory{}, notZIP(w)
	}
	b := tail[i:]
	d := directory{
		count: uint64(le.Uint16(b[10:])), size: uint64(le.Uint32(b[12:])), offset: uint64(le.Uint32(b[16:])),
		end: uint64(w.size) - uint64(len(b)),
	}
	// bsdtar pads its output with zeros, and scripts add a line break.
	if rest := b[lenEnd+int(le.Uint16(b[20:])):]; len(bytes.Trim(rest, "\x00\r\n")) > 0 {
		return d, fault(ErrInvalidArchive, "", "%d bytes of something else follow the end of the archive", len(rest))
	}
	for _, disk := range []uint16{le.Uint16(b[4:]), le.Uint16(b[6:])} { // this one, and the directory's
		if disk != 0 && disk != max16 {
			return d, splitArchive()
		}
	}
	if onDisk := le.Uint16(b[8:]); uint64(onDisk) != d.count {
		return d, fault(ErrInvalidArchive, "", "the end record counts both %d and %d entries", onDisk, d.count)
	}
	return d.widen(w)
}

// widen applies the Zip64 end record, if there is one.
func (d directory) widen(w *window) (directory, error) {
	if d.end < lenLocator64+lenEnd64 {
		return d, nil
	}
	at := d.end - lenLocator64 - lenEnd64
	b, err := w.at(at, lenEnd64+lenLocator64)
	if err != nil || !hasSignature(b[lenEnd64:], sigLocator64) {
		return d, err
	}
	wide := directory{count: le.Uint64(b[32:]), size: le.Uint64(b[40:]), offset: le.Uint64(b[48:]), end: at}
	agree := func(narrow, wide, escape uint64) bool { return narrow == wide || narrow == escape }
	if !hasSignature(b, sigEnd64) || le.Uint64(b[4:]) != lenEnd64-12 ||
		le.Uint64(b[24:]) != wide.count || le.Uint64(b[lenEnd64+8:]) != wide.offset+wide.size ||
		!agree(d.count, wide.count, max16) || !agree(d.size, wide.size, max32) || !agree(d.offset, wide.offset, max32) {
		return d, fault(ErrInvalidArchive, "", "the archive's Zip64 end record disagrees with its other records")
	}
	// Given other disk numbers, some programs pass over these records and others fail.
	if le.Uint64(b[16:]) != 0 || le.Uint32(b[lenEnd64+4:]) != 0 || le.Uint32(b[lenEnd64+16:]) != 1 {
		return d, splitArchive()
	}
	return wide, nil
}

func splitArchive() error {
	return fault(ErrInvalidArchive, "", "the file is one part of a split archive; a document must be a single file")
}

// notZIP says what a file without an end record seems to be.
func notZIP(w *window) error {
	head, err := w.at(0, int(min(w.size, 16)))
	if err != nil {
		return err
	}
	why := "the file is not a ZIP archive"
	switch text := bytes.TrimLeft(head, "\uFEFF"+" \t\r\n"); {
	case w.size == 0:
		why = "the file is empty"
	case bytes.HasPrefix(head, []byte("PK")):
		why = "the file starts as a ZIP archive but its end is missing: it was probably cut short"
	case bytes.HasPrefix(head, []byte(pdfMagic)):
		why = "the file is a bare PDF, not a ZIP archive that holds one"
	case bytes.HasPrefix(text, []byte("{")):
		why = "the file is bare JSON, not a ZIP archive that holds it"
	case bytes.HasPrefix(text, []byte("UEsDB")):
		why = "the file is a ZIP archive in base64: decode it first"
	}
	return fault(ErrNotZIP, "", "%s", why)
}

// readDirectory is step 1. It returns the entries in the directory's order,
// and the offset at which they must end.
func readDirectory(ctx context.Context, w *window, maxEntries int) ([]*entry, uint64, error) {
	d, err := findDirectory(w)
	if err != nil {
		return nil, 0, err
	}
	damaged := func() error { return fault(ErrNotZIP, "", "the ZIP archive's directory of entries is damaged") }
	if d.size > d.end || d.count > d.size/lenCentral || d.offset > d.end-d.size {
		return nil, 0, damaged()
	}
	if d.count > uint64(maxEntries) {
		return nil, 0, fault(ErrArchiveTooLarge, "", "the archive has %d entries; the limit is %d", d.count, maxEntries)
	}
	start := d.end - d.size
	entries, pos := make([]*entry, d.count), start
	for i := range entries {
		if err := ctx.Err(); err != nil {
			return nil, 0, err
		}
		e, n, err := readCentral(w, pos)
		if err != nil {
			return nil, 0, err
		}
		if e == nil {
			return nil, 0, damaged()
		}
		entries[i], pos = e, pos+uint64(n)
	}
	if pos != d.end {
		return nil, 0, damaged()
	}
	if d.offset != start {
		return nil, 0, leadingBytes(start - d.offset)
	}
	return entries, start, nil
}

// readCentral reads one header of the central directory, and returns its
// length too. The entry is nil if the header is malformed.
func readCentral(w *window, pos uint64) (*entry, int, error) {
	b, err := w.at(pos, lenCentral)
	if !hasSignature(b, sigCentral) {
		return nil, 0, err
	}
	nameLen, extraLen := int(le.Uint16(b[28:])), int(le.Uint16(b[30:]))
	n := lenCentral + nameLen + extraLen + int(le.Uint16(b[32:]))
	if b, err = w.at(pos, n); b == nil {
		return nil, 0, err
	}
	e := &entry{
		rawName: string(b[lenCentral:][:nameLen]),
		flags:   le.Uint16(b[8:]), method: le.Uint16(b[10:]),
		dosTime: le.Uint16(b[12:]), dosDate: le.Uint16(b[14:]),
		sums:     sums{crc: le.Uint32(b[16:]), packed: uint64(le.Uint32(b[20:])), size: uint64(le.Uint32(b[24:]))},
		unixMode: le.Uint16(b[40:]), header: uint64(le.Uint32(b[42:])),
	}
	extra := b[lenCentral+nameLen:][:extraLen]
	if !widenFields(extraField(extra, extraZip64), &e.size, &e.packed, &e.header) {
		return nil, 0, nil
	}
	e.alias = unicodePath(extra)
	return e, n, nil
}

// extraField returns the content of the first extra field with the given id.
func extraField(extra []byte, id uint16) []byte {
	for len(extra) >= 4 {
		n := int(le.Uint16(extra[2:]))
		if n > len(extra)-4 {
			break
		}
		if le.Uint16(extra) == id {
			return extra[4:][:n]
		}
		extra = extra[4+n:]
	}
	return nil
}

// widenFields replaces each field that is all ones by the next value of a
// Zip64 extra field. It reports false if that field has too few.
func widenFields(zip64 []byte, fields ...*uint64) bool {
	for _, f := range fields {
		if *f != max32 || zip64 == nil {
			continue
		}
		if len(zip64) < 8 {
			return false
		}
		*f, zip64 = le.Uint64(zip64), zip64[8:]
	}
	return true
}

// unicodePath returns the second name that Info-ZIP's extra field gives an
// entry, if any. It follows a version byte and a checksum.
func unicodePath(extra []byte) string {
	if f := extraField(extra, extraUnicodePath); len(f) > 5 {
		return string(f[5:])
	}
	return ""
}

// fromDOS reads an MS-DOS date and time, which have no zone, as UTC.
func fromDOS(date, clock uint16) time.Time {
	d, c := int(date), int(clock)
	return time.Date(1980+d>>9, time.Month(d>>5&15), d&31, c>>11, c>>5&63, c&31*2, 0, time.UTC)
}

// toDOS is the inverse of fromDOS. Years that do not fit become the nearest that do.
func toDOS(t time.Time) (date, clock uint16) {
	t = t.UTC()
	year := min(max(t.Year()-1980, 0), 127)
	return uint16(year<<9 | int(t.Month())<<5 | t.Day()), uint16(t.Hour()<<11 | t.Minute()<<5 | t.Second()/2)
}
