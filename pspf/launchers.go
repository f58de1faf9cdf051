package pspf

import (
	"path"
	"slices"
	"strings"

	"github.com/packspec/packspec"
	"github.com/packspec/packspec/internal/report"
)

// What the launchers of flavorpack 0.3.0 cannot get past.
const (
	goSmallestSlot   = 16      // it logs that many bytes of each slot
	rustMostSlots    = 123     // the next descriptor starts with "{", which it takes for JSON
	rustMostMetadata = 1 << 20 // it checks the signature over no more
)

func (b *builder) warnf(at packspec.Path, format string, args ...any) {
	b.warnings.Warnf(ErrNotLaunchable, at, format, args...)
}

// checkPackage warns of what a launcher could not run in the package as a whole.
// f is nil in the FEP-0002 profile.
func (b *builder) checkPackage(f *FlavorMetadata, metadataSize int) {
	if f == nil {
		b.warnf(nil, "no flavorpack launcher runs a package with FEP-0002 metadata; they need the flavor profile")
		return
	}
	if b.index.LauncherSize == 0 {
		b.warnf(packspec.Path{}.Key("launcher"), "the package has no launcher")
	}
	if len(f.Slots) > rustMostSlots {
		b.warnf(packspec.Path{}.Key("slots"), "the Rust launcher refuses more than %d slots, and there are %d", rustMostSlots, len(f.Slots))
	}
	if metadataSize > rustMostMetadata {
		b.warnf(nil, "the Rust launcher cannot verify more than %d bytes of metadata, and there are %d", rustMostMetadata, metadataSize)
	}
	at := packspec.Path{}.Key("execution").Key("command")
	command := strings.TrimLeft(f.Execution.Command, " \t\"'")
	switch {
	case command == "":
		b.warnf(at, "there is no command for a launcher to run")
	case strings.HasPrefix(command, workenv), strings.HasPrefix(command, "/"):
		b.warnf(at, `the Go launcher looks for the program of an absolute command by its base name on PATH; start with an interpreter, as in "sh {workenv}/run.sh"`)
	}
	if strings.Contains(command, "{slot:") {
		b.warnf(at, "the Rust launcher does not expand {slot:N}, and the Go launcher gives it another value after the first run; use {workenv}")
	}
}

func (b *builder) checkSlot(s *StoredSlot) {
	d := &s.Descriptor
	if slices.ContainsFunc(d.Chain.codecs(), func(op Operation) bool { return op != OpGzip }) {
		b.warnf(slotPath(s.index, "operations"), "flavorpack's launchers decode only tar and gzip, not %v", d.Chain)
	}
	if d.Size < goSmallestSlot {
		b.warnf(slotPath(s.index, "size"), "the Go launcher crashes on a slot stored in fewer than %d bytes, and this has %d; gzip would make it long enough", goSmallestSlot, d.Size)
	}
	if d.Chain.IsTar() && s.destination() != "." {
		b.warnf(slotPath(s.index, "target"), "the Rust and Python launchers unpack a tar into {workenv} whatever its target; aim it there, with full paths inside")
	}
}

// A headWriter keeps the first tar block of what is written to it.
type headWriter []byte

const tarBlock = 512

func (h *headWriter) Write(p []byte) (int, error) {
	*h = append(*h, p[:min(len(p), tarBlock-len(*h))]...)
	return len(p), nil
}

// checkContent warns where the Go launcher, which goes by a slot's first block
// and not by its chain, would mistake a file for a tar or the reverse.
func (b *builder) checkContent(s *StoredSlot, head []byte) {
	switch looksTar := len(head) == tarBlock && string(head[257:262]) == "ustar"; {
	case looksTar && !s.Descriptor.Chain.IsTar():
		b.warnf(slotPath(s.index, "operations"), "the file is a tar archive, which the Go launcher unpacks whatever the operations say")
	case !looksTar && s.Descriptor.Chain.IsTar():
		b.warnf(slotPath(s.index, "operations"), "the archive has no ustar header, so the Go launcher writes it out as one file")
	}
}

// checkLink warns of a symbolic link on which the Go launcher can fail. It copies
// each top-level directory in turn, reading through links, and deletes the original.
func (b *builder) checkLink(s *StoredSlot, name, target string, toFile bool) {
	top, _, nested := strings.Cut(name, "/")
	if nested && (!toFile || !strings.HasPrefix(path.Join(path.Dir(name), target), top+"/")) {
		b.warnf(slotPath(s.index), "the Go launcher can fail on the symbolic link %s, which does not lead to a file within %s", report.Quote(name), report.Quote(top))
	}
}
