package pspf

import (
	"archive/tar"
	"bytes"
	"encoding/json"
	"maps"
	"path"
	"reflect"
	"slices"
	"strings"

	"github.com/packspec/packspec"
	"github.com/packspec/packspec/internal/report"
	"github.com/packspec/packspec/strictjson"
)

// A launcherKind tells what sort of launcher is written to it.
type launcherKind struct {
	ours bool // it uses package launch
	head headWriter
	tail []byte
}

// Write looks for a function of package launch. A Go program has their names even
// when it is stripped.
func (k *launcherKind) Write(p []byte) (int, error) {
	mark := []byte(reflect.TypeFor[Contents]().PkgPath() + "/launch.")
	k.tail = append(k.tail, p...)
	k.ours = k.ours || bytes.Contains(k.tail, mark)
	k.tail = slices.Delete(k.tail, 0, max(len(k.tail)-len(mark), 0))
	return k.head.Write(p)
}

func (k *launcherKind) forWindows() bool { return bytes.HasPrefix(k.head, []byte("MZ")) }

// What the launchers of flavorpack 0.3.0 cannot get past.
const (
	goSmallestSlot   = 16      // it logs that many bytes of each slot
	rustMostSlots    = 123     // the next descriptor starts with "{", which it takes for JSON
	rustMostMetadata = 1 << 20 // it checks the signature over no more
)

// warnf warns of a fault of flavorpack's launchers, unless the launcher is ours.
func (b *builder) warnf(at packspec.Path, format string, args ...any) {
	if !b.launcher.ours {
		b.warnings.Warnf(ErrNotLaunchable, at, format, args...)
	}
}

// checkPackage warns of what a launcher could not run in the package as a whole.
// f is nil in the FEP-0002 profile.
func (b *builder) checkPackage(f *FlavorMetadata, metadataSize int) {
	if f == nil {
		b.warnf(nil, "no flavorpack launcher runs a package with FEP-0002 metadata; they need the flavor profile")
		return
	}
	if b.index.LauncherSize == 0 {
		b.warnf(member("launcher"), "the package has no launcher")
	}
	if len(f.Slots) > rustMostSlots {
		const format = "the Rust launcher refuses more than %d slots, and there are %d"
		b.warnf(member("slots"), format, rustMostSlots, len(f.Slots))
	}
	if metadataSize > rustMostMetadata {
		const format = "the Rust launcher cannot verify more than %d bytes of metadata, and there are %d"
		b.warnf(nil, format, rustMostMetadata, metadataSize)
	}
	for i, setup := range f.SetupCommands {
		b.checkProgram(member("setup_commands").Index(i), setupCommand(setup))
	}
	e, at := f.Execution, member("execution", "command")
	b.checkProgram(at, e.Command)
	if strings.Contains(e.Command, "{slot:") {
		b.warnf(at, "the Rust launcher does not expand {slot:N}, "+
			"and the Go launcher gives it another value after the first run; use {workenv}")
	}
	for _, name := range slices.Sorted(maps.Keys(e.Env)) {
		if slices.ContainsFunc(placeholders, func(p string) bool { return strings.Contains(e.Env[name], p) }) {
			const format = "the Go launcher leaves a placeholder in the variable %s as text, " +
				"or gives it no steady value; have the program read FLAVOR_WORKENV"
			b.warnf(member("execution", "env", name), format, report.Quote(name))
		}
	}
}

// setupCommand returns what a setup command runs, or "" if it is of another type.
func setupCommand(raw json.RawMessage) string {
	var object struct {
		Command string `json:"command"`
	}
	if strictjson.Unmarshal(raw, &object.Command) != nil {
		_ = strictjson.Unmarshal(raw, &object) // the profile allows any value here
	}
	return object.Command
}

func (b *builder) checkProgram(at packspec.Path, command string) {
	command = strings.TrimLeft(command, " \t\"'")
	if strings.HasPrefix(command, workenv) || strings.HasPrefix(command, "/") {
		b.warnf(at, "the Go launcher looks for the program of an absolute command by its base name on PATH; "+
			`start with an interpreter, as in sh "{workenv}/run.sh"`)
	}
}

