package pspf

import (
	"fmt"
	"maps"
	"slices"
	"strconv"
	"strings"
	"sync"
	"unicode/utf8"

	"github.com/packspec/packspec"
	"github.com/packspec/packspec/internal/extract"
	"github.com/packspec/packspec/internal/report"
	"github.com/packspec/packspec/internal/syntax"
)

// The bounds of FEP-0002 §4 and §8.1. Lengths count code points.
const (
	maxShort    = 255
	maxHomepage = 2048
	maxLong     = 4096
	maxArgs     = 1024 // also the most variables in env
	maxInteger  = 1<<53 - 1
)

// check applies the rules of FEP-0002 §4 and §5 that decoding does not.
// unread lists, in order, the slots whose id could not be decoded.
func (m *Metadata) check(list *report.List, unread []int) {
	m.Package.check(place{list: list, object: "package"})
	if m.Build != nil {
		m.Build.check(place{list: list, object: "build"})
	}
	place{list: list}.count("slots", len(m.Slots), MaxSlots)
	for i := 0; i < len(m.Slots) && !list.Full(); i++ {
		m.Slots[i].check(slotPlace(list, i))
	}
	checkIDs(list, m.Slots, unread)
	checkNames(list, "name", len(m.Slots), func(i int) string { return m.Slots[i].Name })
	if m.Execution != nil {
		m.Execution.check(place{list: list, object: "execution"})
	}
	m.checkExtensions(place{list: list, object: "extensions"})
}

func (p *Package) check(at place) {
	at.pattern("name", p.Name, &packageNamePattern)
	if p.Name == "" {
		at.fail(ErrOutOfRange, "name", "at least 1 character", "0 characters", "must not be empty")
	}
	at.length("name", p.Name, maxShort)
	at.pattern("version", p.Version, &versionPattern)
	at.length("version", p.Version, maxShort)
	at.length("description", p.Description, maxLong)
	at.length("author", p.Author, maxShort)
	at.length("license", p.License, maxShort)
	if (p.Homepage != "" || p.Extra["homepage"] != nil) && !syntax.URI(p.Homepage) {
		at.fail(ErrInvalidPattern, "homepage", "a URI", p.Homepage,
			"%s must be a URI with a scheme, as in https://example.com, "+
				"and with spaces and other letters than ASCII percent-encoded", report.Quote(p.Homepage))
	}
	at.length("homepage", p.Homepage, maxHomepage)
}

func (b *Build) check(at place) {
	at.integer("timestamp", b.Timestamp)
	if b.Platform != "" || b.Extra["platform"] != nil {
		at.pattern("platform", b.Platform, &platformPattern)
	}
	at.length("builder", b.Builder, maxShort)
	if b.SourceHash != "" || b.Extra["source_hash"] != nil {
		at.pattern("source_hash", b.SourceHash, &sourceHashPattern)
	}
}

func (s *Slot) check(at place) {
	at.pattern("name", s.Name, &slotNamePattern)
	at.length("name", s.Name, maxShort)
	enum(at, "purpose", s.Purpose, purposes)
	enum(at, "lifecycle", s.Lifecycle, lifecycles)
	if _, ok := parseChain(s.Operations); !ok {
		at.add("operations", badOperations(s.Operations))
	}
	at.integer("size", s.Size)
	if s.OriginalSize != nil {
		at.integer("original_size", *s.OriginalSize)
	}
	at.pattern("checksum", s.Checksum, &checksumPattern)
	if s.Permissions != "" || s.Extra["permissions"] != nil {
		at.pattern("permissions", s.Permissions, &permissionsPattern)
	}
}

// checkIDs reports each slot that repeats an earlier id (§5.2.1).
func checkIDs(list *report.List, slots []Slot, unread []int) {
	rising := true
	for i := 1; i < len(slots) && rising; i++ {
		rising = slots[i-1].ID < slots[i].ID
	}
	if rising {
		return
	}
	first := make(map[uint32]int, len(slots))
	for i := 0; i < len(slots) && !list.Full(); i++ {
		if _, skip := slices.BinarySearch(unread, i); skip {
			continue
		}
		id := slots[i].ID
		if j, seen := first[id]; seen {
			const format = "slot id %d is already used by slots[%d]"
			slotPlace(list, i).fail(ErrDuplicateSlotID, "id", "a unique id", fmt.Sprint(id), format, id, j)
		} else {
			first[id] = i
		}
	}
}

// nameSets holds empty maps, so that a valid document is checked without allocating.
var nameSets = sync.Pool{New: func() any { return map[string]int{} }}

// checkNames warns of each of n slots that repeats an earlier name (§5.2.1).
func checkNames(list *report.List, member string, n int, name func(int) string) {
	const mostPooled = 1024 // clearing a map costs as much as its largest size ever
	var first map[string]int
	if n <= mostPooled {
		first = nameSets.Get().(map[string]int)
		defer func() { clear(first); nameSets.Put(first) }()
	} else {
		first = make(map[string]int, n)
	}
	for i := range n {
		s := name(i)
		if j, seen := first[s]; !seen {
			first[s] = i
		} else if s != "" {
			const format = "slot name %s is already used by slots[%d]"
			slotPlace(list, i).warn(ErrSemanticViolation, member, "a unique name", s, format, report.Quote(s), j)
		}
	}
}

