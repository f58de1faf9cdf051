package wordpress

import (
	"cmp"
	"context"
	"io"
	"io/fs"
	"path"
	"slices"
	"strings"

	"github.com/packspec/packspec"
	"github.com/packspec/packspec/fair"
	"github.com/packspec/packspec/fair/internal/archive"
	"github.com/packspec/packspec/fair/internal/header"
	"github.com/packspec/packspec/internal/report"
	"github.com/packspec/packspec/internal/stream"
)

// A Package is what a plugin or theme says about itself. It is not validated: what
// the files lack is empty, and the DID, the version and a licence with no plain
// meaning are as they were written.
type Package struct {
	Metadata fair.Metadata // without releases
	Release  fair.Release  // without artifacts

	// Images are those of [Options.Assets]. The screenshots section refers to them
	// by name, as in src="screenshot-1.png".
	Images []Image

	// Warnings say what was left out, and why.
	Warnings packspec.Problems

	main   mainFile
	strays []string
}

// Options holds the settings for reading. The zero value is ready to use.
type Options struct {
	// MainFile, such as "hello.php" or "style.css", chooses among several files that
	// have a header. Without it, only one of them may have an ID.
	MainFile string

	// Folder is the name of the package's folder, for a file system that is that
	// folder. Without it the slug is the text domain, or else is made from the main
	// file's name or the package's.
	Folder string

	// Assets holds icons, banners and screenshots, named as for the WordPress plugin
	// directory: icon-128x128.png, icon.svg, banner-772x250.jpg, screenshot-1.png.
	Assets fs.FS
}

// Read reads the plugin or theme that fsys is, or that is its only folder. The error
// is [ErrMainFile] if there is none.
func Read(fsys fs.FS) (*Package, error) { return Options{}.Read(fsys) }

// Read is [Read] with the settings of o.
func (o Options) Read(fsys fs.FS) (*Package, error) {
	entries, err := fs.ReadDir(fsys, ".")
	if err != nil {
		return nil, err
	}
	var strays []string
	entries = slices.DeleteFunc(entries, func(e fs.DirEntry) bool {
		if archive.IsLitter(e.Name()) {
			strays = append(strays, e.Name())
		}
		return archive.IsLitter(e.Name()) || e.Name() == finderFolder
	})
	if len(entries) != 1 || !entries[0].IsDir() {
		return o.read(fsys, "", nil)
	}
	folder, err := fs.Sub(fsys, entries[0].Name())
	if err != nil {
		return nil, err
	}
	return o.read(folder, entries[0].Name(), strays)
}

// finderFolder is where macOS keeps resource forks in a zip. WordPress skips it.
const finderFolder = "__MACOSX"

// ReadZip is like [Read] for the bytes of a zip, which it sees exactly as fair/client
// would install them.
func ReadZip(r io.ReaderAt, size int64) (*Package, error) { return Options{}.ReadZip(r, size) }

// ReadZip is [ReadZip] with the settings of o.
func (o Options) ReadZip(r io.ReaderAt, size int64) (*Package, error) {
	ctx := context.Background()
	z, err := archive.Read(ctx, header.Plugin, r, size)
	if err != nil {
		return nil, err
	}
	var strays []string
	if z.Folder != "" {
		strays = slices.DeleteFunc(slices.Clone(z.Strays), func(name string) bool { return name == finderFolder })
	}
	p, err := o.read(z.FS(), z.Folder, strays)
	if err != nil { // A fault of the zip is the likelier cause.
		return nil, cmp.Or(archive.Check(ctx, header.Plugin, "", r, size), err)
	}
	return p, nil
}

func (o Options) read(fsys fs.FS, folder string, strays []string) (*Package, error) {
	file, err := o.findMain(fsys)
	if err != nil {
		return nil, err
	}
	p := &Package{main: mainFile{file, cmp.Or(folder, o.Folder)}, strays: strays}
	var list report.List
	d := description{mainFile: p.main, list: &list}
	if name := findReadme(fsys); name != "" {
		data, err := readFile(fsys, name, maxReadmeSize)
		if err != nil {
			return nil, err
		}
		d.readme, d.readmePath = parseReadme(data), path.Join(d.folder, name)
	}
	if o.Assets != nil {
		if p.Images, err = readImages(o.Assets, &list); err != nil {
			return nil, err
		}
	}
	p.Metadata, p.Release = d.metadata(p.Images), d.release()
	p.Warnings = list.Problems()
	return p, nil
}

func (o Options) findMain(fsys fs.FS) (header.File, error) {
	var found []header.File
	for _, packageType := range []string{header.Plugin, header.Theme} {
		files, err := header.Find(fsys, packageType)
		if err != nil {
			return header.File{}, err
		}
		found = append(found, files...)
	}
	var names []string
	var chosen []header.File
	for _, f := range found {
		names = append(names, report.Quote(f.Name))
		if f.Name == o.MainFile || o.MainFile == "" && (f.ID() != "" || len(found) == 1) {
			chosen = append(chosen, f)
		}
	}
	listed := strings.Join(names[:min(len(names), 10)], ", ")
	switch {
	case len(chosen) == 1:
		return chosen[0], nil
	case len(found) == 0:
		const message = `no PHP file at the top of the package has a "Plugin Name" header, nor style.css a "Theme Name"; ` +
			"a zip must hold one folder and nothing beside it"
		return header.File{}, report.Errorf(ErrMainFile, message)
	case o.MainFile != "":
		const format = "%s is not a main file of the package, which has %s"
		return header.File{}, report.Errorf(ErrMainFile, format, report.Quote(o.MainFile), listed)
	}
	const format = "several files have a header (%s): say which is the main file, or give only that one an ID"
	return header.File{}, report.Errorf(ErrMainFile, format, listed)
}

// findReadme takes any case, as the plugin directory does.
func findReadme(fsys fs.FS) string {
	entries, _ := fs.ReadDir(fsys, ".") // It has just been read for the main file.
	for _, name := range []string{"readme.txt", "readme.md"} {
		for _, e := range slices.Backward(entries) { // Lower case sorts last.
			if strings.EqualFold(e.Name(), name) && !e.IsDir() {
				return e.Name()
			}
		}
	}
	return ""
}

func readFile(fsys fs.FS, name string, limit int64) ([]byte, error) {
	tooLarge := report.InEntry(name, report.Errorf(ErrLimit, "the file has more than %d bytes", limit))
	switch info, err := fs.Stat(fsys, name); {
	case err != nil:
		return nil, err
	case !info.Mode().IsRegular(): // Opening a pipe would block.
		return nil, nil
	case info.Size() > limit:
		return nil, tooLarge
	}
	f, err := fsys.Open(name)
	if err != nil {
		return nil, err
	}
	defer f.Close()
	return io.ReadAll(stream.Limit(f, limit, tooLarge))
}
