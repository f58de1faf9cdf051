package repo

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"maps"
	"net/url"
	"os"
	"strings"
	"time"

	"github.com/packspec/packspec/fair"
	"github.com/packspec/packspec/fair/did"
	"github.com/packspec/packspec/fair/network"
	"github.com/packspec/packspec/internal/syntax"
	"github.com/packspec/packspec/strictjson"
)

// Options holds the settings of a [Repository]. The zero value is ready to use.
type Options struct {
	// Network says whether the repository's URL may be plain HTTP, and how DIDs are
	// resolved when there is no Resolver.
	Network network.Options

	// Resolver finds the documents of DIDs that the repository does not host.
	Resolver *did.Resolver

	// Now tells the time. Nil means time.Now.
	Now func() time.Time
}

// A Repository is a directory that packages are published to. Any number of
// goroutines and processes may change it at once.
type Repository struct {
	dir  string
	fsys fs.FS
	url  string
	opts Options

	// checkpoint is called before each write, so that a test can die there.
	checkpoint func()
}

// Open returns the repository in dir, which is served at baseURL. A repository
// comes into being with its first change, and keeps its URL from then on, since
// releases point to it. To open one that exists, baseURL may be empty; the error is
// then fs.ErrNotExist if there is none.
func Open(dir, baseURL string) (*Repository, error) { return Options{}.Open(dir, baseURL) }

// Open is [Open] with the settings of o.
func (o Options) Open(dir, baseURL string) (*Repository, error) {
	if dir == "" {
		return nil, errors.New("repo: the directory's name is empty")
	}
	if baseURL != "" {
		u, err := url.Parse(baseURL)
		if err != nil || !syntax.URI(baseURL) || u.Hostname() == "" || u.User != nil || strings.ContainsAny(baseURL, "?#") ||
			!strings.HasPrefix(baseURL, "https://") && (!o.Network.AllowHTTP || !strings.HasPrefix(baseURL, "http://")) {
			return nil, fmt.Errorf("repo: the base URL must be like https://example.com/folder/: %w", network.ErrInsecure)
		}
		baseURL = strings.TrimSuffix(baseURL, "/") + "/"
	}
	if o.Now == nil {
		o.Now = time.Now
	}
	r := &Repository{dir: dir, fsys: os.DirFS(dir), url: baseURL, opts: o, checkpoint: func() {}}
	switch f, err := r.readFormat(); {
	case err != nil:
		return nil, err
	case f != nil:
		r.url = f.URL
	case baseURL == "":
		return nil, fmt.Errorf("%s is not a repository: %s: %w", dir, formatFile, fs.ErrNotExist)
	}
	return r, nil
}

// readFormat returns nil if the repository does not exist yet.
func (r *Repository) readFormat() (*format, error) {
	f, err := readFile[format](r.fsys, formatFile, decodeVersioned)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", r.dir, err)
	}
	if f != nil && r.url != "" && f.URL != r.url {
		return nil, fmt.Errorf("the repository in %s is served at %q, not %q", r.dir, f.URL, r.url)
	}
	return f, nil
}

// URL returns the address at which the directory is served. It ends in a slash.
func (r *Repository) URL() string { return r.url }

// MetadataURL returns the address that a package's DID document must name as its
// repository. It is known before the package is published.
func (r *Repository) MetadataURL(id did.DID) string { return r.url + metadataFile(packageName(id)) }

// CollectionURL returns the address of the list of packages, for aggregators.
func (r *Repository) CollectionURL() string { return r.url + collectionFile }

// Metadata returns a package's Metadata Document. The error is [ErrDeleted] or
// [ErrNotFound] if there is none.
func (r *Repository) Metadata(id did.DID) (*fair.Metadata, error) {
	s, err := r.read(id)
	if err != nil {
		return nil, err
	}
	return s.metadata, s.missing(id)
}

func (r *Repository) read(id did.DID) (stored, error) {
	if _, err := did.Parse(string(id)); err != nil {
		return stored{}, err
	}
	return readPackage(r.fsys, packageName(id))
}

// Describe writes the Repository Document, and then links each package to it.
// The document's context and links are filled in.
func (r *Repository) Describe(ctx context.Context, doc *fair.Repository) error {
	about := *doc
	if about.Context.URL == "" {
		about.Context.URL = fair.RepositoryContext
	}
	about.Links = withLinks(about.Links, map[string]string{"self": r.url + repositoryFile, fair.RelCollection: r.CollectionURL()})
	if err := about.Validate(); err != nil {
		return err
	}
	return r.change(ctx, "", func(tx *transaction) error {
		if err := tx.writeJSON(repositoryFile, about); err != nil {
			return err
		}
		c, err := readFile[collection](r.fsys, collectionFile, strictjson.Unmarshal)
		if c == nil {
			return err
		}
		for _, p := range c.Packages {
			m, err := r.Metadata(p.ID)
			if err == nil && m.Links.Href(fair.RelRepo) != r.url+repositoryFile {
				m.Links = r.links(m.Links, r.MetadataURL(p.ID))
				err = tx.writeJSON(metadataFile(packageName(p.ID)), m)
			}
			if err != nil {
				return err
			}
		}
		return nil
	})
}

// links adds the links that the repository gives a document at self.
func (r *Repository) links(links fair.Links, self string) fair.Links {
	hrefs := map[string]string{"self": self}
	if self != r.CollectionURL() {
		hrefs[fair.RelCollection] = r.CollectionURL()
	}
	if _, err := fs.Stat(r.fsys, repositoryFile); err == nil {
		hrefs[fair.RelRepo] = r.url + repositoryFile
	}
	return withLinks(links, hrefs)
}

func withLinks(links fair.Links, hrefs map[string]string) fair.Links {
	joined := fair.Links{}
	maps.Copy(joined, links)
	for relation, href := range hrefs {
		joined[relation] = []fair.Link{{Href: href}}
	}
	return joined
}
