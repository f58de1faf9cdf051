package pspf

import (
	"bytes"
	"cmp"
	"context"
	"crypto/sha256"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"os"
	"slices"

	"github.com/packspec/packspec"
	"github.com/packspec/packspec/internal/keyfile"
	"github.com/packspec/packspec/internal/report"
	"github.com/packspec/packspec/internal/stream"
)

// MetadataEntry is the Entry of a problem that lies in a package's metadata.
// Its line and column are those of [Reader.RawMetadata].
const MetadataEntry = "metadata"

// A Reader is an open package. Its fields must not be changed.
//
// Opening proves only that the metadata was signed with the key that the file
// itself carries. Call [Reader.Verify] with a key before trusting any of it.
type Reader struct {
	Index Index

	// Profile says which of Metadata and Flavor is set.
	Profile  Profile
	Metadata *Metadata
	Flavor   *FlavorMetadata

	// RawMetadata is the JSON exactly as it was signed.
	RawMetadata []byte

	// Slots has one element for each slot of the metadata, in the same order.
	Slots []*StoredSlot

	file     io.ReaderAt
	opts     Options
	warnings packspec.Problems
}

// A ReadCloser is a [Reader] on a file that must be closed.
type ReadCloser struct {
	Reader
	f *os.File
}

// Close closes the file.
func (rc *ReadCloser) Close() error { return rc.f.Close() }

// OpenReader opens the named file as [NewReader] does.
func OpenReader(name string) (*ReadCloser, error) { return Options{}.OpenReader(name) }

// NewReader opens the package that fills the size bytes of r. It checks the
// trailer, the layout, the metadata's digest and signature, and then the
// metadata's rules. It reads no slot.
//
// The profile is flavor if the root has "format": "PSPF/2025", else FEP-0002.
func NewReader(r io.ReaderAt, size int64) (*Reader, error) { return Options{}.NewReader(r, size) }

// NewReaderContext is like [NewReader], and stops reading when ctx is done. The
// result does not keep ctx.
func NewReaderContext(ctx context.Context, r io.ReaderAt, size int64) (*Reader, error) {
	return Options{}.NewReaderContext(ctx, r, size)
}

// OpenReader is like the function [OpenReader], with the settings of o.
func (o Options) OpenReader(name string) (*ReadCloser, error) {
	f, err := stream.OpenRegular(name)
	if err != nil {
		return nil, err
	}
	rc := &ReadCloser{f: f}
	info, err := f.Stat()
	if err == nil {
		err = rc.init(o, f, info.Size())
	}
	if err != nil {
		f.Close()
		return nil, err
	}
	return rc, nil
}

// NewReader is like the function [NewReader], with the settings of o.
func (o Options) NewReader(r io.ReaderAt, size int64) (*Reader, error) {
	return o.NewReaderContext(context.Background(), r, size)
}

// NewReaderContext is like the function [NewReaderContext], with the settings of o.
func (o Options) NewReaderContext(ctx context.Context, r io.ReaderAt, size int64) (*Reader, error) {
	reader := new(Reader)
	if err := reader.init(o, stream.NewSourceAt(ctx, r), size); err != nil {
		return nil, err
	}
	reader.file = r
	return reader, nil
}

// ReadRawMetadata returns a package's JSON as [Reader.RawMetadata] has it, even if
// it breaks the rules of its profile. Everything before that is checked as in
// [NewReader]. It lets a tool show the lines that a problem points at.
func ReadRawMetadata(r io.ReaderAt, size int64) ([]byte, error) {
	var reader Reader
	if _, err := reader.readContainer(Options{}, r, size); err != nil {
		return nil, err
	}
	return reader.RawMetadata, nil
}

// Warnings returns the warnings about the metadata.
func (r *Reader) Warnings() packspec.Problems { return slices.Clone(r.warnings) }

// Launcher returns the program at the start of the package, unverified.
func (r *Reader) Launcher() *io.SectionReader {
	return io.NewSectionReader(r.file, 0, int64(r.Index.LauncherSize))
}

func (r *Reader) init(o Options, file io.ReaderAt, size int64) error {
	table, err := r.readContainer(o, file, size)
	if err != nil {
		return err
	}
	if err := r.parseMetadata(); err != nil {
		return err
	}
	return r.pairSlots(table)
}

