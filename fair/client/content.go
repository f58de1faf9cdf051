package client

import (
	"context"
	"encoding/hex"
	"errors"
	"io"
	"io/fs"
	"net/url"
	"path"
	"runtime"
	"slices"

	"github.com/packspec/packspec"
	"github.com/packspec/packspec/fair"
	"github.com/packspec/packspec/fair/internal/archive"
	"github.com/packspec/packspec/fair/internal/header"
	"github.com/packspec/packspec/internal/extract"
	"github.com/packspec/packspec/internal/report"
)

// A content is what a download puts in a package's directory: the files of a zip,
// or itself as one file.
type content struct {
	*download
	zip  *archive.Zip
	name string // of the one file
}

func (c *Client) content(ctx context.Context, s *step) (content, error) {
	d := s.download
	if c.opts.KeepArchive || !archive.IsZip(d.file, s.artifact.ContentType) {
		return content{download: d, name: fileName(s.artifact)}, nil
	}
	z, err := archive.ReadAtMost(ctx, s.pkg.Metadata.Type, d.file, d.digest.Size, c.opts.MaxEntries)
	return content{download: d, zip: z}, err
}

// fileName returns the last part of the artifact's URL if that is a plain name.
func fileName(a fair.Artifact) string {
	if u, err := url.Parse(a.URL); err == nil {
		name := path.Base(u.Path)
		if name[0] != '.' && name == packspec.Escape(name) && extract.CheckName(name, runtime.GOOS) == nil {
			return name
		}
	}
	return "package"
}

func (c content) unpack(tree *extract.Tree) error {
	if c.zip != nil {
		return c.zip.Unpack(tree)
	}
	return tree.File(c.name, 0o644, io.NewSectionReader(c.file, 0, c.digest.Size))
}

// files returns what Record.Files holds. It reads the verified bytes, not the
// disk, where a running site may write as soon as the directory is there.
func (c content) files(ctx context.Context) (map[string]string, error) {
	if c.zip != nil {
		return hashFiles(ctx, c.zip.FS(), nil)
	}
	return map[string]string{c.name: hex.EncodeToString(c.digest.SHA256[:])}, nil
}

// mainFiles returns the files that make the content a WordPress plugin or theme.
func (c content) mainFiles(kind string) ([]header.File, error) {
	if c.zip != nil {
		return header.Find(c.zip.FS(), kind)
	}
	start, err := io.ReadAll(io.NewSectionReader(c.file, 0, header.Size))
	if f := header.Parse(kind, c.name, start); header.MayBeMain(kind, c.name) && f.Title() != "" {
		return []header.File{f}, err
	}
	return nil, err
}

// checkHeader refuses content that would turn a plugin or theme into something that
// WordPress does not see. What is on disk decides: the type is the repository's word.
func (c *Client) checkHeader(s *step, next content) error {
	own := s.pkg.Metadata.Type
	for _, kind := range []string{own, header.Plugin, header.Theme} {
		before, err := header.Find(diskFS(c.dir(s.before)), kind)
		if err != nil && !errors.Is(err, fs.ErrNotExist) {
			return err
		}
		if len(before) > 0 {
			return s.keepHeader(before, next)
		}
	}
	// Nothing can be lost, so what is left is to warn of a package that would not work.
	if !header.Has(own) || c.opts.KeepArchive {
		return nil
	}
	switch found, err := next.mainFiles(own); {
	case err != nil || len(found) > 0:
		return err
	case next.zip == nil:
		if _, isArchive := seemsZip(s.artifact); isArchive {
			const msg = "version %s is not a zip, and is kept as a file that WordPress will not see"
			s.warnings.Warnf(ErrHeader, nil, msg, s.version)
		}
	case next.zip.Folder == "" && hasNestedHeader(next.zip.FS(), own):
		const msg = "the zip of version %s has files beside its folder, so WordPress will not find its header"
		s.warnings.Warnf(ErrHeader, nil, msg, s.version)
	}
	return nil
}

// keepHeader fails if next has no main file, and warns of each that it drops.
func (s *step) keepHeader(before []header.File, next content) error {
	old := before[0]
	after, err := next.mainFiles(old.Type)
	if err != nil {
		return err
	}
	if len(after) == 0 {
		cause := "no file at the top of its zip has one"
		if next.zip == nil {
			cause = "it would be kept as the one file " + report.Quote(next.name)
		}
		return report.Errorf(ErrHeader, "the installed %s has the header %q, which version %s would remove: %s",
			report.Quote(old.Name), old.Label("Name"), s.version, cause)
	}
	for _, old := range before {
		if !slices.ContainsFunc(after, func(f header.File) bool { return f.Name == old.Name }) {
			s.warnings.Warnf(ErrHeader, nil, "the main file %s has become %s, so WordPress needs the plugin activated again",
				report.Quote(old.Name), report.Quote(after[0].Name))
		}
	}
	return nil
}

func hasNestedHeader(fsys fs.FS, kind string) bool {
	entries, _ := fs.ReadDir(fsys, ".")
	return slices.ContainsFunc(entries, func(e fs.DirEntry) bool {
		folder, _ := fs.Sub(fsys, e.Name())
		if !e.IsDir() || folder == nil {
			return false
		}
		found, _ := header.Find(folder, kind)
		return len(found) > 0
	})
}
