package sdf

import (
	"cmp"
	"fmt"
	"path"
	"slices"
	"strconv"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/klauspost/compress/zip"
	"golang.org/x/text/encoding/charmap"

	"github.com/packspec/packspec"
	"github.com/packspec/packspec/internal/lazy"
	"github.com/packspec/packspec/internal/report"
)

// The names of a document's entries.
const (
	PDFName       = "visual.pdf"
	DataName      = "data.json"
	SchemaName    = "schema.json"
	MetaName      = "meta.json"
	SignatureName = "signature.sig"
)

const vendorPrefix = "vendor/"

var requiredNames = []string{PDFName, DataName, SchemaName, MetaName}

// A manifest lists an archive's entries so that each directory is followed at
// once by all that it holds. Its methods are the rules on names and sizes,
// which the reader and the writer share.
type manifest []*entry

// comparePaths orders names component by component.
func comparePaths(a, b string) int {
	for i := range min(len(a), len(b)) {
		switch {
		case a[i] == b[i]:
		case a[i] == '/':
			return -1
		case b[i] == '/':
			return 1
		default:
			return cmp.Compare(a[i], b[i])
		}
	}
	return cmp.Compare(len(a), len(b))
}

// search returns the position of the first entry that is not before name.
func (m manifest) search(name string) (int, bool) {
	return slices.BinarySearchFunc(m, name, func(e *entry, name string) int { return comparePaths(e.name, name) })
}

// find returns the named entry, or nil.
func (m manifest) find(name string) *entry {
	if i, ok := m.search(name); ok {
		return m[i]
	}
	return nil
}

// below returns the entries whose names start with dir, which is empty or ends in a slash.
func (m manifest) below(dir string) manifest {
	i, _ := m.search(dir)
	n, _ := slices.BinarySearchFunc(m[i:], dir, func(e *entry, dir string) int {
		if strings.HasPrefix(e.name, dir) {
			return -1
		}
		return 1
	})
	return m[i : i+n]
}

// newManifest is step 2, without the layout: "Naming Rules" and "ZIP
// Specification Compliance". It gives each entry its name.
func newManifest(entries []*entry) (manifest, error) {
	var list report.List
	for _, e := range entries {
		e.name = e.decodeName()
		if why := cmp.Or(unsafePath(e.name), e.unsupported()); why != "" {
			list.Add(packspec.Problem{Code: ErrInvalidArchive, Entry: e.name, Message: why})
		} else if e.alias != "" && e.alias != e.name {
			list.Add(e.twoNames(e.alias)...)
		}
	}
	m := manifest(slices.Clone(entries))
	slices.SortFunc(m, func(a, b *entry) int { return comparePaths(a.name, b.name) })
	for i := 1; i < len(m) && !list.Full(); i++ {
		prev := m[i-1].name
		switch rest, ok := strings.CutPrefix(m[i].name, prev); {
		case ok && rest == "":
			const msg = "the archive holds two entries of this name, and programs differ on which they use"
			list.Add(fault(ErrInvalidArchive, prev, msg)...)
		case ok && rest[0] == '/' && !m[i-1].isDir():
			list.Add(fault(ErrInvalidArchive, prev, "the archive uses this name for both a file and a directory")...)
		}
	}
	return m, list.Err()
}

// decodeName returns the entry's name in UTF-8. A name in a legacy code page
// may come with a second one in UTF-8; that is believed only where it cannot
// turn a vendor file into anything else.
func (e *entry) decodeName() string {
	bothVendor := strings.HasPrefix(e.alias, vendorPrefix) && strings.HasPrefix(e.rawName, vendorPrefix)
	switch {
	case bothVendor && unsafePath(fromCP437(e.rawName)) == "":
		return e.alias
	case utf8.ValidString(e.rawName) || e.flags&flagUTF8 != 0:
		return e.rawName
	}
	return fromCP437(e.rawName)
}

// fromCP437 decodes ZIP's original character set (APPNOTE, appendix D).
func fromCP437(s string) string {
	var b strings.Builder
	for i := range len(s) {
		b.WriteRune(charmap.CodePage437.DecodeByte(s[i]))
	}
	return b.String()
}

