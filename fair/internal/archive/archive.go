// Package archive holds the client's rules for a package's zip, so that the
// publisher can refuse whatever the client would.
package archive

import (
	"context"
	"fmt"
	"io"
	"io/fs"
	"maps"
	"path"
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/klauspost/compress/zip"
	"golang.org/x/text/encoding/charmap"

	"github.com/packspec/packspec"
	"github.com/packspec/packspec/internal/extract"
	"github.com/packspec/packspec/internal/report"
	"github.com/packspec/packspec/internal/stream"
)

// The client's default limits.
const (
	MaxSize         = 512 << 20
	MaxUnpackedSize = 2 << 30
	MaxEntries      = 100_000
)

// Err is the code of every fault.
var Err = packspec.Code{Name: "unsafe-archive"}

// Recode gives the problems of package extract the code [Err].
func Recode(p *packspec.Problem) { p.Code = Err }

// IsWordPress reports whether packages of a type are installed by WordPress.
func IsWordPress(packageType string) bool { return strings.HasPrefix(packageType, "wp-") }

// IsZip goes by the content, since real zips are served as
// application/octet-stream. What is said to be a zip has to be one, though.
func IsZip(r io.ReaderAt, contentType string) bool {
	var magic [4]byte
	n, _ := r.ReadAt(magic[:], 0) // a failure shows again when the file is read
	start := string(magic[:n])
	return start == "PK\x03\x04" || start == "PK\x05\x06" || strings.EqualFold(contentType, "application/zip")
}

// A Zip is a package's archive, seen as it is installed: without the one folder
// that holds everything, and without what a desktop left beside that.
type Zip struct {
	Folder string   // "" if the files are at the top
	Strays []string // the names at the top that are left out

	src    *stream.Source
	reader *zip.Reader
}

// Read reads the directory of a zip of at most [MaxEntries] entries.
func Read(ctx context.Context, packageType string, r io.ReaderAt, size int64) (*Zip, error) {
	return ReadAtMost(ctx, packageType, r, size, MaxEntries)
}

// ReadAtMost is [Read] with another limit.
func ReadAtMost(ctx context.Context, packageType string, r io.ReaderAt, size int64, maxEntries int) (*Zip, error) {
	z := &Zip{src: stream.NewSourceAt(ctx, r)}
	if err := z.readDirectory(size, maxEntries); err != nil {
		return nil, err
	}
	folders, strays := map[string]bool{}, map[string]bool{}
	files, filesAtTop := false, false
	for _, f := range z.reader.File {
		if !utf8.ValidString(f.Name) && f.Flags&0x800 == 0 { // APPNOTE D.2
			f.Name, _ = charmap.CodePage437.NewDecoder().String(f.Name) // every byte has a meaning
		}
		top, _, below := strings.Cut(path.Clean(f.Name), "/")
		isDir := f.Mode().IsDir()
		switch {
		case top == "__MACOSX" || IsWordPress(packageType) && IsLitter(top):
			strays[top] = true
			continue
		case top == "." && isDir:
		case below || isDir:
			folders[top], z.Folder = true, top
		default:
			filesAtTop = true
		}
		files = files || !isDir
	}
	if !files {
		return nil, report.Errorf(Err, "the zip holds no files")
	}
	if filesAtTop || len(folders) > 1 {
		z.Folder = ""
	}
	z.Strays = slices.Sorted(maps.Keys(strays))
	return z, nil
}

// IsLitter reports whether a name is one that file managers make by themselves.
func IsLitter(name string) bool {
	switch strings.ToLower(name) {
	case ".ds_store", ".localized", ".appledouble", ".fseventsd", ".spotlight-v100", ".trashes", "icon\r",
		"thumbs.db", "ehthumbs.db", "desktop.ini", ".directory":
		return true
	}
	return strings.HasPrefix(name, "._")
}

// damaged blames the archive for err, unless its bytes could not be had.
func (z *Zip) damaged(entry string, err error) error {
	if err := z.src.Err(); err != nil {
		return err
	}
	return packspec.Problems{{Code: Err, Entry: report.Clip(entry), Message: fmt.Sprintf("the zip is damaged: %v", err)}}
}

// rename gives a clean name its place among the installed files.
func (z *Zip) rename(name string) (string, bool) {
	top, rest, _ := strings.Cut(name, "/")
	if _, stray := slices.BinarySearch(z.Strays, top); stray {
		return "", false
	}
	if z.Folder == "" {
		return name, true
	}
	return path.Clean(rest), true
}

// FS returns the installed files. It applies no rule for names, and no limit.
func (z *Zip) FS() fs.FS {
	view := new(zip.Reader)
	for _, f := range z.reader.File {
		name, ok := z.rename(path.Clean(f.Name))
		if !ok || name == "." {
			continue
		}
		renamed := *f
		if renamed.Name = name; f.Mode().IsDir() {
			renamed.Name += "/"
		}
		view.File = append(view.File, &renamed)
	}
	return view
}

// Check fails if a client with the default limits would refuse to install an
// artifact for what it holds. One that is no zip is kept as a file, and passes.
func Check(ctx context.Context, packageType, contentType string, r io.ReaderAt, size int64) error {
	if size > MaxSize {
		return report.Errorf(Err, "the file has %d bytes, and a client downloads at most %d", size, MaxSize)
	}
	if !IsZip(r, contentType) {
		return nil
	}
	z, err := Read(ctx, packageType, r, size)
	if err != nil {
		return err
	}
	if err := extract.Check(ctx, Recode, z.Unpack); err != nil {
		return err
	}
	return z.checkContent()
}

// checkContent applies what a dry run leaves out: the limits, and each CRC.
func (z *Zip) checkContent() error {
	var files []*zip.File
	var total uint64
	names := map[string]bool{}
	for _, f := range z.reader.File {
		name, ok := z.rename(path.Clean(f.Name))
		if !ok {
			continue
		}
		for ; name != "." && !names[name]; name = path.Dir(name) {
			names[name] = true
		}
		if len(names) > MaxEntries {
			return tooMany(MaxEntries)
		}
		if total += min(f.UncompressedSize64, 1<<62); total > MaxUnpackedSize {
			return report.Errorf(Err, "the files exceed the limit of %d bytes", int64(MaxUnpackedSize))
		}
		if !f.Mode().IsDir() {
			files = append(files, f)
		}
	}
	for _, f := range files {
		content, err := f.Open()
		if err == nil {
			_, err = io.Copy(io.Discard, content)
			content.Close()
		}
		if err != nil {
			return z.damaged(f.Name, err)
		}
	}
	return nil
}
