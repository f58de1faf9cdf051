package repo

import (
	"cmp"
	"context"
	"crypto"
	"errors"
	"fmt"
	"io/fs"
	"maps"
	"net/url"
	"os"
	"reflect"
	"slices"
	"strings"
	"time"

	"github.com/packspec/packspec"
	"github.com/packspec/packspec/fair"
	"github.com/packspec/packspec/fair/did"
	"github.com/packspec/packspec/fair/internal/fetch"
	"github.com/packspec/packspec/fair/network"
	"github.com/packspec/packspec/internal/report"
	"github.com/packspec/packspec/internal/syntax"
	"github.com/packspec/packspec/strictjson"
)

// Options holds the settings of a [Repository]. The zero value is ready to use.
type Options struct {
	// Network says whether the repository's URL may be plain HTTP, how other repositories
	// are reached, and how DIDs are resolved when there is no Resolver. If it is zero,
	// other repositories are reached with the Resolver's.
	Network network.Options

	// Resolver finds the documents of DIDs that the repository does not host.
	Resolver *did.Resolver

	// Now tells the time. Nil means time.Now.
	Now func() time.Time

	// RotationKeys are needed to change a did:plc: its repository, its signing keys or
	// its alias. Of several, the first that controls the DID is used.
	RotationKeys []crypto.Signer

	// Warn, if set, is told what an author should know but what stops nothing. The
	// directory is locked meanwhile, so it must not change the repository.
	Warn func(packspec.Problem)
}

// A Repository is a directory that packages are published to. Any number of
// goroutines and processes may change it at once.
type Repository struct {
	dir  string
	fsys fs.FS
	url  string
	opts Options

	http        *fetch.Client
	former      []string // the URLs that it has moved from
	ownResolver bool     // opts.Resolver was made here

	// checkpoint is called before each write, so that a test can die there.
	checkpoint func()
}

// Open returns the repository in dir, which is served at baseURL. A repository
// comes into being with its first change, and keeps its URL until [Repository.Move],
// since releases point to it. To open one that exists, baseURL may be empty; the
// error is then fs.ErrNotExist if there is none.
func Open(dir, baseURL string) (*Repository, error) { return Options{}.Open(dir, baseURL) }

// Open is [Open] with the settings of o.
func (o Options) Open(dir, baseURL string) (*Repository, error) {
	if dir == "" {
		return nil, errors.New("repo: the directory's name is empty")
	}
	r := &Repository{dir: dir, fsys: os.DirFS(dir), opts: o, ownResolver: o.Resolver == nil, checkpoint: func() {}}
	if baseURL != "" {
		var err error
		if r.url, err = o.baseURL(baseURL); err != nil {
			return nil, err
		}
	}
	if o.Now == nil {
		r.opts.Now = time.Now
	}
	if r.ownResolver {
		r.opts.Resolver = &did.Resolver{Network: o.Network}
	}
	// Whoever gives only a resolver has said there how the network may be used.
	if reflect.ValueOf(o.Network).IsZero() {
		r.opts.Network = r.opts.Resolver.Network
	}
	r.http = fetch.New(r.opts.Network)
	switch f, err := r.readFormat(); {
	case err != nil:
		return nil, err
	case f != nil:
		r.url, r.former = f.URL, f.Former
	case baseURL == "":
		return nil, r.errAbsent()
	}
	return r, nil
}

func (r *Repository) errAbsent() error {
	return fmt.Errorf("repo: %s is not a repository: %s: %w", r.dir, formatFile, fs.ErrNotExist)
}

// OpenFor is like [Options.Open], for a repository that a package is to be published to.
// They differ only if baseURL is empty.
//
// A new repository then gets the URL of the folder that holds a did:web's document; for
// another DID the error is [ErrNoURL]. An existing one must host a did:web's document, or
// have the package already, or the error is [ErrNotHere].
func (o Options) OpenFor(dir, baseURL string, id did.DID) (*Repository, error) {
	if _, err := did.Parse(string(id)); err != nil {
		return nil, err
	}
	r, err := o.Open(dir, baseURL)
	switch {
	case id.Method() != "web" && errors.Is(err, fs.ErrNotExist):
		return nil, ErrNoURL
	case id.Method() != "web" || baseURL != "":
	case errors.Is(err, fs.ErrNotExist):
		documentURL, err := id.URL()
		if err != nil {
			return nil, err
		}
		return o.Open(dir, strings.TrimSuffix(documentURL, didFile))
	case err == nil:
		_, unpublished := r.Metadata(id)
		if _, err := r.didFiles(id); errors.Is(err, ErrNotHere) && unpublished != nil {
			return nil, fmt.Errorf("%w; if it is meant to be hosted elsewhere, give the repository's URL", err)
		}
	}
	return r, err
}

