package pspf

import (
	"bytes"
	"cmp"
	"context"
	"crypto"
	"crypto/rand"
	"crypto/sha256"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"slices"

	"golang.org/x/crypto/ed25519"

	"github.com/packspec/packspec"
	"github.com/packspec/packspec/internal/extract"
	"github.com/packspec/packspec/internal/keyfile"
	"github.com/packspec/packspec/internal/report"
	"github.com/packspec/packspec/internal/stream"
)

// Contents is what goes into a package. Set Metadata, or else Flavor, the only
// profile that flavorpack's launchers run. Neither is modified.
//
// The writer works out each slot's size and checksum, and the launcher's. Where
// they are empty it also fills in the format and its version, and for each slot:
// purpose data; lifecycle runtime; operations tar.gz for a directory and raw for
// a file; the mode of a file in an FS, else 0600; and as target, {workenv} for a
// tar and {workenv}/ID for a file. FEP-0002 slots whose ids are all 0 are numbered.
type Contents struct {
	Launcher io.Reader // the program that starts the file; nil for none
	Flavor   *FlavorMetadata
	Metadata *Metadata

	// Sources has the content of each slot of the metadata, in the same order.
	// That of a self_ref slot is ignored.
	Sources []Source
}

// WriteOptions are the settings of [Write].
type WriteOptions struct {
	// Key signs the metadata. It is required, and must be an Ed25519 key.
	Key crypto.Signer

	// Level is how hard every slot is compressed: from 1, the fastest, to 9, or to
	// 22 for zstd. Zero means a default that favours speed.
	Level int

	// RequireEntryPoint refuses a FEP-0002 package whose entry point is not an
	// executable file in its slots, or whose working directory is not in them.
	// Otherwise that is a warning.
	RequireEntryPoint bool

	// TempDir is where the slots wait, if they pass 1 MiB, for the metadata that
	// precedes them. Empty means os.TempDir, or for [WriteFile] the file's directory.
	TempDir string

	// Progress, if set, is told of the bytes read from the launcher and the
	// sources. The total is unknown.
	Progress packspec.Progress
}

// Write builds a package and writes it to w. It reads each source once, as a
// stream, and writes nothing until all are read and the metadata is signed. It
// refuses what [Reader.Extract] would refuse, limits aside.
//
// The same contents and key give the same bytes, on any number of cores: no owner,
// path, directory order or time of packing is recorded. The compressed bytes can
// change with the versions of this module's dependencies.
//
// The warnings say where the command or entry point does not fit the slots, and
// what flavorpack's launchers could not run. The second kind is left out if the
// launcher is a Go program that uses package launch. For such a launcher the
// hard links of a directory are kept as links, and a Python source keeps the time
// that its .pyc file depends on.
func Write(ctx context.Context, w io.Writer, c Contents, opts WriteOptions) (warnings packspec.Problems, err error) {
	return write(ctx, c, opts, func(fill func(io.Writer) error) error { return fill(w) })
}

// WriteFile is like [Write] for a file, which is made executable and appears
// whole or not at all. What a killed call leaves beside it is removed by the next.
func WriteFile(ctx context.Context, name string, c Contents, opts WriteOptions) (packspec.Problems, error) {
	if info, err := os.Stat(name); err == nil && !info.Mode().IsRegular() {
		return nil, &fs.PathError{Op: "create", Path: name, Err: errors.New("exists and is not a regular file")}
	}
	dir := filepath.Dir(name)
	extract.Sweep(dir) // first, since dir may be among the sources
	opts.TempDir = cmp.Or(opts.TempDir, dir)
	return write(ctx, c, opts, func(fill func(io.Writer) error) error { return extract.WriteFile(name, 0o755, fill) })
}

// An output has fill write a package to its destination.
type output func(fill func(io.Writer) error) error

