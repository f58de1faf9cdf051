package pspf

import (
	"cmp"
	"encoding/hex"
	"encoding/json"
	"fmt"
	"maps"
	"path"
	"slices"
	"strconv"
	"strings"
	"time"
	"unicode/utf8"

	"github.com/packspec/packspec"
	"github.com/packspec/packspec/internal/extract"
	"github.com/packspec/packspec/internal/report"
	"github.com/packspec/packspec/internal/syntax"
	"github.com/packspec/packspec/pspf/internal/launching"
	"github.com/packspec/packspec/strictjson"
)

// ToFEP0002 converts f to the FEP-0002 profile. Each value that is dropped or has
// to be changed gives an [ErrNotConverted] warning, with its path in f. If the
// result is not valid all the same, its errors follow, with their paths in it.
//
// The Python builder does not record stored sizes in its JSON: for its packages
// use [Reader.ToFEP0002].
func (f *FlavorMetadata) ToFEP0002() (*Metadata, packspec.Problems) { return f.toFEP0002(nil) }

// ToFEP0002 returns the package's metadata in the FEP-0002 profile: Metadata itself,
// or Flavor as [FlavorMetadata.ToFEP0002] converts it, but with the sizes and
// operations that the slots really have.
func (r *Reader) ToFEP0002() (*Metadata, packspec.Problems) {
	if r.Metadata != nil {
		return r.Metadata, nil
	}
	return r.Flavor.toFEP0002(r.Slots)
}

// A conversion lists what does not carry over.
type conversion struct{ report.List }

func member(names ...string) (at packspec.Path) {
	for _, name := range names {
		at = at.Key(name)
	}
	return at
}

// dropIf reports the member at, if it has a value.
func (c *conversion) dropIf(present bool, at packspec.Path) {
	if present {
		c.Warnf(ErrNotConverted, at, "dropped: the other profile has no place for it")
	}
}

// dropExtra reports the members in extra that say something, apart from those
// already dealt with.
func (c *conversion) dropExtra(at packspec.Path, extra strictjson.Extra, carried ...string) {
	for _, name := range slices.Sorted(maps.Keys(extra)) {
		empty := slices.Contains([]string{`""`, `0`, `false`, `null`, `[]`, `{}`}, string(extra[name]))
		c.dropIf(!empty && !slices.Contains(carried, name), at.Key(name))
	}
}

// changed returns to, and reports it if it is not from.
func (c *conversion) changed(at packspec.Path, from, to string) string {
	if from != to {
		c.Add(packspec.Problem{
			Severity: packspec.SeverityWarning, Code: ErrNotConverted, Path: at, Expected: to, Actual: from,
			Message: "changed from " + report.Quote(from) + " to " + report.Quote(to) + ", since FEP-0002 does not allow it",
		})
	}
	return to
}

// finish adds the errors of the result.
func (c *conversion) finish(invalid error) packspec.Problems {
	c.Add(report.Of(invalid)...)
	return c.Problems()
}

func (f *FlavorMetadata) toFEP0002(stored []*StoredSlot) (*Metadata, packspec.Problems) {
	c := new(conversion)
	m := &Metadata{FormatVersion: FormatVersion, Package: c.fepPackage(&f.Package), Slots: []Slot{}}
	if f.Execution != nil {
		m.Execution = c.fepExecution(f.Execution)
	}
	if f.Build != nil {
		m.Build = c.fepBuild(f.Build)
	}
	c.dropIf(f.CacheValidation != nil, member("cache_validation"))
	c.dropIf(len(f.SetupCommands) > 0, member("setup_commands"))
	c.dropIf(f.Runtime != nil, member("runtime"))
	c.dropIf(f.Verification != nil, member("verification"))
	c.dropIf(f.Launcher != nil, member("launcher"))
	c.dropIf(f.Compatibility != nil, member("compatibility"))
	c.dropIf(f.Workenv != nil, member("workenv"))
	c.dropExtra(nil, f.Extra)
	// Slots come last, so that thousands of them cannot crowd the rest out of the list.
	fromPython := f.Build != nil && strings.Contains(f.Build.Tool, "python")
	for i := range f.Slots {
		var d *Descriptor
		if stored != nil {
			d = &stored[i].Descriptor
		}
		if s, ok := c.fepSlot(i, &f.Slots[i], d, fromPython); ok {
			m.Slots = append(m.Slots, s)
		}
	}
	return m, c.finish(m.Validate())
}