// readContainer does all that comes before parsing the JSON, and returns the slot table.
func (r *Reader) readContainer(o Options, file io.ReaderAt, size int64) ([]Descriptor, error) {
	if size < 0 || o.MaxSize < 0 || o.MaxWindow < 0 {
		return nil, errors.New("pspf: a size or limit is negative")
	}
	r.file, r.opts = file, o
	if err := r.readIndex(uint64(size)); err != nil {
		return nil, err
	}
	table, err := r.readTable()
	if err != nil {
		return nil, err
	}
	return table, r.readMetadata()
}

func (r *Reader) readIndex(size uint64) error {
	if size < uint64(trailerSize) {
		const format = "the file has %d bytes, but a package's trailer alone takes %d"
		return report.Errorf(ErrTruncated, format, size, trailerSize)
	}
	trailer, err := r.read(size-uint64(trailerSize), uint64(trailerSize))
	if err != nil {
		return err
	}
	if r.Index, err = parseTrailer(trailer); err != nil {
		return err
	}
	switch x := &r.Index; {
	case x.PackageSize != size:
		msg := fmt.Sprintf("the index is for a file of %d bytes, but this one has %d", x.PackageSize, size)
		return mismatch(ErrInvalidSize, nil, x.PackageSize, size, msg)
	case x.SlotCount > MaxSlots:
		return report.Errorf(ErrInvalidSlotCount, "the index has %d slots; the most allowed is %d", x.SlotCount, MaxSlots)
	case x.SlotTableSize != uint64(x.SlotCount)*descriptorSize:
		const format = "a slot table of %d bytes does not hold exactly %d slots"
		return report.Errorf(ErrInvalidSlotCount, format, x.SlotTableSize, x.SlotCount)
	case x.LauncherSize > size-uint64(trailerSize):
		return report.Errorf(ErrInvalidOffset, "a launcher of %d bytes does not fit before the trailer", x.LauncherSize)
	}
	return nil
}

// A region is a part of the file between launcher and trailer.
type region struct {
	offset, size uint64
	slot         int // or one of the two below
}

const (
	metadataRegion = -2
	tableRegion    = -1
)

func (g region) String() string {
	name := fmt.Sprintf("slot %d", g.slot)
	switch g.slot {
	case metadataRegion:
		name = "the metadata"
	case tableRegion:
		name = "the slot table"
	}
	return fmt.Sprintf("%s (%d bytes at offset %d)", name, g.size, g.offset)
}

func (g region) misplaced(format string, args ...any) error {
	problems := report.Errorf(ErrInvalidOffset, "%v %s", g, fmt.Sprintf(format, args...))
	if g.slot >= 0 {
		problems[0].Path = slotPath(g.slot)
	}
	return problems
}

// readTable reads the slot table and checks the layout. Builders differ in
// order, gaps and alignment, so only bounds and overlaps count.
func (r *Reader) readTable() ([]Descriptor, error) {
	x := &r.Index
	regions := []region{
		{x.MetadataOffset, x.MetadataSize, metadataRegion},
		{x.SlotTableOffset, x.SlotTableSize, tableRegion},
	}
	if err := r.checkLayout(slices.Clone(regions)); err != nil {
		return nil, err
	}
	data, err := r.read(x.SlotTableOffset, x.SlotTableSize)
	if err != nil {
		return nil, err
	}
	table := make([]Descriptor, x.SlotCount)
	if _, err := binary.Decode(data, binary.LittleEndian, table); err != nil {
		return nil, err
	}
	for i, d := range table {
		regions = append(regions, region{d.Offset, d.Size, i})
	}
	return table, r.checkLayout(regions)
}

func (r *Reader) checkLayout(regions []region) error {
	regions = slices.DeleteFunc(regions, func(g region) bool { return g.size == 0 })
	start, end := r.Index.LauncherSize, r.Index.PackageSize-uint64(trailerSize)
	for _, g := range regions {
		if g.offset < start || g.offset > end || g.size > end-g.offset {
			return g.misplaced("does not lie between the launcher and the trailer (offsets %d to %d)", start, end)
		}
	}
	slices.SortFunc(regions, func(a, b region) int { return cmp.Or(cmp.Compare(a.offset, b.offset), a.slot-b.slot) })
	for i := 1; i < len(regions); i++ {
		if a, b := regions[i-1], regions[i]; a.offset+a.size > b.offset {
			if a.slot > b.slot {
				a, b = b, a
			}
			return b.misplaced("overlaps %v", a)
		}
	}
	return nil
}