// unsafePath says what is wrong with an entry's name, if anything.
func unsafePath(name string) string {
	switch {
	case name == "":
		return "an entry has no name"
	case name[0] == '/':
		return "the path is absolute; it must be relative to the top of the archive"
	case len(name) > 1 && name[1] == ':' && 'a' <= name[0]|0x20 && name[0]|0x20 <= 'z':
		return "the path starts with a drive letter; it must be relative to the top of the archive"
	case strings.Contains(name, `\`):
		return "the path has a backslash, as older versions of PowerShell write it; ZIP paths use forward slashes"
	case !utf8.ValidString(name):
		return "the path is not valid UTF-8"
	case strings.ContainsFunc(name, unicode.IsControl):
		return "the path holds a control character"
	}
	for part := range strings.SplitSeq(strings.TrimSuffix(name, "/"), "/") {
		switch part {
		case "..":
			return `the path has a ".." component, which could lead out of the archive or onto another entry`
		case ".":
			return `the path has a "." component; name the files without "./" when zipping them`
		case "":
			return "the path has two slashes in a row"
		}
	}
	return ""
}

// unsupported says why a document cannot hold an entry of this kind, if so.
func (e *entry) unsupported() string {
	const typeMask, symlink, regular, dir, pipe = 0o170000, 0o120000, 0o100000, 0o040000, 0o010000
	switch kind := e.unixMode & typeMask; {
	case kind == symlink:
		return "the entry is a symbolic link; zip the file that it points to"
	// Info-ZIP marks a file that it read from a pipe as one, and extracts it as a plain file.
	case kind != 0 && kind != regular && kind != dir && kind != pipe:
		return "the entry is a device or a socket, not a file"
	case e.flags&flagEncrypted != 0:
		return "the entry is protected by a password, which SDF does not allow"
	case e.method != zip.Store && e.method != zip.Deflate:
		method := cmp.Or(methodNames[e.method], "method "+strconv.Itoa(int(e.method)))
		return "the entry is compressed with " + method + "; SDF allows only deflate or no compression"
	case e.size > 0 && (e.isDir() || kind == dir):
		return "the entry is a directory, yet has content"
	}
	return ""
}

var methodNames = map[uint16]string{9: "Deflate64", 12: "bzip2", 14: "LZMA", 93: "Zstandard", 95: "xz", 98: "PPMd"}

// checkSizes is step 3: "Size Limits".
func (m manifest) checkSizes(o Options) error {
	var list report.List
	maxEntry, room := uint64(o.MaxEntrySize), uint64(o.MaxUnpackedSize)
	overflow := false
	for _, e := range m {
		if e.size > maxEntry {
			list.Add(packspec.Problem{
				Code: ErrArchiveTooLarge, Entry: e.name,
				Expected: fmt.Sprintf("at most %d bytes", maxEntry), Actual: fmt.Sprintf("%d bytes", e.size),
				Message: fmt.Sprintf("the entry is %d bytes uncompressed; the limit is %d", e.size, maxEntry),
			})
		}
		overflow = overflow || e.size > room
		room -= min(room, e.size)
	}
	if err := list.Err(); err != nil {
		return err
	}
	if overflow {
		const msg = "uncompressed, the entries add up to more than the limit of %d bytes"
		return fault(ErrArchiveTooLarge, "", msg, o.MaxUnpackedSize)
	}
	// A size that is past the limit is reported as that, whoever disputes it.
	for _, e := range m {
		if e.disputed {
			const msg = "the entry and the archive's directory disagree on its size or checksum"
			list.Add(fault(ErrInvalidArchive, e.name, msg)...)
		}
	}
	return list.Err()
}

// checkRequired is step 4: "Required File Check".
func (m manifest) checkRequired() error {
	var list report.List
	for _, name := range requiredNames {
		if m.find(name) == nil {
			list.Add(fault(ErrMissingFile, name, "the archive has no %s%s", name, m.nearMiss(name))...)
		}
	}
	return list.Err()
}

// nearMiss guesses what became of a required entry.
func (m manifest) nearMiss(name string) string {
	if len(m) == 0 {
		return ": it has no entries at all"
	}
	if inner := m.innerDocument(); inner != "" {
		return fmt.Sprintf(", but has %s: the document was zipped again; unzip this file, and use that one", report.Quote(inner))
	}
	hint := ""
	for _, e := range m {
		switch dir, base := path.Split(e.name); {
		case strings.EqualFold(e.name, name):
			return fmt.Sprintf(", but has %s: names are case-sensitive and must be in lower case", report.Quote(e.name))
		case hint != "" || strings.HasPrefix(dir, vendorPrefix):
		case strings.EqualFold(base, name):
			hint = fmt.Sprintf(" at its top, but has %s: the folder was zipped, not its contents", report.Quote(e.name))
		case dir == "" && originalOf(base) == name:
			hint = fmt.Sprintf(", but has %s, as a browser or a file manager names a second copy: rename it", report.Quote(e.name))
		case dir == "" && (strings.HasPrefix(base, name) || name == PDFName && strings.EqualFold(path.Ext(base), ".pdf")):
			hint = fmt.Sprintf(", but has %s: rename it", report.Quote(e.name))
		}
	}
	return hint
}

// innerDocument returns the name of an .sdf file in an archive that has no
// required entry of its own, or "".
func (m manifest) innerDocument() string {
	if slices.ContainsFunc(requiredNames, func(name string) bool { return m.find(name) != nil }) {
		return ""
	}
	for _, e := range m {
		if strings.EqualFold(path.Ext(e.name), ".sdf") && !strings.HasPrefix(path.Base(e.name), "._") {
			return e.name
		}
	}
	return ""
}

// copyMark matches what browsers and file managers add to the name of a copy.
var copyMark = lazy.Regexp(`(?i)^copy of |( ?\(\d+\)|[ -]\d+|( -)? \(?copy( \d+)?\)?)+$`)

// originalOf returns "data.json" for a name such as "data (1).json".
func originalOf(name string) string {
	if len(name) > 100 {
		return name
	}
	ext := path.Ext(name)
	return copyMark().ReplaceAllString(strings.TrimSuffix(name, ext), "") + ext
}

// checkOthers ends step 4: any other file must be the signature or belong to a
// vendor ("File Manifest" and "Naming Rules").
func (m manifest) checkOthers(list *report.List) {
	for i, e := range m {
		rest, vendor := strings.CutPrefix(e.name, vendorPrefix)
		switch {
		case e.name == SignatureName || slices.Contains(requiredNames, e.name):
		case vendor:
			if rest != "" && !strings.Contains(rest, "/") {
				const msg = "a vendor's file belongs in a folder named for the vendor, such as vendor/com.example/"
				list.Add(warning(ErrLooseEntry, e.name, msg))
			}
		case !e.isDir():
			list.Add(fault(ErrInvalidArchive, e.name, "%s", strayFile(e.name))...)
		case i+1 == len(m) || !strings.HasPrefix(m[i+1].name, e.name):
			list.Add(warning(ErrLooseEntry, e.name, "an empty directory outside vendor/ has no place in a document"))
		}
	}
}

// strayFile says where an unexpected file probably came from.
func strayFile(name string) string {
	switch base, original := path.Base(name), originalOf(name); {
	case slices.Contains(requiredNames, original) || original == SignatureName:
		return "this is a second copy of " + original +
			", as a browser or a file manager names one; keep the right one, under that name"
	case base == ".DS_Store":
		return "the macOS Finder left this file in the folder; remove it from the archive"
	case strings.HasPrefix(name, "__MACOSX/") || strings.HasPrefix(base, "._"):
		return `macOS added this file while compressing; make the archive with "zip -X" instead`
	case strings.EqualFold(base, "Thumbs.db") || strings.EqualFold(base, "desktop.ini"):
		return "Windows Explorer left this file in the folder; remove it from the archive"
	}
	return "the file is not part of an SDF document; extra files belong under vendor/<vendor-name>/"
}

// size returns the uncompressed size of all the entries.
func (m manifest) size() int64 {
	var total int64
	for _, e := range m {
		total += int64(e.size)
	}
	return total
}
