package pspf

import (
	"bytes"
	"context"
	"crypto/sha256"
	"encoding/hex"
	"fmt"
	"io"
	"io/fs"
	"path"
	"runtime"
	"slices"

	"github.com/packspec/packspec"
	"github.com/packspec/packspec/internal/extract"
	"github.com/packspec/packspec/internal/report"
	"github.com/packspec/packspec/pspf/internal/launching"
)

// defaultMode is the mode of a file slot that states none.
const defaultMode fs.FileMode = 0o600

// A StoredSlot is a slot of an open package, in either profile.
type StoredSlot struct {
	// Name is the slot's name in FEP-0002, and its id in the flavor profile.
	Name       string
	Descriptor Descriptor

	reader *Reader
	index  int
	signed signedSlot
}

// Slot returns the slot that has the given name. If there is none, the error
// matches [fs.ErrNotExist]. If there are several, which the format allows, it is
// an [ErrSemanticViolation]: two programs could each pick another.
func (r *Reader) Slot(name string) (*StoredSlot, error) {
	var found *StoredSlot
	for _, s := range r.Slots {
		if s.Name != name {
			continue
		}
		if found != nil {
			const format = "slot name %s is also used by slots[%d]"
			return nil, s.at(report.Errorf(ErrSemanticViolation, format, s.quotedName(), found.index))
		}
		found = s
	}
	if found == nil {
		return nil, fmt.Errorf("pspf: no slot is named %s: %w", report.Quote(name), fs.ErrNotExist)
	}
	return found, nil
}

// A signedSlot is what the metadata promises of a slot.
type signedSlot struct {
	operations   string
	chain        Chain
	knownChain   bool   // operations could be parsed
	digest       []byte // all or the start of the SHA-256; nil if there is none
	size         int64  // as stored; -1 where the profile does not say
	originalSize int64  // likewise
	permissions  string
	target       string // relative to the destination, but not yet checked
	targetMember string // the member that it comes from
	selfRef      bool
}

// storedSlots returns the slots of whichever metadata is not nil.
func storedSlots(m *Metadata, f *FlavorMetadata) []*StoredSlot {
	var slots []*StoredSlot
	add := func(name string, signed signedSlot) {
		slots = append(slots, &StoredSlot{Name: name, index: len(slots), signed: signed})
	}
	if m != nil {
		for i := range m.Slots {
			add(m.Slots[i].Name, m.Slots[i].signed())
		}
	} else {
		for i := range f.Slots {
			add(f.Slots[i].ID, f.Slots[i].signed())
		}
	}
	return slots
}

func (s *Slot) signed() signedSlot {
	signed := signedSlot{
		operations: s.Operations, size: s.Size, originalSize: -1,
		permissions: s.Permissions, targetMember: "name",
	}
	signed.chain, signed.knownChain = parseChain(s.Operations)
	if checksumPattern.match(s.Checksum) {
		signed.digest, _ = hex.DecodeString(s.Checksum)
	}
	if s.OriginalSize != nil {
		signed.originalSize = *s.OriginalSize
	}
	if !signed.chain.IsTar() { // FEP-0002 has no target, so an archive goes to the top
		signed.target = s.Name
	}
	return signed
}

func (s *FlavorSlot) signed() signedSlot {
	signed := signedSlot{
		operations: s.Operations, digest: parseDigest(s.Checksum), size: -1, originalSize: -1,
		permissions: s.Permissions, target: s.relativeTarget(), targetMember: "target", selfRef: s.SelfRef,
	}
	signed.chain, signed.knownChain = parseFlavorChain(s.Operations)
	return signed
}

// Verify checks a slot's stored bytes against its Size and Checksum (FEP-0002
// §5.2.3). It reads at most one byte past Size. The data is at fault if the error
// matches [ErrSizeMismatch] or [ErrChecksumMismatch].
func (s *Slot) Verify(r io.Reader) error {
	h := sha256.New()
	n, err := io.Copy(h, io.LimitReader(r, min(s.Size, maxInteger)+1))
	switch {
	case err != nil:
		return err
	case n > s.Size:
		msg := fmt.Sprintf("the slot's data has more than the %d bytes stated", s.Size)
		return mismatch(ErrSizeMismatch, packspec.Path{}.Key("size"), s.Size, "more", msg)
	case n < s.Size:
		return sizeMismatch(packspec.Path{}.Key("size"), s.Size, n)
	}
	if sum := hex.EncodeToString(h.Sum(nil)[:8]); sum != s.Checksum {
		const msg = "the slot's data does not match its checksum"
		return mismatch(ErrChecksumMismatch, packspec.Path{}.Key("checksum"), s.Checksum, sum, msg)
	}
	return nil
}

func sizeMismatch(at packspec.Path, want, got int64) packspec.Problems {
	msg := fmt.Sprintf("the slot's data has %d bytes, not the %d stated", got, want)
	return mismatch(ErrSizeMismatch, at, want, got, msg)
}

func digestMismatch(code packspec.Code, at packspec.Path, want, got []byte, message string) packspec.Problems {
	return mismatch(code, at, hex.EncodeToString(want), hex.EncodeToString(got[:len(want)]), message)
}