func (c *conversion) fepPackage(p *FlavorPackage) Package {
	version := p.Version
	if !versionPattern.match(version) {
		version = strings.TrimLeft(version, "vV")
	}
	if !versionPattern.match(version) {
		version = "0+" + identifier(p.Version, lower|upper|digit|dash|dot, "unknown")
	}
	name := identifier(strings.ToLower(p.Name), lower|digit|dash, "package")
	version = fmt.Sprintf("%.*s", maxShort, version)
	description := fmt.Sprintf("%.*s", maxLong, p.Description)
	out := Package{
		Name:        c.changed(member("package", "name"), p.Name, name),
		Version:     c.changed(member("package", "version"), p.Version, version),
		Description: c.changed(member("package", "description"), p.Description, description),
	}
	// The Python builder passes on whatever its caller puts in this object.
	var carried []string
	carry := func(name string, field *string, valid func(string) bool) {
		var s string
		if strictjson.Unmarshal(p.Extra[name], &s) == nil && valid(s) {
			*field, carried = s, append(carried, name)
		}
	}
	short := func(s string) bool { return utf8.RuneCountInString(s) <= maxShort }
	carry("author", &out.Author, short)
	carry("license", &out.License, short)
	carry("homepage", &out.Homepage, func(s string) bool { return syntax.URI(s) && len(s) <= maxHomepage })
	c.dropExtra(member("package"), p.Extra, carried...)
	return out
}

// fepSlot converts slot i, whose descriptor d may be nil. It reports false for a
// slot that FEP-0002 cannot describe.
func (c *conversion) fepSlot(i int, s *FlavorSlot, d *Descriptor, fromPython bool) (Slot, bool) {
	signed := s.signed()
	if signed.digest == nil {
		c.Warnf(ErrNotConverted, slotPath(i), "dropped: the slot has no checksum, which FEP-0002 requires")
		return Slot{}, false
	}
	name := identifier(s.ID, lower|upper|digit|dash|dot, "slot-"+strconv.Itoa(i))
	out := Slot{
		ID:        uint32(i),
		Name:      c.changed(slotPath(i, "id"), s.ID, name),
		Purpose:   Purpose(c.changed(slotPath(i, "purpose"), string(s.Purpose), string(fepPurpose(s.Purpose)))),
		Lifecycle: Lifecycle(c.changed(slotPath(i, "lifecycle"), string(s.Lifecycle), string(fepLifecycle(s.Lifecycle)))),
		Size:      s.Size,
		Checksum:  hex.EncodeToString(signed.digest[:8]),
	}
	c.Warnf(ErrNotConverted, slotPath(i, "checksum"), "shortened to the 64 bits that FEP-0002 keeps")

	chain := signed.chain
	if d != nil {
		chain, out.Size = d.Chain.trimmed(), int64(d.Size)
	} else if fromPython && len(chain.codecs()) > 0 {
		const msg = "the Python builder gives the size before compression; the stored size is known only to the package"
		c.Warnf(ErrNotConverted, slotPath(i, "size"), msg)
	}
	if same, ok := parseChain(s.Operations); ok && same == chain {
		out.Operations = s.Operations
	} else if out.Operations = chain.String(); !signed.knownChain || chain != signed.chain {
		const format = "changed from %s to %q, which is how the slot is stored"
		c.Warnf(ErrNotConverted, slotPath(i, "operations"), format, report.Quote(s.Operations), chain)
	}

	if mode, ok := launching.ParseMode(s.Permissions); permissionsPattern.match(s.Permissions) {
		out.Permissions = s.Permissions
	} else if ok {
		out.Permissions = c.changed(slotPath(i, "permissions"), s.Permissions, formatMode(mode))
	} else {
		c.dropIf(s.Permissions != "", slotPath(i, "permissions"))
	}
	// FEP-0002 puts a file under its name, and a tar at the top.
	if target := path.Clean(signed.target); chain.IsTar() {
		c.dropIf(path.Dir(target) != ".", slotPath(i, "target"))
	} else {
		c.dropIf(target != out.Name, slotPath(i, "target"))
	}
	c.dropIf(s.Source != "" && s.Source != s.ID, slotPath(i, "source"))
	c.dropIf(s.Resolution != "" && s.Resolution != "build", slotPath(i, "resolution"))
	c.dropIf(s.SelfRef, slotPath(i, "self_ref"))
	c.dropExtra(slotPath(i), s.Extra, "slot", "size")
	return out, true
}

