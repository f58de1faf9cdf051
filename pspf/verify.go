package pspf

import (
	"bytes"
	"context"
	"crypto"
	"crypto/sha256"
	"fmt"
	"io"
	"io/fs"

	"golang.org/x/crypto/ed25519"

	"github.com/packspec/packspec"
	"github.com/packspec/packspec/internal/report"
	"github.com/packspec/packspec/internal/stream"
)

// VerifyOptions are the settings of [Reader.Verify].
type VerifyOptions struct {
	// Key is the ed25519.PublicKey that must have signed the package. If it is
	// nil, the package is only checked against itself.
	Key crypto.PublicKey

	// Progress, if set, is told of the stored bytes read.
	Progress packspec.Progress
}

// A Verification says what [Reader.Verify] established.
type Verification struct {
	// Trust is [packspec.Verified] if a key was given, else [packspec.Unverified].
	Trust packspec.Trust

	// CoversLauncher reports whether the signature reaches the launcher, which is
	// the code that runs first. It does not in packages from the Go builder, nor
	// in the FEP-0002 profile: there the launcher may have been replaced.
	CoversLauncher bool

	// Covered and Uncovered name, for people, the parts of the package that the
	// signature does and does not reach.
	Covered, Uncovered []string

	// Warnings lists where the slot table harmlessly differs from the metadata.
	// It does not repeat [Reader.Warnings].
	Warnings packspec.Problems
}

// Verify checks the signer against the caller's key, each slot's stored bytes and
// operations against the signed metadata, and the launcher if the metadata has its
// digest. It reports every slot at fault. It decompresses nothing, so a package
// that verifies may still fail to extract.
func (r *Reader) Verify(ctx context.Context, opts VerifyOptions) (*Verification, error) {
	return r.verify(ctx, opts.Key, stream.NewMeter(ctx, r.verifiedBytes(), opts.Progress))
}

func (r *Reader) verify(ctx context.Context, key crypto.PublicKey, meter *stream.Meter) (*Verification, error) {
	if err := ctx.Err(); err != nil {
		return nil, err
	}
	v := &Verification{Trust: packspec.Unverified, CoversLauncher: r.launcherChecksum() != ""}
	if key != nil {
		if err := r.checkSigner(key); err != nil {
			return nil, err
		}
		v.Trust = packspec.Verified
	}

	var list report.List
	buf := make([]byte, min(r.verifiedBytes()+1, bufferSize))
	for _, s := range r.Slots {
		sum, err := r.digest(meter, s.Descriptor.Offset, s.Descriptor.Size, buf)
		if err != nil {
			return nil, err
		}
		problems := s.checkStored(sum)
		if problems == nil {
			problems = append(s.checkChain(), s.checkMode()...)
		}
		if list.Add(problems...); list.Full() {
			break
		}
	}
	if v.CoversLauncher {
		sum, err := r.digest(meter, 0, r.Index.LauncherSize, buf)
		if err != nil {
			return nil, err
		}
		if !bytes.Equal(sum, parseDigest(r.launcherChecksum())) {
			list.Add(mismatch(ErrChecksumMismatch, packspec.Path{}.Key("launcher").Key("checksum"), r.launcherChecksum(), fmt.Sprintf("sha256:%x", sum),
				"the launcher is not the program that was signed: it does not match the digest in the metadata")...)
		}
	}
	if err := list.Err(); err != nil {
		return nil, err
	}
	v.Warnings = list.Problems()
	r.describeCoverage(v)
	return v, nil
}

// digest returns the SHA-256 of a region.
func (r *Reader) digest(meter *stream.Meter, offset, size uint64, buf []byte) ([]byte, error) {
	h := sha256.New()
	_, err := io.CopyBuffer(h, meter.Reader(r.section(offset, size)), buf)
	return h.Sum(nil), err
}

// checkSigner needs only compare keys: opening has checked the signature.
func (r *Reader) checkSigner(key crypto.PublicKey) error {
	want, ok := key.(ed25519.PublicKey)
	if !ok {
		return fmt.Errorf("pspf: packages are signed with Ed25519, but the key is a %T", key)
	}
	if len(want) != ed25519.PublicKeySize {
		return fmt.Errorf("pspf: an Ed25519 public key has %d bytes, not %d", ed25519.PublicKeySize, len(want))
	}
	if got := r.Index.PublicKey[:]; !bytes.Equal(got, want) {
		return digestMismatch(ErrUntrustedKey, nil, want, got, fmt.Sprintf("the package was signed with key %x, not with the key given", got))
	}
	return nil
}

func (s *StoredSlot) checkMode() packspec.Problems {
	mode, signed := s.mode()
	stored := fs.FileMode(s.Descriptor.Permissions).Perm()
	if !signed || s.Descriptor.Permissions == 0 || stored == mode {
		return nil
	}
	want, got := formatMode(mode), formatMode(stored)
	return packspec.Problems{warning(mismatch(ErrModeMismatch, slotPath(s.index, "permissions"), want, got,
		fmt.Sprintf("the descriptor has mode %s, which a launcher would use; extraction here uses the signed %s", got, want))[0])}
}

func formatMode(mode fs.FileMode) string { return fmt.Sprintf("%04o", uint32(mode.Perm())) }

func (r *Reader) launcherChecksum() string {
	if r.Flavor == nil || r.Flavor.Launcher == nil {
		return ""
	}
	return r.Flavor.Launcher.Checksum
}

// storedBytes returns the total size of the slots, which the layout check keeps
// below that of the file.
func (r *Reader) storedBytes() (n int64) {
	for _, s := range r.Slots {
		n += int64(s.Descriptor.Size)
	}
	return n
}

func (r *Reader) verifiedBytes() int64 {
	if r.launcherChecksum() != "" {
		return r.storedBytes() + int64(r.Index.LauncherSize)
	}
	return r.storedBytes()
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