// A builder is one call of Write.
type builder struct {
	meter    *stream.Meter
	spool    spool
	codecs   compressor
	buf      []byte
	index    Index
	table    []Descriptor // offsets count from the first slot until emit
	launcher launcherKind
	listing

	warnings   report.List
	unrunnable packspec.Problems // what is wrong with the command or entry point
}

func write(ctx context.Context, c Contents, opts WriteOptions, out output) (packspec.Problems, error) {
	b := &builder{
		meter:   stream.NewMeter(ctx, -1, opts.Progress),
		spool:   spool{dir: opts.TempDir},
		codecs:  compressor{level: opts.Level, tempDir: opts.TempDir},
		buf:     make([]byte, bufferSize),
		listing: listing{files: map[string]listed{}, dissolved: map[string]bool{}},
	}
	defer b.spool.discard()
	defer b.codecs.discard()
	public, err := publicHalf(opts.Key)
	if err != nil {
		return nil, err
	}
	d, err := newDraft(c)
	if err != nil {
		return nil, err
	}
	if err := b.storeLauncher(c.Launcher, d); err != nil {
		return nil, err
	}
	err = extract.Check(ctx, recode, func(tree *extract.Tree) error {
		b.tree = tree
		return b.storeSlots(c.Sources, d)
	})
	if err != nil {
		return nil, b.withLinkCure(err)
	}
	if opts.RequireEntryPoint && d.metadata != nil && b.unrunnable != nil {
		return nil, b.unrunnable.Strict()
	}
	b.warnings.Add(b.unrunnable...)
	text, warnings, err := d.encode()
	if err != nil {
		return nil, err
	}
	b.warnings.Add(warnings...)
	b.checkPackage(d.flavor, len(text))

	signature, err := opts.Key.Sign(rand.Reader, text, crypto.Hash(0))
	if err != nil {
		return nil, fmt.Errorf("pspf: signing: %w", err)
	}
	if !keyfile.VerifyEd25519(public, text, signature) {
		return nil, errors.New("pspf: the signer's signature does not match its public key")
	}
	b.index.PublicKey, b.index.Signature = [32]byte(public), [64]byte(signature)
	compressed, err := compressMetadata(text)
	if err != nil {
		return nil, err
	}
	if err := out(func(w io.Writer) error { return b.emit(ctx, w, compressed) }); err != nil {
		return nil, err
	}
	return b.warnings.Problems(), nil
}

// publicHalf refuses a signer that cannot sign a package.
func publicHalf(signer crypto.Signer) (ed25519.PublicKey, error) {
	if signer == nil {
		return nil, errors.New("pspf: every package is signed, but no key was given")
	}
	if key, ok := signer.(ed25519.PrivateKey); ok && len(key) != ed25519.PrivateKeySize {
		return nil, fmt.Errorf("pspf: an Ed25519 private key has %d bytes, not %d", ed25519.PrivateKeySize, len(key))
	}
	public, ok := signer.Public().(ed25519.PublicKey)
	if !ok {
		return nil, fmt.Errorf("pspf: %w", keys.Check(signer.Public()))
	}
	return public, nil
}

// storeLauncher puts the launcher in the spool, and its digest in d.
func (b *builder) storeLauncher(launcher io.Reader, d *draft) error {
	h := sha256.New()
	if launcher != nil {
		out := io.MultiWriter(&b.spool, h, &b.launcher)
		if _, err := io.CopyBuffer(out, b.meter.Reader(launcher), b.buf); err != nil {
			return err
		}
	}
	b.index.LauncherSize = uint64(b.spool.size)
	d.setLauncher(b.spool.size, h.Sum(nil), b.launcher.ours)
	return nil
}

