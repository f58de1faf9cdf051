// Package pdf writes PDF/A-1b (ISO 19005-1) files of text, rectangles and one
// picture. Lengths are in points, from the top left corner of a page.
package pdf

import (
	"bytes"
	"crypto/sha256"
	"fmt"
	"slices"
	"strconv"
	"sync"
	"unicode/utf16"

	"github.com/klauspost/compress/zlib"

	"github.com/packspec/packspec/sdf/render/internal/font"
)

// maxArray is below the 8,191 elements that PDF/A-1 allows an array.
const maxArray = 8000

// A ref is the number of an object.
type ref int

func (r ref) String() string { return strconv.Itoa(int(r)) + " 0 R" }

// A File is a PDF being written, page by page.
type File struct {
	width, height float64
	out           bytes.Buffer
	offsets       []int // of each object
	contents      []ref // of each page
	image         *Image

	subsets []*subset
	open    map[*font.Face]*subset // the one that takes the face's next glyph
	codes   map[*font.Glyph]code

	page  []byte
	state state
}

// New starts a file whose pages have the given size.
func New(width, height float64) *File {
	f := &File{width: width, height: height, open: map[*font.Face]*subset{}, codes: map[*font.Glyph]code{}}
	f.out.WriteString("%PDF-1.4\n%\xE2\xE3\xCF\xD3\n")
	return f
}

// reserve numbers an object that is to be written later.
func (f *File) reserve() ref {
	f.offsets = append(f.offsets, 0)
	return ref(len(f.offsets))
}

func (f *File) define(r ref, format string, args ...any) ref {
	f.offsets[r-1] = f.out.Len()
	fmt.Fprintf(&f.out, "%d 0 obj\n", r)
	fmt.Fprintf(&f.out, format, args...)
	f.out.WriteString("\nendobj\n")
	return r
}

func (f *File) object(format string, args ...any) ref { return f.define(f.reserve(), format, args...) }

// stream writes content as it is, with entries added to its dictionary.
func (f *File) stream(entries string, content []byte) ref {
	return f.object("<<%s/Length %d>>\nstream\n%s\nendstream", entries, len(content), content)
}

func (f *File) deflated(entries string, content []byte) ref {
	return f.stream(entries+"/Filter/FlateDecode", deflate(content))
}

var deflaters = sync.Pool{New: func() any { return zlib.NewWriter(nil) }}

func deflate(content []byte) []byte {
	var out bytes.Buffer
	w, _ := deflaters.Get().(*zlib.Writer)
	defer deflaters.Put(w)
	w.Reset(&out)
	_, _ = w.Write(content) // a Buffer takes everything
	_ = w.Close()
	return out.Bytes()
}

// Finish returns the file. Its only errors are those of fonts.
func (f *File) Finish(info Info) ([]byte, error) {
	resources := "/Font<<"
	for _, s := range f.subsets {
		embedded, err := f.embed(s)
		if err != nil {
			return nil, err
		}
		resources += fmt.Sprintf("/F%d %v", s.number, embedded)
	}
	resources += ">>"
	if f.image != nil {
		resources += fmt.Sprintf("/XObject<</Im %v>>", f.stream(f.image.entries, f.image.content))
	}
	pages := f.pageTree(f.object("<<%s>>", resources))

	info = info.printable()
	direction := "L2R"
	if info.RTL {
		direction = "R2L"
	}
	metadata := f.stream("/Type/Metadata/Subtype/XML", info.xmp())
	viewer := "/ViewerPreferences<</DisplayDocTitle true/Direction/" + direction + ">>"
	catalog := f.object("<</Type/Catalog/Pages %v/Lang(%s)/Metadata %v/OutputIntents[%v]%s>>",
		pages, info.Language, metadata, f.outputIntent(), viewer)
	about := f.object("%s", info.dictionary())

	id, start := sha256.Sum256(f.out.Bytes()), f.out.Len()
	fmt.Fprintf(&f.out, "xref\n0 %d\n0000000000 65535 f \n", len(f.offsets)+1)
	for _, offset := range f.offsets {
		fmt.Fprintf(&f.out, "%010d 00000 n \n", offset)
	}
	const trailer = "trailer\n<</Size %d/Root %v/Info %v/ID[<%[4]X><%[4]X>]>>\n"
	fmt.Fprintf(&f.out, trailer, len(f.offsets)+1, catalog, about, id[:16])
	fmt.Fprintf(&f.out, "startxref\n%d\n%%%%EOF\n", start)
	return f.out.Bytes(), nil
}

// pageTree writes the pages, in as many branches as keep each array short enough.
func (f *File) pageTree(resources ref) ref {
	root := f.reserve()
	var branches []ref
	for contents := range slices.Chunk(f.contents, maxArray) {
		branch := f.reserve()
		pages := make([]ref, len(contents))
		for i, content := range contents {
			const page = "<</Type/Page/Parent %v/MediaBox[0 0 %g %g]/Resources %v/Contents %v>>"
			pages[i] = f.object(page, branch, f.width, f.height, resources, content)
		}
		branches = append(branches, f.define(branch, "<</Type/Pages/Parent %v/Count %d/Kids%v>>", root, len(pages), pages))
	}
	return f.define(root, "<</Type/Pages/Count %d/Kids%v>>", len(f.contents), branches)
}

// appendUTF16 appends text in hexadecimal digits.
func appendUTF16(b []byte, text string) []byte {
	for _, unit := range utf16.Encode([]rune(text)) {
		b = appendHex(b, unit)
	}
	return b
}

func appendHex(b []byte, n uint16) []byte {
	const digits = "0123456789ABCDEF"
	return append(b, digits[n>>12], digits[n>>8&15], digits[n>>4&15], digits[n&15])
}