func (b *builder) checkSlot(s *StoredSlot) {
	d := &s.Descriptor
	if slices.ContainsFunc(d.Chain.codecs(), func(op Operation) bool { return op != OpGzip }) {
		b.warnf(slotPath(s.index, "operations"), "flavorpack's launchers decode only tar and gzip, not %v", d.Chain)
	}
	if d.Size < goSmallestSlot {
		const msg = "the Go launcher crashes on a slot stored in fewer than %d bytes, and this has %d; " +
			"gzip would make it long enough"
		b.warnf(slotPath(s.index, "size"), msg, goSmallestSlot, d.Size)
	}
	if d.Chain.IsTar() && s.destination() != "." {
		const msg = "the Rust and Python launchers unpack a tar into {workenv} whatever its target; " +
			"aim it there, with full paths inside"
		b.warnf(slotPath(s.index, "target"), msg)
	}
}

// A headWriter keeps the first tar block of what is written to it.
type headWriter []byte

const tarBlock = 512

func (h *headWriter) Write(p []byte) (int, error) {
	*h = append(*h, p[:min(len(p), tarBlock-len(*h))]...)
	return len(p), nil
}

func isUstar(head []byte) bool { return len(head) >= tarBlock && string(head[257:262]) == "ustar" }

// checkContent warns where the Go launcher, which goes by a slot's first block
// and not by its chain, would mistake a file for a tar or the reverse.
func (b *builder) checkContent(s *StoredSlot, head []byte) {
	at := slotPath(s.index, "operations")
	switch isTar := s.Descriptor.Chain.IsTar(); {
	case isUstar(head) && !isTar:
		b.warnf(at, "the file is a tar archive, which the Go launcher unpacks whatever the operations say")
	case !isUstar(head) && isTar:
		b.warnf(at, "the archive has no ustar header, so the Go launcher writes it out as one file")
	}
}

// checkEntry warns of an entry that the Go launcher loses or fails on.
func (b *builder) checkEntry(s *StoredSlot, name string, h *tar.Header) {
	isDir := h.Typeflag == tar.TypeDir
	top, _, nested := strings.Cut(name, "/")
	if strings.HasPrefix(top, "slot_") && (nested || isDir) && !b.dissolved[top] {
		b.dissolved[top] = true
		const msg = "the Go launcher moves the content of the directory %s to the top; " +
			"give it a name that does not start with slot_"
		b.warnf(slotPath(s.index), msg, report.Quote(top))
	}
	if isDir && h.Mode&0o300 != 0o300 {
		const msg = "the Go launcher cannot fill the read-only directory %s for an ordinary user; make it writable"
		b.warnf(slotPath(s.index), msg, report.Quote(name))
	}
	if h.Typeflag == tar.TypeLink {
		const msg = "the Go launcher drops the hard link %s; store a copy, as tar --hard-dereference does"
		b.warnf(slotPath(s.index), msg, report.Quote(name))
	}
}

// checkLinks warns of the symbolic links that the Go launcher breaks. It copies
// each top-level directory in turn, reading through links, and deletes the original.
func (b *builder) checkLinks() {
	for _, name := range b.links {
		top, _, nested := strings.Cut(name, "/")
		if !nested {
			continue
		}
		at := slotPath(b.files[name].slot)
		switch target, isDir, ok := b.tree.Resolve(name); {
		case !ok || isDir || !strings.HasPrefix(target, top+"/"):
			const msg = "the Go launcher can fail on the symbolic link %s, which does not lead to a file within %s"
			b.warnf(at, msg, report.Quote(name), report.Quote(top))
		case path.Dir(target) != path.Dir(name):
			const msg = "the Go launcher turns the symbolic link %s into a copy, which will not find the files beside %s"
			b.warnf(at, msg, report.Quote(name), report.Quote(target))
		}
	}
}
