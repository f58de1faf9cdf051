package pspf

import (
	"bytes"
	"context"
	"crypto"
	"crypto/sha256"
	"fmt"
	"io/fs"

	"golang.org/x/crypto/ed25519"

	"github.com/packspec/packspec"
	"github.com/packspec/packspec/internal/report"
	"github.com/packspec/packspec/internal/stream"
	"github.com/packspec/packspec/strictjson"
)

// launcherExtension brings the launcher of a FEP-0002 package under the
// signature. It has the checksum member of a [FlavorLauncher].
const launcherExtension = "x-launcher"

// VerifyOptions are the settings of [Reader.Verify].
type VerifyOptions struct {
	// Key is the ed25519.PublicKey that must have signed the package. If it is
	// nil, the package is only checked against itself, which anyone can arrange.
	Key crypto.PublicKey

	// RequireKey makes a nil Key, as a failed look-up gives, an error that
	// matches [packspec.ErrNoKey]. Set it wherever the result is to be trusted.
	RequireKey bool

	// RequireLauncher refuses a signature that leaves the launcher out, as those
	// of flavorpack's Go builder do. Anyone can replace the launcher of such a
	// package. It implies RequireKey.
	RequireLauncher bool

	// Progress, if set, is told of the stored bytes read. It may be called from
	// another goroutine.
	Progress packspec.Progress
}

// A Verification says what [Reader.Verify] established.
type Verification struct {
	// Trust is [packspec.Verified] if a key was given, else [packspec.Unverified].
	Trust packspec.Trust

	// CoversLauncher reports whether the signature reaches the launcher, which is
	// the code that runs first. If not, the launcher may have been replaced.
	CoversLauncher bool

	// Covered and Uncovered name, for people, the parts of the package that the
	// signature does and does not reach.
	Covered, Uncovered []string

	// Warnings lists where the slot table harmlessly differs from the metadata
	// and, if a key was given, any [ErrLauncherNotSigned]. It does not repeat
	// [Reader.Warnings].
	Warnings packspec.Problems
}

// Verify checks the signer against the caller's key, each slot's stored bytes and
// operations against the signed metadata, and the launcher if the metadata has its
// digest. It reports every slot at fault. It decompresses nothing, so a package
// that verifies may still fail to extract. Large slots are read side by side.
func (r *Reader) Verify(ctx context.Context, opts VerifyOptions) (*Verification, error) {
	v, err := r.checkTrust(opts)
	if err != nil {
		return nil, err
	}
	parts := signedParts{r, r.Slots, v.CoversLauncher}
	_, warnings, err := parts.check(ctx, stream.NewMeter(ctx, parts.size(), opts.Progress))
	if err != nil {
		return nil, err
	}
	v.Warnings = append(v.Warnings, warnings...)
	r.describeCoverage(v)
	return v, nil
}

// checkTrust does the part of verifying that reads nothing.
func (r *Reader) checkTrust(opts VerifyOptions) (*Verification, error) {
	v := &Verification{Trust: packspec.Unverified, CoversLauncher: r.coversLauncher()}
	if opts.Key == nil {
		if opts.RequireKey || opts.RequireLauncher {
			return nil, fmt.Errorf("pspf: %w", packspec.ErrNoKey)
		}
		return v, nil
	}
	if err := r.checkSigner(opts.Key); err != nil {
		return nil, err
	}
	v.Trust = packspec.Verified
	p := packspec.Problem{
		Code:    ErrLauncherNotSigned,
		Message: "the signature does not cover the launcher, so the code that runs first may have been replaced",
	}
	switch {
	case v.CoversLauncher:
	case opts.RequireLauncher:
		p.Code, p.Err = ErrInvalidSignature, ErrLauncherNotSigned
		return nil, packspec.Problems{p}
	case r.hasLauncher():
		v.Warnings = packspec.Problems{warning(p)}
	}
	return v, nil
}

// checkSigner needs only compare keys: opening has checked the signature.
func (r *Reader) checkSigner(key crypto.PublicKey) error {
	if err := keys.Check(key); err != nil {
		return fmt.Errorf("pspf: %w", err)
	}
	want, _ := key.(ed25519.PublicKey)
	if got := r.Index.PublicKey[:]; !bytes.Equal(got, want) {
		msg := fmt.Sprintf("the package was signed with key %x, not with the key given", got)
		return digestMismatch(ErrUntrustedKey, nil, want, got, msg)
	}
	return nil
}

// signedParts are the parts of a package that one call holds against the metadata.
type signedParts struct {
	reader   *Reader
	slots    []*StoredSlot
	launcher bool
}