// checkStored judges the stored bytes by their SHA-256.
func (s *StoredSlot) checkStored(sum []byte) packspec.Problems {
	d, signed := &s.Descriptor, &s.signed
	switch {
	case signed.selfRef && signed.digest == nil && d.Size == 0:
		return nil // no data, and so no checksums
	case !bytes.HasPrefix(sum, d.Checksum[:]):
		msg := fmt.Sprintf("slot %s is damaged: it does not match the checksum in its descriptor", s.quotedName())
		return digestMismatch(ErrCorruptedSlot, slotPath(s.index), d.Checksum[:], sum, msg)
	case signed.digest == nil:
		msg := fmt.Sprintf("the signed metadata has no digest of slot %s, so nothing vouches for its data", s.quotedName())
		return mismatch(ErrChecksumMismatch, slotPath(s.index, "checksum"), "a SHA-256 digest", "none", msg)
	case !bytes.HasPrefix(sum, signed.digest):
		msg := "slot " + s.quotedName() + " is not the data that was signed: it does not match the digest in the metadata"
		return digestMismatch(ErrChecksumMismatch, slotPath(s.index, "checksum"), signed.digest, sum, msg)
	case signed.size >= 0 && uint64(signed.size) != d.Size:
		return sizeMismatch(slotPath(s.index, "size"), signed.size, int64(d.Size))
	}
	return nil
}

// checkChain holds the descriptor's chain against the signed operations.
func (s *StoredSlot) checkChain() packspec.Problems {
	chain, at := s.Descriptor.Chain.trimmed(), slotPath(s.index, "operations")
	if s.signed.knownChain && chain == s.signed.chain {
		return nil
	}
	for _, op := range chain.Operations() {
		if operationNamed(op.String()) == 0 {
			msg := fmt.Sprintf("slot %s needs operation %v, which is not supported", s.quotedName(), op)
			return mismatch(ErrUnsupportedOperation, at, "tar, gzip, bzip2, xz or zstd", op, msg)
		}
	}
	msg := fmt.Sprintf("the signed metadata says %s, but the descriptor says %q", report.Quote(s.signed.operations), chain)
	problems := mismatch(ErrInvalidChain, at, s.signed.operations, chain, msg)
	// The Go and Rust builders store chain 0 for any string that they do not know.
	// This writer never does, so in what it signed as its own that is an alteration.
	if f := s.reader.Flavor; chain == 0 && f != nil && copyOf(f.Launcher).Tool != launching.Tool {
		problems[0].Severity = packspec.SeverityWarning
		problems[0].Message += "; the stored bytes are taken as they are"
	}
	return problems
}

// mode returns the mode of a file slot, and whether the signature covers it.
func (s *StoredSlot) mode() (mode fs.FileMode, signed bool) {
	if mode, ok := launching.ParseMode(s.signed.permissions); ok {
		return mode, true
	}
	if s.Descriptor.Permissions == 0 {
		return defaultMode, false
	}
	return fs.FileMode(s.Descriptor.Permissions).Perm(), false
}

// Destination returns where [Reader.Extract] puts the slot, below its directory
// and with forward slashes: the name of a file, or the directory that a tar is
// unpacked into. It is "" if the slot's target is unsafe, and so is refused.
//
// It goes by the slot's operations. A file that proves to be a tar, as
// [ExtractOptions.DetectTar] describes, is unpacked into the parent of this name.
func (s *StoredSlot) Destination() string {
	if extract.CheckName(s.signed.target, runtime.GOOS) != nil {
		return ""
	}
	return s.destination()
}

// destination returns the name of a file slot, or the directory of a tar slot,
// as the Go launcher has them. The target must have passed the path rules.
func (s *StoredSlot) destination() string {
	target := path.Clean(s.signed.target)
	switch {
	case s.Descriptor.Chain.IsTar():
		return path.Dir(target)
	case target == ".":
		return fmt.Sprintf("slot_%d_%s", s.index, s.Name)
	}
	return target
}

// OpenRaw returns the slot's bytes as they are stored. They are checked as in
// [StoredSlot.Open].
func (s *StoredSlot) OpenRaw(ctx context.Context) io.Reader { return s.newRawReader(ctx) }

// Open returns the slot's content: the file, or for a tar slot the tar stream.
//
// The first Read checks all the stored bytes against the digest in the metadata,
// and fails if they are damaged or forged. Each block is checked again before it
// is used, in case the file changes. So it is safe to stop early, as a tar.Reader
// does. Who signed that metadata is for [Reader.Verify] to say.
//
// The content may be far larger than the package. Open puts no limit on it.
// The result is not safe for concurrent use.
func (s *StoredSlot) Open(ctx context.Context) (io.ReadCloser, error) {
	if err := s.checkChain().Err(); err != nil {
		return nil, err
	}
	return &contentReader{ctx: ctx, slot: s, raw: s.newRawReader(ctx)}, nil
}

func (s *StoredSlot) region() region {
	return region{s.Descriptor.Offset, s.Descriptor.Size, s.index}
}

func (s *StoredSlot) quotedName() string { return report.Quote(s.Name) }

// at places problems that have no path at the slot.
func (s *StoredSlot) at(err error) error {
	problems := slices.Clone(report.Of(err))
	if problems == nil {
		return err
	}
	for i := range problems {
		if problems[i].Path == nil {
			problems[i].Path = slotPath(s.index)
		}
	}
	return problems
}
