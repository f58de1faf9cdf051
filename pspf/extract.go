package pspf

import (
	"bufio"
	"cmp"
	"context"
	"crypto"
	"errors"
	"io"
	"math"
	"os"
	"path"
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
// default. A package that exceeds one is an [ErrOutOfRange].
type ExtractOptions struct {
	// Key, RequireKey and RequireLauncher are as in [VerifyOptions].
	Key             crypto.PublicKey
	RequireKey      bool
	RequireLauncher bool

	// Replace puts the slots in the place of the whole directory, as an upgrade
	// needs: whatever else it held is deleted. "." and ".." are refused.
	Replace bool

	// DetectTar unpacks any slot of the flavor profile whose content is a tar
	// archive, whatever its operations say, as flavorpack's Go launcher does.
	// Without it, that is done only for a slot whose target names no file.
	DetectTar bool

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
// Dir is created if it is missing. Files already in it are kept, or replaced in
// one step if a slot has the same name; nothing is written through a link. After
// an error dir is as it was. Any number of goroutines and processes may extract
// into one directory at once.
func (r *Reader) Extract(ctx context.Context, dir string, opts ExtractOptions) error {
	return signedParts{r, r.Slots, r.coversLauncher()}.extract(ctx, dir, opts)
}

// ExtractSlots is like [Reader.Extract] for some of [Reader.Slots], in the order
// given. It reads no other slot, and the launcher only for RequireLauncher.
func (r *Reader) ExtractSlots(ctx context.Context, dir string, slots []*StoredSlot, opts ExtractOptions) error {
	for _, s := range slots {
		if s == nil || s.index >= len(r.Slots) || r.Slots[s.index] != s {
			return errors.New("pspf: a slot to extract is not one of this package's")
		}
	}
	return signedParts{r, slots, opts.RequireLauncher}.extract(ctx, dir, opts)
}

func (p signedParts) extract(ctx context.Context, dir string, opts ExtractOptions) error {
	trust := VerifyOptions{Key: opts.Key, RequireKey: opts.RequireKey, RequireLauncher: opts.RequireLauncher}
	if _, err := p.reader.checkTrust(trust); err != nil {
		return err
	}
	if opts.MaxUnpackedSize < 0 || opts.MaxEntries < 0 {
		return errors.New("pspf: a limit is negative")
	}
	meter := stream.NewMeter(ctx, p.size()+signedParts{slots: p.slots}.size(), opts.Progress)
	sums, _, err := p.check(ctx, meter)
	if err != nil {
		return err
	}
	settings := extract.Options{
		Package:    "pspf",
		MaxBytes:   cmp.Or(opts.MaxUnpackedSize, DefaultMaxUnpackedSize),
		MaxEntries: cmp.Or(opts.MaxEntries, DefaultMaxEntries),
		Replace:    opts.Replace,
		Recode:     recode,
	}
	settings.Input, _ = p.reader.file.(*os.File)
	// A tar stream can hold any amount of data that belongs to no file.
	headers := min(int64(settings.MaxEntries), math.MaxInt32) + int64(len(p.slots))
	budget := min(settings.MaxBytes, math.MaxInt64/2) + headers*tarOverhead
	tooLong := report.Errorf(ErrOutOfRange, "the slots unpack to far more than the limit of %d bytes", settings.MaxBytes)

	return extract.Into(ctx, dir, settings, func(tree *extract.Tree) error {
		for i, s := range p.slots {
			if s.signed.selfRef {
				continue
			}
			content := &contentReader{ctx: ctx, slot: s, raw: &rawReader{slot: s, meter: meter, want: sums[i]}}
			ahead, stop := readAhead(stream.Limit(content, budget, tooLong), s.Descriptor.Size)
			err := s.addTo(tree, ahead, opts.DetectTar)
			stop()
			budget -= content.n
			content.Close()
			if err != nil {
				return s.at(err)
			}
		}
		return nil
	})
}

// addTo puts the slot into tree, and reads content to its end.
func (s *StoredSlot) addTo(tree *extract.Tree, content io.Reader, detectTar bool) error {
	if err := s.begin(tree); err != nil {
		return err
	}
	target, isTar := path.Clean(s.signed.target), s.Descriptor.Chain.IsTar()
	if !isTar && s.reader.Profile == ProfileFlavor && (detectTar || target == ".") {
		buffered := bufio.NewReaderSize(content, tarBlock)
		head, _ := buffered.Peek(tarBlock) // a failure shows again when the content is read
		content, isTar = buffered, isUstar(head)
	}
	if !isTar {
		mode, _ := s.mode()
		return tree.File(s.destination(), mode, content)
	}
	if err := tree.Tar(path.Dir(target), content); err != nil {
		return err
	}
	_, err := io.Copy(io.Discard, content)
	return err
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
