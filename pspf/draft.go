package pspf

import (
	"bytes"
	"cmp"
	"crypto/sha256"
	"encoding/hex"
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"slices"

	"golang.org/x/text/unicode/norm"

	"github.com/packspec/packspec"
	"github.com/packspec/packspec/canonical"
	"github.com/packspec/packspec/internal/report"
	"github.com/packspec/packspec/pspf/internal/launching"
	"github.com/packspec/packspec/strictjson"
)

// flavorVersion is the format_version that the Rust and Python builders write.
const flavorVersion = "1.0.0"

// A draft is the writer's own copy of the metadata, in one profile or the other.
type draft struct {
	metadata *Metadata
	flavor   *FlavorMetadata
}

// newDraft copies the metadata, fills in the defaults and validates it, so that a
// fault shows before any slot is compressed.
func newDraft(c Contents) (*draft, error) {
	d := new(draft)
	var slots int
	switch {
	case (c.Flavor == nil) == (c.Metadata == nil):
		return nil, errors.New("pspf: the contents must have either Flavor or Metadata")
	case c.Flavor != nil:
		d.flavor = completeFlavor(*c.Flavor)
		slots = len(d.flavor.Slots)
	default:
		d.metadata = completeMetadata(*c.Metadata)
		slots = len(d.metadata.Slots)
	}
	if slots != len(c.Sources) {
		return nil, fmt.Errorf("pspf: the metadata has %d slots, but there are %d sources", slots, len(c.Sources))
	}
	for i := range c.Sources {
		if d.flavor != nil && d.flavor.Slots[i].SelfRef {
			continue
		}
		if err := d.completeSlot(i, &c.Sources[i]); err != nil {
			return nil, fmt.Errorf("pspf: slot %d: %w", i, err)
		}
		d.setSlot(i, &Descriptor{}, make([]byte, sha256.Size))
	}
	_, problems := d.validate()
	return d, problems.Err()
}

func completeMetadata(m Metadata) *Metadata {
	m.FormatVersion = cmp.Or(m.FormatVersion, FormatVersion)
	m.Slots = slices.Clone(m.Slots)
	numbered := slices.ContainsFunc(m.Slots, func(s Slot) bool { return s.ID != 0 })
	for i := range m.Slots {
		s := &m.Slots[i]
		s.Purpose, s.Lifecycle = cmp.Or(s.Purpose, PurposeData), cmp.Or(s.Lifecycle, LifecycleRuntime)
		if !numbered {
			s.ID = uint32(i)
		}
	}
	return &m
}

// completeFlavor also adds every member that the Rust launcher insists on.
func completeFlavor(f FlavorMetadata) *FlavorMetadata {
	const zero, empty = `0`, `""`
	f.Format, f.FormatVersion = cmp.Or(f.Format, FlavorFormat), cmp.Or(f.FormatVersion, flavorVersion)
	f.Slots = append([]FlavorSlot{}, f.Slots...)
	slotMembers := alwaysWrite(alwaysWrite(nil, zero, "slot", "size"), empty, "target", "checksum", "operations")
	for i := range f.Slots {
		s := &f.Slots[i]
		s.Slot, s.Source = i, cmp.Or(s.Source, s.ID)
		s.Purpose, s.Lifecycle = cmp.Or(s.Purpose, PurposeData), cmp.Or(s.Lifecycle, LifecycleRuntime)
		if s.SelfRef {
			s.Source, s.Size, s.Checksum, s.Operations = "$SELF", 0, "", ""
		}
		if len(s.Extra) == 0 {
			s.Extra = slotMembers
		} else {
			s.Extra = maps.Clone(s.Extra)
			maps.Copy(s.Extra, slotMembers)
		}
	}

	e := copyOf(f.Execution)
	env := launching.Variables(e.Env, e.Environment)
	e.Env, e.Environment = env, env
	e.Extra = alwaysWrite(alwaysWrite(e.Extra, zero, "primary_slot"), empty, "command")
	f.Execution = e

	l := copyOf(f.Launcher)
	l.Tool, l.ToolVersion, l.Size, l.Checksum = cmp.Or(l.Tool, "launcher"), cmp.Or(l.ToolVersion, "unknown"), 0, ""
	l.Extra = alwaysWrite(alwaysWrite(l.Extra, zero, "size"), `[]`, "capabilities")
	f.Launcher = l

	v := copyOf(f.Verification)
	v.IntegritySeal, v.Signed, v.RequireVerification = &FlavorSeal{Required: true, Algorithm: "ed25519"}, true, true
	f.Verification = v

	if f.Build != nil {
		b, p := copyOf(f.Build), copyOf(f.Build.Platform)
		p.Extra = alwaysWrite(p.Extra, empty, "os", "arch", "host")
		b.Platform, b.Extra = p, alwaysWrite(b.Extra, empty, "tool", "tool_version", "timestamp")
		f.Build = b
	}
	if f.Compatibility != nil {
		c := copyOf(f.Compatibility)
		c.Extra = alwaysWrite(alwaysWrite(c.Extra, empty, "min_format_version"), `[]`, "features")
		f.Compatibility = c
	}
	if f.CacheValidation != nil {
		c := copyOf(f.CacheValidation)
		c.Extra = alwaysWrite(c.Extra, empty, "check_file", "expected_content")
		f.CacheValidation = c
	}
	return &f
}