// baseURL checks a repository's URL, and ends it with a slash.
func (o Options) baseURL(text string) (string, error) {
	if !o.allowsURL(text) || strings.ContainsAny(text, "?#") {
		return "", fmt.Errorf("repo: the base URL must be like https://example.com/folder/: %w", network.ErrInsecure)
	}
	return strings.TrimSuffix(text, "/") + "/", nil
}

// allowsURL reports whether a client with the same settings would fetch a URL.
func (o Options) allowsURL(text string) bool {
	u, err := url.Parse(text)
	wellFormed := err == nil && syntax.URI(text) && u.Hostname() != "" && u.User == nil
	allowed := strings.HasPrefix(text, "https://") || o.Network.AllowHTTP && strings.HasPrefix(text, "http://")
	return wellFormed && allowed
}

// isBase reports whether the repository is served at a URL, or once was.
func (r *Repository) isBase(url string) bool { return url == r.url || slices.Contains(r.former, url) }

// wasAt reports whether a URL is, or once was, that of a package's metadata here.
func (r *Repository) wasAt(url string, id did.DID) bool {
	base, ok := strings.CutSuffix(url, metadataFile(packageName(id)))
	return ok && r.isBase(base)
}

// release closes the connections that a call has opened, unless the caller owns them.
func (r *Repository) release() {
	r.http.CloseIdleConnections()
	if r.ownResolver {
		r.opts.Resolver.CloseIdleConnections()
	}
}

// tell passes problems to [Options.Warn], as warnings.
func (r *Repository) tell(problems ...packspec.Problem) {
	for _, p := range problems {
		if p.Severity = packspec.SeverityWarning; r.opts.Warn != nil {
			r.opts.Warn(p)
		}
	}
}

func (r *Repository) warnf(code packspec.Code, format string, args ...any) {
	r.tell(warning(code, format, args...))
}

func warning(code packspec.Code, format string, args ...any) packspec.Problem {
	return packspec.Problem{Severity: packspec.SeverityWarning, Code: code, Message: fmt.Sprintf(format, args...)}
}

// readFormat returns nil if the repository does not exist yet.
func (r *Repository) readFormat() (*format, error) {
	f, err := readFile[format](r.fsys, formatFile, decodeVersioned)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", r.dir, err)
	}
	if f != nil && r.url != "" && f.URL != r.url {
		return nil, fmt.Errorf("repo: the repository in %s is served at %q, not %q; to change that, move it", r.dir, f.URL, r.url)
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

// ReadDescription reads a Repository Document for [Repository.Describe], as a person
// writes it: in UTF-8 or UTF-16, and perhaps without its context.
func ReadDescription(saved []byte) (*fair.Repository, error) {
	text, _, err := strictjson.ToUTF8(saved)
	if err != nil {
		return nil, err
	}
	about := new(fair.Repository)
	if err := strictjson.Unmarshal(text, about); err != nil {
		return nil, err
	}
	about.Context.URL = cmp.Or(about.Context.URL, fair.RepositoryContext)
	if problems := report.Of(about.Validate()); problems != nil {
		strictjson.Locate(text, problems)
		return nil, problems
	}
	return about, nil
}

// Describe writes the Repository Document, and then links each package to it.
// The document's context and links are filled in.
func (r *Repository) Describe(ctx context.Context, doc *fair.Repository) error {
	about := *doc
	if about.Context.URL == "" {
		about.Context.URL = fair.RepositoryContext
	}
	about.Links = r.aboutLinks(about.Links)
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
				err = tx.writeMetadata(p.ID, m)
			}
			if err != nil {
				return err
			}
		}
		return nil
	})
}

// aboutLinks adds the links of the Repository Document.
func (r *Repository) aboutLinks(links fair.Links) fair.Links {
	return withLinks(links, map[string]string{"self": r.url + repositoryFile, fair.RelCollection: r.CollectionURL()})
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
