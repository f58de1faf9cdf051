package schemas

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"net/url"
	"path"
	"slices"
	"strings"
	"syscall"

	"github.com/packspec/packspec"
	"github.com/packspec/packspec/internal/report"
	"github.com/packspec/packspec/sdf"
	"github.com/packspec/packspec/sdf/internal/schema"
	"github.com/packspec/packspec/sdf/internal/tree"
	"github.com/packspec/packspec/strictjson"
)

// The limits on the files of one schema, all together.
const (
	maxBytes  = sdf.DefaultMaxEntrySize
	maxValues = 2_000_000
	maxFiles  = 10_000

	// maxSearchBytes limits what is read in search of a file by its $id.
	maxSearchBytes = 4 * maxBytes
)

// localScheme is that of the URI which a file has by its name alone.
const localScheme = "x-file"

// A file is one JSON text that holds schemas.
type file struct {
	name      string
	root      *tree.Value
	resources map[string]*resource // by URI; nil until the file is indexed
}

// A shelf holds the files that have been read.
type shelf struct {
	fsys   fs.FS // nil if there are no other files
	files  []*file
	byName map[string]*file

	byteRoom, valueRoom, searchRoom int

	searched map[string]bool     // directories
	byID     map[string][]string // the names of the files in them
}

func newShelf(fsys fs.FS) shelf {
	return shelf{
		fsys: fsys, byName: map[string]*file{}, searched: map[string]bool{}, byID: map[string][]string{},
		byteRoom: maxBytes, valueRoom: maxValues, searchRoom: maxSearchBytes,
	}
}

var tooLargeMessage = fmt.Sprintf("the schema has more than %d MiB, %d values or %d files", maxBytes>>20, maxValues, maxFiles)

// parse adds a file with the given content.
func (s *shelf) parse(name string, data []byte) (*file, error) {
	tooLarge := packspec.Problems{{
		Code: sdf.ErrInvalidSchema, Entry: name, Message: tooLargeMessage, Err: sdf.ErrTooCostly,
	}}
	if s.byteRoom -= len(data); s.byteRoom < 0 || len(s.files) == maxFiles {
		return nil, tooLarge
	}
	text, _, err := strictjson.ToUTF8(data)
	if err != nil {
		return nil, asInvalid(name, err)
	}
	root, err := tree.Parse(&tree.Source{Name: name, Text: text}, &s.valueRoom)
	if errors.Is(err, tree.ErrNoRoom) {
		return nil, tooLarge
	} else if err != nil {
		return nil, asInvalid(name, err)
	}
	f := &file{name: name, root: root}
	s.files, s.byName[name] = append(s.files, f), f
	return f, nil
}

// asInvalid gives the faults of a JSON text the code of a faulty schema.
func asInvalid(name string, err error) error {
	problems := slices.Clone(report.Of(err))
	for i, p := range problems {
		p.Err = cmp.Or[error](p.Err, p.Code)
		p.Code, p.Entry = sdf.ErrInvalidSchema, name
		problems[i] = p
	}
	if problems == nil {
		return err
	}
	return problems
}

// read returns the content of a regular file, cut one byte past the limit.
func (s *shelf) read(name string, limit int) ([]byte, error) {
	// Opening a named pipe would wait for a writer.
	if info, err := fs.Stat(s.fsys, name); err != nil {
		return nil, err
	} else if !info.Mode().IsRegular() {
		return nil, &fs.PathError{Op: "open", Path: name, Err: errIrregular}
	}
	f, err := s.fsys.Open(name)
	if err != nil {
		return nil, err
	}
	defer f.Close()
	return io.ReadAll(io.LimitReader(f, int64(limit)+1))
}

var errIrregular = errors.New("not a regular file")

func (s *shelf) open(name string) (*file, error) {
	if f := s.byName[name]; f != nil {
		return f, nil
	}
	data, err := s.read(name, s.byteRoom)
	if err != nil {
		return nil, err
	}
	return s.parse(name, data)
}