func (e *Execution) check(at place) {
	at.length("entry_point", e.EntryPoint, maxLong)
	at.relative("entry_point", e.EntryPoint)
	at.count("args", len(e.Args), maxArgs)
	at.count("env", len(e.Env), maxArgs)
	at.length("working_directory", e.WorkingDirectory, maxLong)
	at.relative("working_directory", e.WorkingDirectory)
	for name := range e.Env {
		if !staysUnderNFC(name) {
			warnIfNotCanonical(at.list, at.path("env"), e.Env)
			break
		}
	}
}

// checkExtensions applies §5.3.
func (m *Metadata) checkExtensions(at place) {
	wellNamed := func(name string) bool { return strings.HasPrefix(name, "x-") && strings.ToLower(name) == name }
	named, normal := true, true
	for name, value := range m.Extensions {
		named = named && wellNamed(name)
		normal = normal && staysUnderNFC(name) && staysUnderNFC(value)
	}
	if !normal {
		warnIfNotCanonical(at.list, packspec.Path{}.Key("extensions"), m.Extensions)
	}
	if named {
		return
	}
	for _, name := range slices.Sorted(maps.Keys(m.Extensions)) {
		if !strings.HasPrefix(name, "x-") {
			at.fail(ErrSchemaViolation, name, "^x-", name, `the name of an extension must start with "x-"`)
		} else if !wellNamed(name) {
			const msg = "the name of an extension should be in lower case"
			at.warn(ErrSemanticViolation, name, "a lower-case name", name, msg)
		}
	}
}

// A place is the object whose members are being checked. Its path is built
// only when a rule fails.
type place struct {
	list   *report.List
	object string // empty for the root
	index  int    // if object is "slots"
}

func slotPlace(list *report.List, i int) place { return place{list, "slots", i} }

func (at place) path(member string) packspec.Path {
	switch at.object {
	case "":
		return packspec.Path{}.Key(member)
	case "slots":
		return slotPath(at.index, member)
	}
	return packspec.Path{}.Key(at.object).Key(member)
}

func (at place) add(member string, p packspec.Problem) {
	p.Path = at.path(member)
	at.list.Add(p)
}

func (at place) fail(code packspec.Code, member, expected, actual, format string, args ...any) {
	at.add(member, packspec.Problem{Code: code, Expected: expected, Actual: actual, Message: fmt.Sprintf(format, args...)})
}

func (at place) warn(code packspec.Code, member, expected, actual, format string, args ...any) {
	p := packspec.Problem{Code: code, Expected: expected, Actual: actual, Message: fmt.Sprintf(format, args...)}
	at.add(member, warning(p))
}

func warning(p packspec.Problem) packspec.Problem {
	p.Severity = packspec.SeverityWarning
	return p
}

func (at place) pattern(member, value string, p *pattern) bool {
	ok := p.match(value)
	if !ok {
		at.fail(ErrInvalidPattern, member, p.source, value, "%s must be %s", report.Quote(value), p.hint)
	}
	return ok
}

func (at place) length(member, value string, most int) {
	if len(value) <= most {
		return
	}
	if n := utf8.RuneCountInString(value); n > most {
		at.fail(ErrOutOfRange, member, fmt.Sprintf("at most %d characters", most), fmt.Sprintf("%d characters", n),
			"has %d characters; the most allowed is %d", n, most)
	}
}

func (at place) count(member string, n, most int) {
	if n > most {
		at.fail(ErrOutOfRange, member, fmt.Sprintf("at most %d items", most), fmt.Sprintf("%d items", n),
			"has %d items; the most allowed is %d", n, most)
	}
}

func (at place) integer(member string, n int64) {
	if n < 0 || n > maxInteger {
		const expected = "an integer from 0 to 9007199254740991"
		at.fail(ErrOutOfRange, member, expected, strconv.FormatInt(n, 10), "%d must be %s", n, expected)
	}
}

// relative applies §5.2.2.
func (at place) relative(member, path string) {
	if f := extract.CheckPath(path); f != nil {
		at.add(member, badPath(path, f))
	}
}

func badPath(path string, f *extract.Fault) packspec.Problem {
	p := packspec.Problem{
		Code: f.Code, Expected: `a relative path with forward slashes and no ".."`, Actual: path,
		Message: "the path " + report.Quote(path) + " " + f.Reason,
	}
	recode(&p)
	return p
}

func enum[T ~string](at place, member string, value T, allowed []T) {
	if slices.Contains(allowed, value) {
		return
	}
	names := make([]string, len(allowed))
	for i, name := range allowed {
		names[i] = string(name)
	}
	expected := "one of " + strings.Join(names, ", ")
	at.fail(ErrInvalidEnum, member, expected, string(value), "%s must be %s", report.Quote(string(value)), expected)
}
