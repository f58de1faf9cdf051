// Package detect tells the format of a file, even a broken one, from its
// content and, failing that, from its name.
package detect

import (
	"bytes"
	"io"
	"path/filepath"
	"strings"

	"github.com/packspec/packspec/fair"
	"github.com/packspec/packspec/fair/did"
	"github.com/packspec/packspec/pspf"
	"github.com/packspec/packspec/strictjson"
)

// A Format is a kind of file.
type Format string

// The formats. JSON is JSON of no other format.
const (
	PSPFMetadata   Format = "pspf-metadata"
	PSPFFlavor     Format = "pspf-flavor"
	PSPFPackage    Format = "pspf-package"
	SDF            Format = "sdf"
	FAIRMetadata   Format = "fair-metadata"
	FAIRRelease    Format = "fair-release"
	FAIRRepository Format = "fair-repository"
	FAIRDID        Format = "fair-did"
	JSON           Format = "json"
	Unknown        Format = "unknown"
)

// Formats lists all but [Unknown].
var Formats = []Format{PSPFMetadata, PSPFFlavor, PSPFPackage, SDF, FAIRMetadata, FAIRRelease, FAIRRepository, FAIRDID, JSON}

// A File is content of a known size.
type File interface {
	io.ReaderAt
	Size() int64
}

// A package ends with an index between two markers.
const (
	pspTrailer = 8200
	pspOpen    = "📦"
	pspClose   = "🪄"
)

// Of returns the format of the file with the given name.
func Of(name string, f File) (Format, error) {
	head, err := read(f, 0, 4096)
	if err != nil {
		return Unknown, err
	}
	tail, err := read(f, max(f.Size()-pspTrailer, 0), pspTrailer)
	if err != nil {
		return Unknown, err
	}
	opens, closes := bytes.HasPrefix(tail, []byte(pspOpen)), bytes.HasSuffix(tail, []byte(pspClose))
	switch {
	case opens && closes:
		return PSPFPackage, nil
	case bytes.HasPrefix(head, []byte("PK\x03\x04")):
		return SDF, nil
	}

	// An object may come after a byte order mark, a comment or a Markdown fence.
	start := bytes.TrimLeft(head, "\x00\xEF\xBB\xBF\xFE\xFF \t\r\n")
	if len(start) == 0 || strings.ContainsRune("{/#`", rune(start[0])) && !bytes.HasPrefix(start, []byte("#!")) {
		// More is read only if the first part, all of most files, says nothing.
		for _, size := range []int64{pspf.DefaultMaxSize, strictjson.DefaultMaxSize} {
			data, err := read(f, 0, size)
			if err != nil {
				return Unknown, err
			}
			if format := byMembers(data); format != JSON {
				return format, nil
			}
			if f.Size() <= size {
				break
			}
		}
	}

	switch name = strings.ToLower(filepath.Base(name)); {
	case strings.HasSuffix(name, ".psp"):
		return PSPFPackage, nil
	case strings.HasSuffix(name, ".sdf"):
		return SDF, nil
	case name == "did.json" || strings.HasSuffix(name, ".did.json"):
		return FAIRDID, nil
	case len(start) == 0 || strings.ContainsRune("{[<", rune(start[0])) || strings.HasSuffix(name, ".json"):
		return JSON, nil // the decoder names an empty file and an HTML page as such
	case opens || closes:
		return PSPFPackage, nil
	case bytes.Contains(tail, []byte("PK\x05\x06")):
		return SDF, nil
	}
	return Unknown, nil
}

// ReadJSON reads a document to just past the limit of its format, which
// leaves it to the decoder to refuse one that is too large.
func ReadJSON(f File, format Format) ([]byte, error) {
	limit := int64(strictjson.DefaultMaxSize)
	switch format {
	case PSPFMetadata, PSPFFlavor:
		limit = pspf.DefaultMaxSize
	case FAIRMetadata, FAIRRelease, FAIRRepository:
		limit = fair.DefaultMaxSize
	case FAIRDID:
		limit = did.DefaultMaxSize
	}
	// A decoder may drop a byte order mark before it measures.
	return read(f, 0, limit+int64(len("\uFEFF"))+1)
}

func read(f File, offset, n int64) ([]byte, error) {
	data := make([]byte, min(n, f.Size()-offset))
	_, err := io.ReadFull(io.NewSectionReader(f, offset, n), data)
	return data, err
}