// storeSlots puts the slots in the spool and their digests in d, and holds d
// against what they contain.
func (b *builder) storeSlots(sources []Source, d *draft) error {
	for i, s := range storedSlots(d.metadata, d.flavor) {
		purpose, lifecycle := d.use(i)
		s.Descriptor = newDescriptor(s, purpose, lifecycle)
		if !s.signed.selfRef {
			sum, err := b.store(s, &sources[i])
			if err != nil {
				return s.at(err)
			}
			d.setSlot(i, &s.Descriptor, sum)
		}
		b.checkSlot(s)
		b.table = append(b.table, s.Descriptor)
	}
	b.checkLinks()
	if d.flavor != nil {
		b.checkCommand(d.flavor)
	} else {
		b.checkExecution(d.metadata)
	}
	return nil
}

func newDescriptor(s *StoredSlot, purpose Purpose, lifecycle Lifecycle) Descriptor {
	const priority = 128 // as the Go builder has it; no launcher reads it
	name := sha256.Sum256([]byte(s.Name))
	mode, _ := s.mode()
	if !slices.Contains(lifecycles, lifecycle) {
		lifecycle = LifecycleRuntime
	}
	return Descriptor{
		ID: uint64(s.index), NameHash: [8]byte(name[:]), Chain: s.signed.chain, Priority: priority, Permissions: uint16(mode),
		Purpose: uint8(max(slices.Index(purposes, purpose), 0)), Lifecycle: uint8(slices.Index(lifecycles, lifecycle)),
	}
}

// store adds one slot to the spool, completes its descriptor and returns its SHA-256.
func (b *builder) store(s *StoredSlot, src *Source) ([]byte, error) {
	if err := s.begin(b.tree); err != nil {
		return nil, err
	}
	d := &s.Descriptor
	if _, err := b.spool.Write(padding(uint64(b.spool.size) - b.index.LauncherSize)); err != nil {
		return nil, err
	}
	start, h := b.spool.size, sha256.New()
	if err := b.codecs.start(io.MultiWriter(h, &b.spool), d.Chain); err != nil {
		return nil, err
	}
	if err := b.read(s, src); err != nil {
		return nil, err
	}
	if err := b.codecs.finish(); err != nil {
		return nil, err
	}
	sum := h.Sum(nil)
	d.Offset, d.Size = uint64(start)-b.index.LauncherSize, uint64(b.spool.size-start)
	d.OriginalSize, d.Checksum = uint64(b.codecs.n), [8]byte(sum)
	return sum, nil
}

// padding returns the zeros that bring offset to the next multiple of the alignment.
func padding(offset uint64) []byte { return make([]byte, -offset%alignment) }

// emit lays the package out and writes it.
func (b *builder) emit(ctx context.Context, w io.Writer, metadata []byte) error {
	x := &b.index
	x.FormatVersion, x.SlotCount = indexVersion, uint32(len(b.table))
	x.MetadataOffset, x.MetadataSize, x.MetadataChecksum = x.LauncherSize, uint64(len(metadata)), sha256.Sum256(metadata)
	middle := slices.Concat(metadata, padding(x.MetadataOffset+x.MetadataSize))
	x.SlotTableOffset, x.SlotTableSize = x.MetadataOffset+uint64(len(middle)), uint64(len(b.table))*descriptorSize
	for i := range b.table {
		if d := &b.table[i]; d.Size > 0 {
			d.Offset += x.SlotTableOffset + x.SlotTableSize
		} else {
			d.Offset = 0
		}
	}
	middle, err := binary.Append(middle, binary.LittleEndian, b.table)
	if err != nil {
		return err
	}
	x.PackageSize = uint64(b.spool.size) + uint64(len(middle)+trailerSize)
	trailer, err := x.trailer()
	if err != nil {
		return err
	}
	spooled := b.spool.reader()
	launcher := io.LimitReader(spooled, int64(x.LauncherSize))
	whole := io.MultiReader(launcher, bytes.NewReader(middle), spooled, bytes.NewReader(trailer))
	// Hiding the methods of w keeps it to the large buffer.
	_, err = io.CopyBuffer(struct{ io.Writer }{w}, stream.NewMeter(ctx, -1, nil).Reader(whole), b.buf)
	return err
}
