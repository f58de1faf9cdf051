package repo

import (
	"context"
	"errors"
	"fmt"
	"html"
	"io/fs"
	"slices"
	"strings"

	"github.com/packspec/packspec/fair"
	"github.com/packspec/packspec/fair/did"
	"github.com/packspec/packspec/internal/report"
	"github.com/packspec/packspec/strictjson"
)

// Move gives the repository another URL, and returns it as it then is; r can no longer
// be changed. Every byte, checksum, signature and tombstone is kept. Sites keep a DID's
// document for up to a day, so serve the directory at both URLs for that long.
//
// Each DID that led here is pointed to the new URL. If one is a did:plc that none of
// [Options.RotationKeys] controls, Move fails before anything changes. The document of
// a did:web cannot leave its host: it stays in the directory, and must still be served
// where it was.
//
// A move that was cut short is completed by making it again. A move to the present URL
// points the DIDs that name no repository yet.
func (r *Repository) Move(ctx context.Context, baseURL string) (*Repository, error) {
	if baseURL != r.url {
		var err error
		if baseURL, err = r.opts.baseURL(baseURL); err != nil {
			return nil, err
		}
	}
	defer r.release()
	moved := *r
	moved.url = "" // Another process may have made this very move meanwhile.
	err := moved.change(ctx, "", func(tx *transaction) error {
		if !tx.exists {
			return r.errAbsent()
		}
		err := tx.moveTo(ctx, baseURL)
		moved = *tx.Repository
		return err
	})
	if err != nil {
		return nil, err
	}
	return &moved, nil
}

func (tx *transaction) moveTo(ctx context.Context, baseURL string) error {
	packages, err := tx.packages()
	if err != nil {
		return err
	}
	var followers []*identity
	for _, s := range packages {
		who, err := tx.follower(ctx, s, baseURL)
		if errors.Is(err, ErrNoRotationKey) { // It names the DID itself.
			return err
		} else if err != nil {
			return fmt.Errorf("%s: %w", report.Clip(string(s.id())), err)
		}
		if who != nil {
			followers = append(followers, who)
		}
	}

	// From here on both URLs are known as the repository's, so each step can be repeated.
	if baseURL != tx.url {
		tx.former = slices.DeleteFunc(append(tx.former, tx.url), func(url string) bool { return url == baseURL })
		tx.url = baseURL
		if err := tx.writeJSON(formatFile, format{Format: FormatVersion, URL: tx.url, Former: tx.former}); err != nil {
			return err
		}
	}
	for _, s := range packages {
		if s.metadata == nil {
			continue
		}
		tx.rebase(s.metadata)
		if err := tx.writeMetadata(s.id(), s.metadata); err != nil {
			return err
		}
	}
	if err := tx.relink(); err != nil {
		return err
	}
	for _, who := range followers {
		if err := who.point(ctx); err != nil {
			return fmt.Errorf("%w; the repository has moved, but %s does not name it yet: move it again", err, who.ID)
		}
		if documentURL, _ := who.ID.URL(); who.hosted && !strings.HasPrefix(documentURL, tx.url) {
			names, _ := tx.didFiles(who.ID) // It has just been written.
			tx.warnf(ErrNotHere, "a did:web cannot leave its host: keep serving %s at %s", names[0], documentURL)
		}
	}
	return nil
}

// packages returns every package, those that were deleted too.
func (r *Repository) packages() ([]stored, error) {
	var all []stored
	seen := map[string]bool{}
	for _, dir := range []string{packagesDir, tombstonesDir} {
		entries, err := fs.ReadDir(r.fsys, dir)
		if err != nil && !errors.Is(err, fs.ErrNotExist) {
			return nil, err
		}
		for _, e := range entries {
			name, ok := packageOf(e.Name())
			if !ok || seen[name] {
				continue
			}
			seen[name] = true
			s, err := readPackage(r.fsys, name)
			if err != nil {
				return nil, err
			}
			if s.metadata != nil || s.deleted() {
				all = append(all, s)
			}
		}
	}
	return all, nil
}

func (s stored) id() did.DID {
	if s.metadata != nil {
		return s.metadata.ID
	}
	return s.tombstone.ID
}

// follower returns a package's identity, if that is to be pointed to a new base URL.
func (tx *transaction) follower(ctx context.Context, s stored, baseURL string) (*identity, error) {
	id := s.id()
	target := baseURL + metadataFile(packageName(id))
	leave := func(why string) (*identity, error) {
		tx.warnf(ErrElsewhere, "%s is not pointed to %s: %s", id, target, why)
		return nil, nil
	}
	_, err := tx.DIDDocument(id)
	if isAbsent := errors.Is(err, ErrNotHere) || errors.Is(err, did.ErrNotFound); isAbsent && id.Method() != "plc" {
		return leave("change its document where that is hosted")
	}
	who, err := tx.identity(ctx, id)
	if errors.Is(err, did.ErrDeactivated) {
		return leave("it is deactivated")
	} else if err != nil {
		return nil, err
	}
	switch named, _ := who.RepositoryURL(); {
	case named == target && !who.hosted:
		return nil, nil
	case named != target && named != "" && !tx.wasAt(named, id):
		return leave("it names another repository, " + report.Clip(named))
	}
	if err = who.mayChange(); err != nil && s.deleted() {
		return leave("the package is deleted, and its rotation key was not given")
	}
	documentURL, _ := id.URL()
	if name, below := strings.CutPrefix(documentURL, baseURL); below && who.hosted {
		if other, _ := tx.readDIDFile(name); !isDIDFile(name) || other != nil && other.ID != id {
			const format = "its document would have to be at %s, which is reserved or taken"
			return nil, report.Errorf(ErrName, format, report.Quote(name))
		}
	}
	return who, err
}

// rebase gives a package's links and stored artifacts the present URL.
func (r *Repository) rebase(m *fair.Metadata) {
	sources := map[string]string{}
	for p := range artifacts(m.Releases...) {
		if name := r.storedAs(*p.Artifact); name != "" {
			sources[html.EscapeString(p.URL)] = html.EscapeString(r.url + name)
			p.URL = r.url + name
		}
	}
	replaceSources(&m.Sections, sources)
	if len(m.Authors) > 0 && r.isBase(m.Authors[0].URL) { // as Publish filled it in
		m.Authors[0].URL = r.url
	}
	m.Links = r.links(m.Links, r.MetadataURL(m.ID))
}

// relink gives the Repository Document and the collection the present URL.
func (tx *transaction) relink() error {
	about, err := readFile[fair.Repository](tx.fsys, repositoryFile, strictjson.Unmarshal)
	if about != nil {
		about.Links = tx.aboutLinks(about.Links)
		err = tx.writeJSON(repositoryFile, about)
	}
	if err != nil {
		return err
	}
	c, err := readFile[collection](tx.fsys, collectionFile, strictjson.Unmarshal)
	if c == nil {
		return err
	}
	c.Links = tx.links(c.Links, tx.CollectionURL())
	for i, m := range c.Packages {
		c.Packages[i].Links = withLinks(m.Links, map[string]string{fair.RelPackage: tx.MetadataURL(m.ID)})
	}
	return tx.writeJSON(collectionFile, c)
}
