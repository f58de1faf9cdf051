package pspf

import (
	"cmp"
	"context"
	"crypto"
	"io"
	"math"
	"runtime"

	"github.com/packspec/packspec"
	"github.com/packspec/packspec/internal/extract"
	"github.com/packspec/packspec/internal/report"
	"github.com/packspec/packspec/internal/stream"
)

// The limits that apply unless [ExtractOptions] sets others.
const (
	DefaultMaxUnpackedSize = extract.DefaultMaxBytes   // 4 GiB
	DefaultMaxEntries      = extract.DefaultMaxEntries // 250,000
)

// tarOverhead is more than the headers and padding of any entry that can be
// extracted, and than the padding at an archive's end.
const tarOverhead = 16 << 10

// ExtractOptions are the settings of [Reader.Extract]. A limit of 0 means its
// default; passing one is an [ErrOutOfRange].
type ExtractOptions struct {
	// Key is as in [VerifyOptions].
	Key crypto.PublicKey

	MaxUnpackedSize int64 // total size of the files written
	MaxEntries      int   // files, links and directories

	// Progress, if set, is told of the stored bytes read, which are read twice:
	// to verify and to extract. It may be called from another goroutine.
	Progress packspec.Progress
}

// Extract verifies the package and then unpacks every slot into dir, whatever its
// lifecycle. It runs nothing.
//
// A file slot goes to its target, and a tar slot into its target's parent. In
// FEP-0002, which has no targets, a file takes the slot's name and a tar goes into
// dir itself. Modes are masked with 0777, not with the umask. Symbolic links must
// stay inside dir.
//
// Dir is created if it is missing. Files already in it are kept, or replaced if a
// slot has the same name; nothing is written through a link. After an error dir is
// as it was.
func (r *Reader) Extract(ctx context.Context, dir string, opts ExtractOptions) error {
	meter := stream.NewMeter(ctx, r.verifiedBytes()+r.storedBytes(), opts.Progress)
	if _, err := r.verify(ctx, opts.Key, meter); err != nil {
		return err
	}
	limits := extract.Options{
		MaxBytes:   cmp.Or(opts.MaxUnpackedSize, DefaultMaxUnpackedSize),
		MaxEntries: cmp.Or(opts.MaxEntries, DefaultMaxEntries),
		Recode:     recode,
	}
	// A tar stream can hold any amount of data that belongs to no file.
	budget := min(limits.MaxBytes, math.MaxInt64/2) + (min(int64(limits.MaxEntries), math.MaxInt32)+int64(len(r.Slots)))*tarOverhead
	tooLong := report.Errorf(ErrOutOfRange, "the slots unpack to far more than the limit of %d bytes", limits.MaxBytes)

	return extract.Into(ctx, dir, limits, func(tree *extract.Tree) error {
		for _, s := range r.Slots {
			if s.signed.selfRef {
				continue
			}
			// Opening hashes the slot again, in case the file changed since.
			content := s.open(ctx, meter)
			ahead, stop := readAhead(stream.Limit(content, budget, tooLong), s.Descriptor.Size)
			err := s.addTo(tree, ahead)
			stop()
			budget -= content.n
			content.Close()
			if err != nil {
				return err
			}
		}
		return nil
	})
}

// addTo puts the slot into tree, and reads content to its end.
func (s *StoredSlot) addTo(tree *extract.Tree, content io.Reader) error {
	err := s.begin(tree)
	if err != nil {
		return err
	}
	if !s.Descriptor.Chain.IsTar() {
		mode, _ := s.mode()
		err = tree.File(s.destination(), mode, content)
	} else if err = tree.Tar(s.destination(), content); err == nil {
		_, err = io.Copy(io.Discard, content)
	}
	return s.at(err)
}

// begin checks the slot's target, and has tree blame the slot for what follows.
func (s *StoredSlot) begin(tree *extract.Tree) error {
	if f := extract.CheckName(s.signed.target, runtime.GOOS); f != nil {
		p := badPath(s.signed.target, f)
		p.Path = slotPath(s.index, s.signed.targetMember)
		return packspec.Problems{p}
	}
	tree.Origin = slotPath(s.index)
	return nil
}