// readMetadata reads the JSON and checks it against the key in the index.
func (r *Reader) readMetadata() error {
	x := &r.Index
	// gzip can make data a little larger, but not by this much.
	if limit := uint64(r.opts.maxSize()); x.MetadataSize > limit+limit/8+1024 {
		return r.opts.metadataTooLarge()
	}
	stored, err := r.read(x.MetadataOffset, x.MetadataSize)
	if err != nil {
		return err
	}
	if sum := sha256.Sum256(stored); sum != x.MetadataChecksum {
		const msg = "the metadata is damaged: it does not match the checksum in the index"
		return digestMismatch(ErrCorruptedMetadata, nil, x.MetadataChecksum[:], sum[:], msg)
	}
	if r.RawMetadata, err = r.opts.decompressMetadata(stored); err != nil {
		return err
	}
	switch {
	case x.PublicKey == [32]byte{}:
		return report.Errorf(ErrMissingPublicKey, "the package has no public key, and every package must be signed")
	case x.Signature == [64]byte{}:
		return report.Errorf(ErrInvalidSignature, "the package has no signature, and every package must be signed")
	case !keyfile.VerifyEd25519(x.PublicKey[:], r.RawMetadata, x.Signature[:]):
		const msg = "the signature does not match the metadata: one of them was changed after signing"
		return report.Errorf(ErrInvalidSignature, msg)
	}
	return nil
}

func (r *Reader) parseMetadata() error {
	var problems packspec.Problems
	switch r.Profile = r.opts.Profile; r.Profile {
	case 0:
		problems = r.parseEitherProfile()
	case ProfileFEP0002:
		r.Metadata, problems = r.opts.checkMetadata(r.RawMetadata)
	case ProfileFlavor:
		r.Flavor, problems = r.opts.checkFlavor(r.RawMetadata)
	default:
		return fmt.Errorf("pspf: there is no profile %d", uint8(r.Profile))
	}
	for i := range problems {
		problems[i].Entry = MetadataEntry
	}
	r.warnings = problems.Warnings()
	return problems.Err()
}

// parseEitherProfile tries the likelier profile first, so that the text of a valid
// package is nearly always read once. Only the root's format member decides.
func (r *Reader) parseEitherProfile() (problems packspec.Problems) {
	isFlavor := func() bool {
		f, found := r.opts.checkFlavor(r.RawMetadata)
		if f == nil || f.Format != FlavorFormat {
			return false
		}
		r.Profile, r.Metadata, r.Flavor, problems = ProfileFlavor, nil, f, found
		return true
	}
	likelyFlavor := bytes.Contains(r.RawMetadata, []byte(FlavorFormat))
	if likelyFlavor && isFlavor() {
		return problems
	}
	r.Profile = ProfileFEP0002
	r.Metadata, problems = r.opts.checkMetadata(r.RawMetadata)
	if !likelyFlavor && problems.Err() != nil {
		isFlavor() // its format may be spelled with escapes
	}
	return problems
}

// pairSlots joins each descriptor with what the metadata says of its slot.
func (r *Reader) pairSlots(table []Descriptor) error {
	r.Slots = storedSlots(r.Metadata, r.Flavor)
	if len(r.Slots) != len(table) {
		msg := fmt.Sprintf("the signed metadata has %d slots, but the index has %d", len(r.Slots), len(table))
		return mismatch(ErrInvalidSlotCount, packspec.Path{}.Key("slots"), len(r.Slots), len(table), msg)
	}
	for i, s := range r.Slots {
		s.reader, s.Descriptor = r, table[i]
	}
	return nil
}

// section returns a region that has passed checkLayout. An empty one may have
// any offset. A file shorter than its stated size gives io.ErrUnexpectedEOF.
func (r *Reader) section(offset, size uint64) io.Reader {
	if size == 0 {
		return bytes.NewReader(nil)
	}
	return &exactReader{io.NewSectionReader(r.file, int64(offset), int64(size)), int64(size)}
}

func (r *Reader) read(offset, size uint64) ([]byte, error) {
	data := make([]byte, size)
	_, err := io.ReadFull(r.section(offset, size), data)
	return data, err
}

type exactReader struct {
	r    io.Reader
	left int64
}

func (e *exactReader) Read(p []byte) (int, error) {
	n, err := e.r.Read(p)
	if e.left -= int64(n); stream.Ended(err) && e.left > 0 {
		err = fmt.Errorf("pspf: the file is shorter than its stated size: %w", io.ErrUnexpectedEOF)
	}
	return n, err
}
