package schemas

import (
	"bytes"
	"context"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/packspec/packspec"
	"github.com/packspec/packspec/internal/report"
	"github.com/packspec/packspec/sdf"
	"github.com/packspec/packspec/sdf/internal/schema"
	"github.com/packspec/packspec/sdf/internal/tree"
)

// The codes of the warnings in a [Result].
var (
	// ErrMeaningChanged marks a place where 2020-12 cannot say exactly what the
	// source said.
	ErrMeaningChanged = packspec.Code{Name: "meaning-changed"}
	// ErrIgnoredKeyword marks a keyword that had no effect in the source,
	// although its author probably meant it to. It has none in the result either.
	ErrIgnoredKeyword = packspec.Code{Name: "ignored-keyword"}
)

// A Result is a schema that an SDF document can carry.
type Result struct {
	// Schema is self-contained and of draft 2020-12. If the source needed no
	// change, its text is that of the source, with $schema if that was missing.
	Schema *sdf.Schema

	// Draft is what the source declared: "draft-04", "draft-06", "draft-07",
	// "2019-09" or "2020-12". It is empty if the source has no $schema.
	Draft string

	// Files names the other files that were taken in, in order.
	Files []string

	// Warnings are located in the source files, which their Entry names.
	Warnings packspec.Problems

	rewritten, relinked, respelled bool
}

// Summary says on one line what was done, such as "upgraded from draft-07 to
// 2020-12; bundled address.json". It is empty if the schema was fit as it stood.
func (r *Result) Summary() string {
	var done []string
	switch {
	case r.Draft != "" && r.Draft != draft2020.String():
		done = append(done, "upgraded from "+r.Draft+" to 2020-12")
	case r.rewritten:
		done = append(done, "upgraded older keywords to 2020-12")
	case r.relinked && len(r.Files) == 0:
		done = append(done, "rewrote identifiers and references as 2020-12 has them")
	}
	if n := len(r.Files); n > 3 {
		done = append(done, fmt.Sprintf("bundled %d files", n))
	} else if n > 0 {
		done = append(done, "bundled "+packspec.Escape(strings.Join(r.Files, ", ")))
	}
	if r.respelled {
		done = append(done, "respelled what JavaScript validators refuse")
	}
	return strings.Join(done, "; ")
}

// Upgrade turns a schema of draft-04, -06, -07 or 2019-09, or one with
// OpenAPI's nullable, into one of 2020-12 that accepts the same data. Titles,
// other annotations and the order of members are kept. The text may be UTF-16,
// or start with a byte order mark.
//
// A fault in the schema is a [packspec.Problems] with the code
// [sdf.ErrInvalidSchema], located in data. A reference to another file is such
// a fault: see [Bundle].
func Upgrade(ctx context.Context, data []byte) (*Result, error) {
	return prepare(ctx, newShelf(nil), "", data)
}

// Bundle is like [Upgrade] for the named file of fsys, and copies into its
// $defs what it refers to in other files. Each file may be of its own draft.
//
// A reference leads to the file that lies where its address says, seen from the
// file that has the reference. Failing that, it leads to the .json file beside
// that one, or beside the named one, which has the address as its $id. Nothing
// outside fsys is opened, and the network is never used. But any JSON file in
// fsys can be copied, so give a stranger's schema one that holds nothing private.
func Bundle(ctx context.Context, fsys fs.FS, name string) (*Result, error) {
	s := newShelf(fsys)
	data, err := s.read(name, maxBytes)
	if err != nil {
		return nil, fmt.Errorf("schemas: %w", err)
	}
	return prepare(ctx, s, name, data)
}

// BundleFile is like [Bundle] for a file on disk. It takes in files from that
// file's directory and below it, and follows no link that leads elsewhere.
func BundleFile(ctx context.Context, name string) (*Result, error) {
	f, err := os.Open(name)
	if err != nil {
		return nil, err
	}
	defer f.Close()
	data, err := io.ReadAll(io.LimitReader(f, maxBytes+1))
	if err != nil {
		return nil, err
	}
	s := newShelf(nil)
	// A schema that stands alone is of use even if its directory cannot be opened.
	if dir, err := os.OpenRoot(filepath.Dir(name)); err == nil {
		defer dir.Close()
		s.fsys = dir.FS()
	}
	return prepare(ctx, s, filepath.Base(name), data)
}

