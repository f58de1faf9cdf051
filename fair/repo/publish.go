package repo

import (
	"cmp"
	"context"
	"crypto"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"path"
	"slices"
	"strings"
	"time"

	"github.com/packspec/packspec"
	"github.com/packspec/packspec/fair"
	"github.com/packspec/packspec/fair/did"
	"github.com/packspec/packspec/internal/report"
	"github.com/packspec/packspec/internal/stream"
)

// A Publication is one release of a package, with everything needed to publish it.
type Publication struct {
	// Metadata describes the package, and replaces the earlier description. Its
	// Releases are ignored. The context, links and time are set. So are the
	// members that the WordPress client cannot do without, if they are empty: the
	// slug (from the name or the DID), the name, the first author's URL (the
	// repository's) and the filename (SLUG/SLUG.php, or SLUG/style.css for a theme).
	Metadata fair.Metadata

	// Release gives the version, requirements and so on. Any artifacts in it are
	// hosted elsewhere, and are listed as they are.
	Release fair.Release

	// Files are signed, stored in the repository and added to the release.
	Files []File

	// Key is an Ed25519 signing key of the package's DID.
	Key crypto.Signer

	// AllowWarnings publishes what the specification allows but advises against,
	// such as a package type that is not registered.
	AllowWarnings bool

	// Progress, if set, is told how many bytes of the files have been read.
	Progress packspec.Progress
}

// A File is an artifact that the repository is to host.
type File struct {
	// Type is the artifact's type. Empty means fair.PackageArtifact.
	Type string

	// Name ends the artifact's URL, as in "hello-1.0.0.zip". It has only ASCII
	// letters, digits, dots, hyphens and underscores, and no dot at either end.
	Name string

	// Content is read once, to its end. Other publishers wait meanwhile.
	Content io.Reader

	// Artifact gives further members, such as RequiresAuth. The URL, signature and
	// checksum are set by Publish, and so is the content type if Name suggests one.
	Artifact fair.Artifact
}

// Publish validates, signs and adds a release, and returns it as published.
//
// The key must be in the DID's document, or the error is did.ErrNoSigningKey. If the
// DID is a did:web that belongs in this repository and has no document yet, one is
// written for the key. Faults of the description are reported with paths into a
// Metadata Document whose only release is the new one. The error is [ErrExists] if
// the version is published already, and [ErrDeleted] if it or the package was
// deleted.
func (r *Repository) Publish(ctx context.Context, p Publication) (*fair.Release, error) {
	m, err := r.draft(p)
	if err != nil {
		return nil, err
	}
	key, err := signingKey(p.Key)
	if err != nil {
		return nil, err
	}
	// The network is asked before the lock is taken, and the directory after.
	var doc *did.Document
	if _, err = r.didFile(m.ID); errors.Is(err, ErrNotHere) {
		doc, err = r.resolve(ctx, m.ID)
	}
	if err != nil {
		return nil, err
	}
	var release *fair.Release
	err = r.change(ctx, m.ID, func(tx *transaction) (err error) {
		release, err = tx.publish(ctx, p, m, doc, key)
		return err
	})
	if err != nil {
		return nil, err
	}
	return release, nil
}

// publish adds the release of the draft m. The document is nil if it is hosted here.
func (tx *transaction) publish(ctx context.Context, p Publication, m *fair.Metadata, doc *did.Document, key did.PublicKey) (*fair.Release, error) {
	release := m.Releases[0]
	s, err := tx.read(m.ID)
	if err != nil {
		return nil, err
	}
	if err := s.admits(m.ID, release.Version); err != nil {
		return nil, err
	}
	var isNew bool
	if doc == nil {
		doc, err = tx.DIDDocument(m.ID)
		if isNew = errors.Is(err, did.ErrNotFound); isNew {
			doc = did.NewDocument(m.ID, tx.MetadataURL(m.ID), key)
		} else if err != nil {
			return nil, err
		}
	}
	staged, err := tx.sign(ctx, doc, p, &release)
	if err != nil {
		return nil, err
	}
	data, err := tx.merge(m, release, s.metadata)
	if err != nil {
		return nil, err
	}
	if err := ctx.Err(); err != nil {
		return nil, err
	}

	if err := tx.begin(); err != nil {
		return nil, err
	}
	for name, file := range staged {
		if err := tx.move(file, name); err != nil {
			return nil, err
		}
	}
	if isNew {
		if err := tx.writeDIDDocument(doc); err != nil {
			return nil, err
		}
	}
	return &release, tx.write(metadataFile(packageName(m.ID)), data)
}