// copyOf returns a shallow copy of *p, or a zero value if p is nil.
func copyOf[T any](p *T) *T {
	if p == nil {
		return new(T)
	}
	return new(*p)
}

// alwaysWrite returns a copy of extra that has the named members written as
// value, not left out, while their fields are empty.
func alwaysWrite(extra strictjson.Extra, value string, names ...string) strictjson.Extra {
	kept := strictjson.Extra{}
	maps.Copy(kept, extra)
	for _, name := range names {
		kept[name] = json.RawMessage(value)
	}
	return kept
}

// completeSlot fills in the defaults that depend on a slot's source.
func (d *draft) completeSlot(i int, src *Source) error {
	info, err := src.stat()
	if err != nil {
		return err
	}
	operations, permissions := "raw", formatMode(defaultMode)
	switch {
	case info != nil && info.IsDir():
		operations = "tar.gz"
	case info != nil:
		permissions = formatMode(src.mode(info))
	}
	if d.metadata != nil {
		s := &d.metadata.Slots[i]
		s.Operations, s.Permissions = cmp.Or(s.Operations, operations), cmp.Or(s.Permissions, permissions)
		return nil
	}
	s := &d.flavor.Slots[i]
	s.Operations, s.Permissions = cmp.Or(s.Operations, operations), cmp.Or(s.Permissions, permissions)
	if chain, _ := parseFlavorChain(s.Operations); chain.IsTar() {
		s.Target = cmp.Or(s.Target, workenv)
	} else {
		s.Target = cmp.Or(s.Target, workenv+"/"+s.ID)
	}
	return nil
}

func (d *draft) use(i int) (Purpose, Lifecycle) {
	if d.flavor != nil {
		return d.flavor.Slots[i].Purpose, d.flavor.Slots[i].Lifecycle
	}
	return d.metadata.Slots[i].Purpose, d.metadata.Slots[i].Lifecycle
}

// setSlot records the sizes and the SHA-256 of slot i.
func (d *draft) setSlot(i int, stored *Descriptor, sum []byte) {
	if d.flavor != nil {
		s := &d.flavor.Slots[i]
		s.Size, s.Checksum = int64(stored.Size), "sha256:"+hex.EncodeToString(sum)
		return
	}
	s := &d.metadata.Slots[i]
	s.Size, s.OriginalSize, s.Checksum = int64(stored.Size), new(int64(stored.OriginalSize)), hex.EncodeToString(sum[:8])
}

func (d *draft) setLauncher(size int64, sum []byte, ours bool) {
	checksum := "sha256:" + hex.EncodeToString(sum)
	if d.flavor != nil {
		d.flavor.Launcher.Size, d.flavor.Launcher.Checksum = size, checksum
		if ours {
			d.flavor.Launcher.Tool = launching.Tool
		}
		return
	}
	m := d.metadata
	if kept := m.Extensions[launcherExtension]; kept != nil && !bytes.Contains(kept, []byte(`"sha256:`)) {
		return // someone else's extension of this name
	}
	// Metadata that was read from a package has the digest of that one's launcher.
	m.Extensions = maps.Clone(m.Extensions)
	delete(m.Extensions, launcherExtension)
	if size > 0 {
		value := fmt.Sprintf(`{"checksum":%q,"size":%d}`, checksum, size)
		m.Extensions = alwaysWrite(m.Extensions, value, launcherExtension)
	}
}

func (d *draft) validate() ([]byte, packspec.Problems) {
	if d.flavor != nil {
		return d.flavor.encode()
	}
	return d.metadata.encode()
}

// encode returns the JSON to sign, which is canonical (FEP-0002 §6.2).
//
// The flavor profile does not call for that form, and is spared it where NFC would
// change the text: a command or target must still spell the name of its file.
func (d *draft) encode() (text []byte, warnings packspec.Problems, err error) {
	text, problems := d.validate()
	if err := problems.Err(); err != nil || d.flavor != nil && !norm.NFC.IsNormal(text) {
		return text, problems, err
	}
	if text, err = canonical.PSPF(text); err != nil {
		return nil, nil, notCanonical(err)
	}
	// NFC and the spelling of numbers can lengthen the text past a limit.
	if d.flavor != nil {
		err = Options{}.json().Validate(text)
		return text, problems, recodeAll(report.Of(err)).Err()
	}
	_, problems = Options{}.checkMetadata(text)
	return text, unplaced(problems), problems.Err()
}