// fepPurpose and fepLifecycle know the builders' own words for FEP-0002's values.
func fepPurpose(p Purpose) Purpose {
	switch {
	case slices.Contains(purposes, p):
		return p
	case p == "runtime", p == "tool":
		return PurposeCode
	}
	return PurposeData
}

func fepLifecycle(l Lifecycle) Lifecycle {
	switch {
	case slices.Contains(lifecycles, l):
		return l
	case l == "temp":
		return LifecycleTemporary
	}
	return LifecycleRuntime
}

func (c *conversion) fepExecution(e *FlavorExecution) *Execution {
	out := new(Execution)
	if len(e.Env)+len(e.Environment) > 0 {
		out.Env = launching.Variables(e.Env, e.Environment)
	}
	for _, name := range slices.Sorted(maps.Keys(e.Environment)) {
		c.dropIf(out.Env[name] != e.Environment[name], member("execution", "environment", name))
	}
	at := member("execution", "command")
	words, ok := launching.Split(e.Command)
	switch {
	case ok && len(words) == 0:
	case ok && strings.HasPrefix(words[0], workenv+"/") && extract.CheckPath(words[0][len(workenv)+1:]) == nil:
		if out.EntryPoint = words[0][len(workenv)+1:]; len(words) > 1 {
			out.Args = words[1:]
		}
		rest := strings.Join(out.Args, " ") + out.EntryPoint
		if slices.ContainsFunc(placeholders, func(p string) bool { return strings.Contains(rest, p) }) {
			c.Warnf(ErrNotConverted, at, "placeholders such as {workenv} are kept as text, which FEP-0002 does not expand")
		}
	default:
		const msg = "dropped: an entry_point is a file in the package, and the command does not start with one"
		c.Warnf(ErrNotConverted, at, msg)
	}
	c.dropIf(e.PrimarySlot != 0, member("execution", "primary_slot"))
	c.dropExtra(member("execution"), e.Extra, "primary_slot")
	return out
}

func (c *conversion) fepBuild(b *FlavorBuild) *Build {
	builder := strings.Trim(b.Tool+"-"+b.ToolVersion, "-")
	builder = c.changed(member("build", "tool"), builder, fmt.Sprintf("%.*s", maxShort, builder))
	out := &Build{Builder: builder, Reproducible: b.Deterministic}
	if t, err := time.Parse(time.RFC3339, b.Timestamp); err == nil && t.Unix() >= 0 {
		if out.Timestamp = t.Unix(); out.Timestamp == 0 {
			out.Extra = alwaysWrite(nil, "0", "timestamp")
		}
	} else {
		c.dropIf(b.Timestamp != "", member("build", "timestamp"))
	}
	if p := b.Platform; p != nil {
		if platform := strings.ToLower(p.OS + "_" + p.Arch); platformPattern.match(platform) {
			out.Platform = platform
			c.dropIf(p.Host != "", member("build", "platform", "host"))
			c.dropExtra(member("build", "platform"), p.Extra)
		} else {
			c.dropIf(p.OS+p.Arch+p.Host != "", member("build", "platform"))
		}
	}
	c.dropExtra(member("build"), b.Extra)
	return out
}