// locate returns the resource that the address of l names, or nil after a fault.
// It looks in the same file, then for a file at that place, then for one with
// that $id.
func (g *graph) locate(l *link, address string) *resource {
	in := g.scopes[l.from]
	from, quoted := in.resource.file, report.Quote(l.text.Text)
	uri := resolveURI(in.resource.uri, address)
	if uri == nil {
		g.errorf(l.text, "%s is not a URI reference of at most %d bytes", quoted, schema.MaxURI)
		return nil
	}
	if r := from.resources[uri.String()]; r != nil {
		l.foreign = r.root.Get("$id") == nil || r != g.scopes[r.root].resource
		return r
	}
	l.foreign = true
	if g.fsys == nil {
		const cure = "save it beside the schema, and bundle the two"
		g.errorf(l.text, "%s is outside this schema, and nothing is ever fetched; %s", quoted, cure)
		return nil
	}
	places := g.placesOf(uri, from, address)
	for _, place := range places {
		for _, name := range []string{place, place + ".json"} {
			if r, found := g.enter(name, in.draft); found {
				return r
			}
		}
	}
	for _, f := range g.files {
		if r := f.resources[uri.String()]; r != nil {
			return r
		}
	}
	switch names := g.search(uri, from); {
	case len(names) == 1:
		r, _ := g.enter(names[0], in.draft)
		return r
	case len(names) > 1:
		g.errorf(l.text, "%s is the $id of both %s and %s", quoted, report.Quote(names[0]), report.Quote(names[1]))
	case len(places) > 0 && fs.ValidPath(places[0]):
		g.errorf(l.text, "%s is not found: there is no file %s, and nothing is ever fetched", quoted, report.Quote(places[0]))
	case len(places) > 0 && !strings.Contains(address, ":"):
		const cure = "bundle from one that holds both files"
		g.errorf(l.text, "%s leads out of the directory that is being bundled; %s", quoted, cure)
	default:
		const cure = "save it beside the schema, with that address as its $id"
		g.errorf(l.text, "%s is not found, and nothing is ever fetched; %s", quoted, cure)
	}
	return nil
}

// enter returns the root resource of the named file, which is nil if the file is at fault.
func (g *graph) enter(name string, d draft) (r *resource, found bool) {
	if !fs.ValidPath(name) {
		return nil, false
	}
	f, err := g.open(name)
	switch {
	case isNoFile(err):
		return nil, false
	case err != nil:
		if g.fatal = err; report.Of(err) == nil {
			g.fatal = fmt.Errorf("schemas: reading a file that is referred to: %w", err)
		}
		return nil, true
	}
	g.add(f, d)
	return g.scopes[f.root].resource, true
}

// isNoFile reports whether err says only that no file has some name, or could
// have it. That is a fault of the reference, not of the disk.
func isNoFile(err error) bool {
	causes := []error{fs.ErrNotExist, fs.ErrInvalid, errIrregular, syscall.ENOTDIR, syscall.ENAMETOOLONG, syscall.EINVAL}
	return slices.ContainsFunc(causes, func(cause error) bool { return errors.Is(err, cause) })
}

// placesOf returns the names that the file at uri may have. They may lead out
// of the file system.
func (g *graph) placesOf(uri *url.URL, from *file, address string) []string {
	var places []string
	base := func(f *file) *url.URL { return g.scopes[f.root].resource.uri }
	written, err := url.Parse(address)
	if err == nil && written.Scheme+written.Host == "" && !path.IsAbs(written.Path) {
		// An $id further in may have moved the base.
		if *base(from).ResolveReference(written) == *uri {
			places = append(places, path.Join(path.Dir(from.name), written.Path))
		}
	}
	for _, f := range []*file{from, g.main} {
		if way, ok := relative(base(f), uri); ok {
			places = append(places, path.Join(path.Dir(f.name), way))
		}
	}
	return slices.Compact(places)
}

// relative returns the path from base to uri, if they are on one host.
func relative(base, uri *url.URL) (way string, ok bool) {
	if uri.Scheme != base.Scheme || uri.Host != base.Host || uri.Opaque != "" {
		return "", false
	}
	for shared, _ := path.Split(base.Path); ; way += "../" {
		if rest, found := strings.CutPrefix(uri.Path, shared); found {
			return way + rest, true
		}
		shared, _ = path.Split(strings.TrimSuffix(shared, "/"))
	}
}

// search returns the files whose $id is uri, among those beside the main file
// and beside the one that refers to it.
func (g *graph) search(uri *url.URL, from *file) []string {
	for _, dir := range []string{path.Dir(g.main.name), path.Dir(from.name)} {
		if g.searched[dir] {
			continue
		}
		g.searched[dir] = true
		entries, _ := fs.ReadDir(g.fsys, dir) // what cannot be read is not found
		for _, e := range entries {
			if name := path.Join(dir, e.Name()); path.Ext(name) == ".json" && g.searchRoom > 0 && g.ctx.Err() == nil {
				id := g.idOfFile(name)
				g.byID[id] = append(g.byID[id], name)
			}
		}
	}
	return g.byID[uri.String()]
}

// idOfFile returns the URI that a file gives itself, or "".
func (s *shelf) idOfFile(name string) string {
	data, err := s.read(name, min(s.searchRoom, maxBytes))
	if s.searchRoom -= len(data); err != nil {
		return ""
	}
	var ids struct {
		New string `json:"$id"`
		Old string `json:"id"`
	}
	if text, _, err := strictjson.ToUTF8(data); err != nil || strictjson.Unmarshal(text, &ids) != nil {
		return ""
	}
	return strings.TrimSuffix(cmp.Or(ids.New, ids.Old), "#")
}