func prepare(ctx context.Context, s shelf, name string, data []byte) (*Result, error) {
	g := newGraph(ctx, s)
	main, err := g.parse(name, data)
	if err != nil {
		return nil, err
	}
	text, before := main.root.Source.Text, main.root.Compact()
	if main.root.Is(tree.Boolean) {
		main.root = asObject(main.root)
	}
	if err := g.build(main, undeclared); err != nil {
		return nil, err
	}
	// Compiling would say the same, but only after work that grows with their number and depth.
	if len(g.reached) > sdf.DefaultMaxSubschemas {
		g.tooCostly(main.root, fmt.Sprintf("the schema has more than %d subschemas", sdf.DefaultMaxSubschemas))
		return nil, g.err()
	}
	result := &Result{Draft: g.scopes[main.root].draft.String()}
	for _, f := range g.files[1:] {
		result.Files = append(result.Files, f.name)
	}
	slices.Sort(result.Files)

	if isOtherJSON(main.root) {
		const msg = "the file has no keyword of JSON Schema at its top, so it accepts any data; it may be no schema at all"
		g.warnf(ErrIgnoredKeyword, main.root, msg)
	}
	g.rewrite()
	result.rewritten = !bytes.Equal(before, main.root.Compact())
	if result.relinked = result.rewritten || !g.standsAsItIs(); result.relinked {
		g.relink()
		text = main.root.Indented()
	}
	if err := g.err(); err != nil {
		return nil, err
	}
	if err := g.compile(result, text); err != nil {
		return nil, err
	}
	result.Warnings = g.problems()
	return result, nil
}

// isOtherJSON reports whether root is a schema only in that unknown keywords are
// ignored, as a data file or a whole OpenAPI description is.
func isOtherJSON(root *tree.Value) bool {
	return len(root.Members) > 0 && !slices.ContainsFunc(root.Members, func(m tree.Member) bool {
		_, known := keywords[m.Name]
		return known || strings.HasPrefix(m.Name, "$")
	})
}

// asObject returns the object that means the same as a boolean schema.
func asObject(b *tree.Value) *tree.Value {
	s := &tree.Value{Kind: tree.Object, Source: b.Source, Offset: b.Offset}
	if b.IsFalse() {
		s.Set("not", tree.NewObject())
	}
	return s
}

// standsAsItIs reports whether the references and identifiers are those of one
// document of 2020-12.
func (g *graph) standsAsItIs() bool {
	older := func(s *tree.Value) bool {
		d, named, id := g.scopes[s].draft, s.Get("$schema"), s.Get("$id")
		switch {
		case d < undeclared, named.Is(tree.String) && strings.TrimSuffix(named.Text, "#") != schema.Dialect:
			return true
		case d == draft2020:
			return false
		}
		idIsAnchor := id.Is(tree.String) && strings.Contains(strings.TrimSuffix(id.Text, "#"), "#")
		return idIsAnchor || s.Get("$recursiveRef") != nil
	}
	foreign := func(l *link) bool { return l.foreign }
	return !slices.ContainsFunc(g.links, foreign) && !slices.ContainsFunc(g.reached, older)
}

// compile sets the result's schema from the text of the main file's tree.
func (g *graph) compile(result *Result, text []byte) (err error) {
	// Any fault is found again below, under the format's own code.
	if compiled, err := schema.Compile(g.ctx, text, schema.Options{}); err == nil {
		text, result.respelled = compiled.Portable(text), compiled.Respelled()
	}
	result.Schema, err = sdf.CompileSchema(g.ctx, text)
	if problems := report.Of(err); problems != nil {
		g.traceBack(g.main.root, problems)
		return g.err()
	}
	return err
}