func (p signedParts) regions() []region {
	regions := make([]region, len(p.slots), len(p.slots)+1)
	for i, s := range p.slots {
		regions[i] = s.region()
	}
	if p.launcher {
		regions = append(regions, region{size: p.reader.Index.LauncherSize})
	}
	return regions
}

// size returns their stored size, which the layout check keeps below the file's.
func (p signedParts) size() (n int64) {
	for _, g := range p.regions() {
		n += int64(g.size)
	}
	return n
}

// check reads the parts, and returns the digests of each slot, and any warnings.
func (p signedParts) check(ctx context.Context, meter *stream.Meter) ([]digests, packspec.Problems, error) {
	if err := ctx.Err(); err != nil {
		return nil, nil, err
	}
	sums, err := p.reader.digestAll(meter, p.regions())
	if err != nil {
		return nil, nil, err
	}
	var list report.List
	for i := 0; i < len(p.slots) && !list.Full(); i++ {
		s := p.slots[i]
		problems := s.checkStored(sums[i].whole())
		if problems == nil {
			problems = append(s.checkChain(), s.checkMode()...)
		}
		list.Add(problems...)
	}
	if p.launcher {
		list.Add(p.reader.checkLauncher(sums[len(p.slots)].whole())...)
	}
	return sums, list.Problems(), list.Err()
}

func (s *StoredSlot) checkMode() packspec.Problems {
	mode, signed := s.mode()
	stored := fs.FileMode(s.Descriptor.Permissions).Perm()
	if !signed || s.Descriptor.Permissions == 0 || stored == mode {
		return nil
	}
	want, got := formatMode(mode), formatMode(stored)
	msg := fmt.Sprintf("the descriptor has mode %s, which a launcher would use; "+
		"extraction here uses the signed %s", got, want)
	problems := mismatch(ErrModeMismatch, slotPath(s.index, "permissions"), want, got, msg)
	return packspec.Problems{warning(problems[0])}
}

func formatMode(mode fs.FileMode) string { return fmt.Sprintf("%04o", uint32(mode.Perm())) }

// launcherChecksum returns what the metadata says of the launcher, and where.
func (r *Reader) launcherChecksum() (string, packspec.Path) {
	if r.Flavor != nil && r.Flavor.Launcher != nil {
		return r.Flavor.Launcher.Checksum, packspec.Path{}.Key("launcher").Key("checksum")
	}
	if r.Metadata == nil || r.Metadata.Extensions[launcherExtension] == nil {
		return "", nil
	}
	// Someone else's extension of this name has another shape, and covers nothing.
	var launcher struct {
		Checksum string `json:"checksum"`
	}
	err := strictjson.Unmarshal(r.Metadata.Extensions[launcherExtension], &launcher)
	if err != nil || parseDigest(launcher.Checksum) == nil {
		return "", nil
	}
	return launcher.Checksum, packspec.Path{}.Key("extensions").Key(launcherExtension).Key("checksum")
}

// hasLauncher reports whether anything precedes the metadata. The index is not
// signed, so a launcher's size of 0 does not show that the file has none.
func (r *Reader) hasLauncher() bool { return r.Index.MetadataOffset > 0 }

func (r *Reader) coversLauncher() bool {
	checksum, _ := r.launcherChecksum()
	if none := sha256.Sum256(nil); bytes.Equal(parseDigest(checksum), none[:]) && r.Index.LauncherSize == 0 {
		return !r.hasLauncher() // a program may have been put in front, as padding
	}
	return checksum != ""
}

func (r *Reader) checkLauncher(sum []byte) packspec.Problems {
	checksum, at := r.launcherChecksum()
	if bytes.Equal(sum, parseDigest(checksum)) {
		return nil
	}
	const msg = "the launcher is not the program that was signed: it does not match the digest in the metadata"
	return mismatch(ErrChecksumMismatch, at, checksum, fmt.Sprintf("sha256:%x", sum), msg)
}

func (r *Reader) describeCoverage(v *Verification) {
	v.Covered = []string{"metadata"}
	switch {
	case len(r.Slots) == 0:
	case r.Profile == ProfileFEP0002:
		v.Covered = append(v.Covered, "slot data (by 64-bit checksums only)")
	default:
		v.Covered = append(v.Covered, "slot data")
	}
	if v.CoversLauncher {
		v.Covered = append(v.Covered, "launcher")
	} else {
		v.Uncovered = append(v.Uncovered, "launcher")
	}
	for _, s := range r.Slots {
		if _, signed := s.mode(); !signed && !s.Descriptor.Chain.IsTar() && !s.signed.selfRef {
			v.Uncovered = append(v.Uncovered, "modes of slots that state no permissions")
			break
		}
	}
	v.Uncovered = append(v.Uncovered, "index", "slot table", "padding")
}
