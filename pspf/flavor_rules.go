package pspf

import (
	"crypto/sha256"
	"encoding/hex"
	"strconv"
	"strings"

	"github.com/packspec/packspec"
	"github.com/packspec/packspec/internal/document"
	"github.com/packspec/packspec/internal/extract"
	"github.com/packspec/packspec/internal/report"
	"github.com/packspec/packspec/pspf/internal/launching"
	"github.com/packspec/packspec/strictjson"
)

// workenv stands, in the flavor profile, for the directory of extraction.
const workenv = "{workenv}"

// ParseFlavorMetadata decodes and checks a document of the flavor profile.
func ParseFlavorMetadata(data []byte) (*FlavorMetadata, error) {
	return Options{}.ParseFlavorMetadata(data)
}

// CheckFlavorMetadata is like [ParseFlavorMetadata], but returns all errors and
// warnings along with whatever could be decoded, which is nil if the text is not JSON.
//
// The builders write whatever they are given, so an unsafe target, unknown
// operations, and a malformed checksum or mode are only warnings here. They
// become errors when a slot is verified or extracted, if they matter then.
func CheckFlavorMetadata(data []byte) (*FlavorMetadata, packspec.Problems) {
	return Options{}.CheckFlavorMetadata(data)
}

// ParseFlavorMetadata is like the function [ParseFlavorMetadata], with the settings of o.
func (o Options) ParseFlavorMetadata(data []byte) (*FlavorMetadata, error) {
	return parsed(o.CheckFlavorMetadata(data))
}

// CheckFlavorMetadata is like the function [CheckFlavorMetadata], with the settings of o.
func (o Options) CheckFlavorMetadata(data []byte) (*FlavorMetadata, packspec.Problems) {
	return checkSaved(o, data, o.checkFlavor)
}

func (o Options) checkFlavor(data []byte) (*FlavorMetadata, packspec.Problems) {
	return o.checkFlavorAs(packspec.SeverityWarning, data)
}

// checkFlavorAs gives the faults that builders let through the severity loose.
func (o Options) checkFlavorAs(loose packspec.Severity, data []byte) (*FlavorMetadata, packspec.Problems) {
	opts := o.json()
	opts.Null = strictjson.NullAbsent
	f := new(FlavorMetadata)
	problems, usable := document.Check(opts, data, f, recode, func(list *report.List) { f.check(list, loose) })
	if !usable {
		return nil, problems
	}
	return f, problems
}

// Validate applies the rules and default limits to f. What [CheckFlavorMetadata]
// only warns of is an error here, apart from a repeated slot name.
func (f *FlavorMetadata) Validate() error {
	if surelyValid(f, ProfileFlavor, func(list *report.List) { f.check(list, packspec.SeverityError) }) {
		return nil
	}
	_, problems := f.encode()
	return problems.Err()
}

func (f *FlavorMetadata) encode() ([]byte, packspec.Problems) {
	return encode(f, func(data []byte) (*FlavorMetadata, packspec.Problems) {
		return Options{}.checkFlavorAs(packspec.SeverityError, data)
	})
}

func (f *FlavorMetadata) check(list *report.List, loose packspec.Severity) {
	if f.Format != FlavorFormat {
		place{list: list}.fail(ErrUnsupportedVersion, "format", FlavorFormat, f.Format,
			"format %s is not supported; only %s is", report.Quote(f.Format), FlavorFormat)
		return
	}
	place{list: list}.count("slots", len(f.Slots), MaxSlots)
	var lax report.List
	at := place{list: &lax, object: "package"}
	if f.Package.Name == "" {
		at.fail(ErrOutOfRange, "name", "at least 1 character", "0 characters", "must not be empty")
	}
	for i := 0; i < len(f.Slots) && !lax.Full(); i++ {
		slotPlace(list, i).integer("size", f.Slots[i].Size)
		f.Slots[i].check(slotPlace(&lax, i))
	}
	if e := f.Execution; e != nil && (e.PrimarySlot < 0 || e.PrimarySlot >= max(len(f.Slots), 1)) {
		at.object = "execution"
		at.fail(ErrOutOfRange, "primary_slot", "the position of a slot", strconv.Itoa(e.PrimarySlot),
			"there is no slot at position %d", e.PrimarySlot)
	}
	if f.Launcher != nil {
		place{list: &lax, object: "launcher"}.digest(f.Launcher.Checksum)
	}
	for _, p := range lax.Problems() {
		p.Severity = loose
		list.Add(p)
	}
	checkNames(list, "id", len(f.Slots), func(i int) string { return f.Slots[i].ID })
}

func (s *FlavorSlot) check(at place) {
	kept := s.Extra["slot"]
	if stated := s.Slot != 0 || kept != nil && string(kept) != "null"; stated && s.Slot != at.index {
		at.fail(ErrSemanticViolation, "slot", strconv.Itoa(at.index), strconv.Itoa(s.Slot),
			"the slot calls itself number %d, but is at position %d", s.Slot, at.index)
	}
	if f := extract.CheckPath(s.relativeTarget()); f != nil {
		at.add("target", badPath(s.Target, f))
	}
	at.digest(s.Checksum)
	if _, ok := parseFlavorChain(s.Operations); !ok {
		at.add("operations", badOperations(s.Operations))
	}
	if _, ok := launching.ParseMode(s.Permissions); !ok && s.Permissions != "" {
		const format = "%s must be a mode in octal, as in 0644"
		at.fail(ErrInvalidPattern, "permissions", "a mode in octal", s.Permissions, format, report.Quote(s.Permissions))
	}
}

// digest checks the form of a checksum member, if there is one.
func (at place) digest(checksum string) {
	if checksum != "" && parseDigest(checksum) == nil {
		const format = `%s must be "sha256:" and 64 hex digits`
		at.fail(ErrInvalidPattern, "checksum", "^sha256:[a-f0-9]{64}$", checksum, format, report.Quote(checksum))
	}
}

// relativeTarget returns the target without a leading {workenv}.
func (s *FlavorSlot) relativeTarget() string {
	if rest, ok := strings.CutPrefix(s.Target, workenv); ok {
		return strings.TrimPrefix(rest, "/")
	}
	return s.Target
}

// parseDigest returns the SHA-256 in a checksum of the flavor profile, or nil.
// The Python builder writes the prefix twice.
func parseDigest(checksum string) []byte {
	for range 2 {
		checksum = strings.TrimPrefix(checksum, "sha256:")
	}
	digest, err := hex.DecodeString(checksum)
	if err != nil || len(digest) != sha256.Size {
		return nil
	}
	return digest
}