func signingKey(signer crypto.Signer) (did.PublicKey, error) {
	if signer == nil {
		return did.PublicKey{}, errors.New("repo: publishing needs a key")
	}
	key, err := did.NewPublicKey(signer.Public())
	if err != nil || key.Type() != did.Ed25519 {
		return key, report.Errorf(did.ErrKey, "artifacts are signed with Ed25519 keys, and this is not one")
	}
	return key, nil
}

// resolve asks anew, since a cached document may list a key that was revoked.
func (r *Repository) resolve(ctx context.Context, id did.DID) (*did.Document, error) {
	resolver := r.opts.Resolver
	if resolver == nil {
		resolver = &did.Resolver{Network: r.opts.Network}
		defer resolver.CloseIdleConnections()
	}
	resolver.Forget(id)
	return resolver.Resolve(ctx, id)
}

// admits applies FAIR Core, "Version immutability" and "Deletion is distinct from
// version immutability".
func (s stored) admits(id did.DID, v fair.Version) error {
	if i := s.index(v); i >= 0 {
		return fmt.Errorf("%w: version %s of %s is published already, and can never change", ErrExists, s.metadata.Releases[i].Version, id)
	}
	if s.deleted() {
		return fmt.Errorf("%w: the package %s was deleted, and can never be published again", ErrDeleted, id)
	}
	if _, ok := s.tombstone.Releases[v.Canonical()]; ok {
		return fmt.Errorf("%w: version %s of %s was deleted, and can never be published again", ErrDeleted, v, id)
	}
	return nil
}

// sign stages the files and adds them to the release. It returns the staged paths
// by the names that they are to have.
func (tx *transaction) sign(ctx context.Context, doc *did.Document, p Publication, release *fair.Release) (map[string]string, error) {
	staged := map[string]string{}
	meter := stream.NewMeter(ctx, totalSize(p.Files), p.Progress)
	release.Artifacts = cloneArtifacts(p.Release.Artifacts)
	for _, f := range p.Files {
		kind, a := f.describe()
		file, err := tx.stage(func(w io.Writer) (err error) {
			a, err = fair.SignArtifact(doc, p.Key, a, io.TeeReader(meter.Reader(f.Content), w))
			return err
		})
		if err != nil {
			return nil, err
		}
		name := artifactFile(doc.ID, release.Version, a, f.Name)
		a.URL, staged[name] = tx.url+name, file
		release.Artifacts[kind] = append(release.Artifacts[kind], a)
	}
	return staged, nil
}

// totalSize returns the size of the files, or -1 unless all are files on disk.
func totalSize(files []File) (total int64) {
	for _, f := range files {
		file, ok := f.Content.(fs.File)
		if !ok {
			return -1
		}
		info, err := file.Stat()
		if err != nil || !info.Mode().IsRegular() {
			return -1
		}
		total += info.Size()
	}
	return total
}

// merge returns the new Metadata Document: the new description, with the new
// release among the old ones, newest first.
func (tx *transaction) merge(m *fair.Metadata, release fair.Release, old *fair.Metadata) ([]byte, error) {
	m.Releases = []fair.Release{release}
	if old != nil {
		m.Releases = append(m.Releases, old.Releases...)
		if old.LatestSecurityRelease.Compare(m.LatestSecurityRelease) > 0 {
			m.LatestSecurityRelease = old.LatestSecurityRelease // It never decreases.
		}
	}
	sortReleases(m.Releases)
	m.Links = tx.links(m.Links, tx.MetadataURL(m.ID))
	m.LastUpdated = tx.now().Format(time.RFC3339)
	data, err := encode(m)
	if err != nil {
		return nil, err
	}
	_, err = fair.ParseMetadata(data) // The whole may be past a reader's limits.
	return data, err
}

func (r *Repository) now() time.Time { return r.opts.Now().UTC().Truncate(time.Second) }

func sortReleases(releases []fair.Release) {
	slices.SortStableFunc(releases, func(a, b fair.Release) int { return b.Version.Compare(a.Version) })
}

func cloneArtifacts(artifacts map[string][]fair.Artifact) map[string][]fair.Artifact {
	clone := map[string][]fair.Artifact{}
	for kind, list := range artifacts {
		clone[kind] = slices.Clone(list)
	}
	return clone
}

// contentTypes is fixed, because package mime answers differently on each machine.
var contentTypes = map[string]string{
	".zip": "application/zip", ".gz": "application/gzip", ".tgz": "application/gzip", ".json": "application/json",
	".png": "image/png", ".jpg": "image/jpeg", ".jpeg": "image/jpeg", ".gif": "image/gif", ".svg": "image/svg+xml",
}

func (f File) describe() (kind string, a fair.Artifact) {
	a = f.Artifact
	a.ContentType = cmp.Or(a.ContentType, contentTypes[strings.ToLower(path.Ext(f.Name))])
	return cmp.Or(f.Type, fair.PackageArtifact), a
}
