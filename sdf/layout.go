package sdf

import (
	"cmp"
	"context"
	"slices"

	"github.com/packspec/packspec"
	"github.com/packspec/packspec/internal/report"
)

// checkLayout is the part of step 2 that makes sure that a program which reads
// the archive from the front finds the same entries as one which starts from
// the directory. The entries must fill the file from its first byte to end,
// without gap or overlap. It sorts them into the order of the file.
func checkLayout(ctx context.Context, w *window, entries []*entry, end uint64) error {
	slices.SortStableFunc(entries, func(a, b *entry) int { return cmp.Compare(a.header, b.header) })
	first := end
	if len(entries) > 0 {
		first = entries[0].header
	}
	if first > 0 {
		return leadingBytes(first)
	}
	for i, e := range entries {
		if err := ctx.Err(); err != nil {
			return err
		}
		next := end
		if i+1 < len(entries) {
			next = min(entries[i+1].header, end)
		}
		if err := e.readLocal(w); err != nil {
			return err
		}
		if e.body > next || e.packed > next-e.body {
			return fault(ErrInvalidArchive, e.name, "the entry overlaps what follows it in the archive")
		}
		if err := e.readTrailer(w, next-e.body-e.packed); err != nil {
			return err
		}
	}
	return nil
}

func leadingBytes(n uint64) packspec.Problems {
	return fault(ErrInvalidArchive, "",
		"%d bytes of something else come before the first entry, so other programs may show other content", n)
}

// readLocal compares the header in front of the entry with the directory.
func (e *entry) readLocal(w *window) error {
	b, err := w.at(e.header, lenLocal)
	var nameLen int
	if hasSignature(b, sigLocal) {
		nameLen = int(le.Uint16(b[26:]))
		b, err = w.at(e.header, lenLocal+nameLen+int(le.Uint16(b[28:])))
	}
	if err != nil {
		return err
	}
	if !hasSignature(b, sigLocal) {
		return fault(ErrInvalidArchive, e.name, "the entry is not where the archive's directory says it is")
	}
	e.body = e.header + uint64(len(b))
	name, extra := b[lenLocal:][:nameLen], b[lenLocal+nameLen:]
	if string(name) != e.rawName {
		return e.twoNames(string(name))
	}
	if alias := unicodePath(extra); alias != "" && alias != e.name {
		return e.twoNames(alias)
	}
	if le.Uint16(b[8:]) != e.method || (le.Uint16(b[6:])^e.flags)&(flagEncrypted|flagDescriptor) != 0 {
		return fault(ErrInvalidArchive, e.name, "the entry's header and the archive's directory disagree on how it is stored")
	}
	if e.flags&flagDescriptor == 0 {
		local := sums{crc: le.Uint32(b[14:]), packed: uint64(le.Uint32(b[18:])), size: uint64(le.Uint32(b[22:]))}
		e.disputed = !widenFields(extraField(extra, extraZip64), &local.size, &local.packed) || local != e.sums
	}
	return nil
}

func (e *entry) twoNames(other string) packspec.Problems {
	return fault(ErrInvalidArchive, e.name,
		"the entry is also named %s in the archive, so programs would disagree on what it is", report.Quote(other))
}

// readTrailer checks the n bytes between the entry's content and whatever
// comes next. They may only be a data descriptor (APPNOTE §4.3.9), which has
// an optional signature and sizes of four or eight bytes.
func (e *entry) readTrailer(w *window, n uint64) error {
	described := e.flags&flagDescriptor != 0
	switch {
	case !described && n == 0:
		return nil
	case described && n < 12:
		return fault(ErrInvalidArchive, e.name, "the data descriptor that should follow the entry is missing")
	case !described || n > 24 || n%4 != 0:
		return fault(ErrInvalidArchive, e.name, "%d bytes that the archive's directory does not list follow the entry", n)
	}
	b, err := w.at(e.body+e.packed, int(n))
	if err != nil {
		return err
	}
	if n%8 == 0 {
		e.disputed = !hasSignature(b, sigDescriptor)
		b = b[4:]
	}
	found := sums{crc: le.Uint32(b), packed: uint64(le.Uint32(b[4:])), size: uint64(le.Uint32(b[8:]))}
	if len(b) == 20 {
		found.packed, found.size = le.Uint64(b[4:]), le.Uint64(b[12:])
	}
	e.disputed = e.disputed || found != e.sums
	return nil
}