// ToFlavor converts m to the flavor profile, and reports as
// [FlavorMetadata.ToFEP0002] does. The slots come without checksums, since
// FEP-0002 keeps too little of them; [Write] works them out again.
func (m *Metadata) ToFlavor() (*FlavorMetadata, packspec.Problems) {
	c := new(conversion)
	p := &m.Package
	f := &FlavorMetadata{
		Format: FlavorFormat, FormatVersion: flavorVersion, Slots: []FlavorSlot{},
		Package: FlavorPackage{Name: p.Name, Version: p.Version, Description: p.Description},
	}
	for _, kept := range [][2]string{{"author", p.Author}, {"license", p.License}, {"homepage", p.Homepage}} {
		if value, err := strictjson.Marshal(kept[1]); err == nil && kept[1] != "" {
			f.Package.Extra = alwaysWrite(f.Package.Extra, string(value), kept[0])
		}
	}
	if e := m.Execution; e != nil {
		f.Execution = &FlavorExecution{Env: maps.Clone(e.Env), Environment: maps.Clone(e.Env)}
		if e.EntryPoint != "" {
			f.Execution.Command = joinCommand(append([]string{workenv + "/" + path.Clean(e.EntryPoint)}, e.Args...))
		}
		c.dropIf(e.EntryPoint == "" && len(e.Args) > 0, member("execution", "args"))
		c.dropIf(e.WorkingDirectory != "", member("execution", "working_directory"))
	}
	if m.Build != nil {
		f.Build = c.flavorBuild(m.Build)
	}
	c.dropIf(m.Dependencies != nil, member("dependencies"))
	c.dropIf(len(m.Extensions) > 0, member("extensions"))
	for i := range m.Slots {
		s := &m.Slots[i]
		f.Slots = append(f.Slots, FlavorSlot{
			Slot: i, ID: s.Name, Target: strings.TrimSuffix(workenv+"/"+s.signed().target, "/"), Size: s.Size,
			Operations: s.Operations, Purpose: s.Purpose, Lifecycle: s.Lifecycle, Permissions: s.Permissions,
			Extra: strictjson.Extra{"slot": json.RawMessage("0")},
		})
		c.dropIf(int64(s.ID) != int64(i), slotPath(i, "id"))
		c.dropIf(s.OriginalSize != nil, slotPath(i, "original_size"))
		c.Warnf(ErrNotConverted, slotPath(i, "checksum"), "dropped: the flavor profile needs the whole SHA-256")
	}
	return f, c.finish(f.Validate())
}

func (c *conversion) flavorBuild(b *Build) *FlavorBuild {
	const lastRFC3339 = 253402300799 // the end of the year 9999
	out := &FlavorBuild{Tool: b.Builder, Deterministic: b.Reproducible}
	if i := strings.LastIndexByte(b.Builder, '-'); i > 0 && versionPattern.match(b.Builder[i+1:]) {
		out.Tool, out.ToolVersion = b.Builder[:i], b.Builder[i+1:]
	}
	c.dropIf(b.Timestamp > lastRFC3339, member("build", "timestamp"))
	if (b.Timestamp != 0 || b.Extra["timestamp"] != nil) && b.Timestamp <= lastRFC3339 {
		out.Timestamp = time.Unix(b.Timestamp, 0).UTC().Format(time.RFC3339)
	}
	if system, arch, ok := strings.Cut(b.Platform, "_"); ok {
		out.Platform = &FlavorPlatform{OS: system, Arch: arch}
	}
	c.dropIf(b.SourceHash != "", member("build", "source_hash"))
	return out
}

// identifier returns s with a hyphen for each character outside allowed, and
// starting with a letter or digit. If nothing is left it returns fallback.
func identifier(s string, allowed class, fallback string) string {
	s = strings.Map(func(r rune) rune {
		if allowed.spells(string(r)) {
			return r
		}
		return '-'
	}, s)
	return cmp.Or(fmt.Sprintf("%.*s", maxShort, strings.TrimLeft(s, "-_.")), fallback)
}
