package repo

import (
	"cmp"
	"context"
	"crypto"
	"errors"
	"fmt"
	"html"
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
// [ReadPackage] makes one from a plugin's zip.
type Publication struct {
	// Metadata describes the package, and replaces the earlier description, except
	// that a slug stays once it is published. Its Releases are ignored. The context,
	// links and time are set. So are the members that the WordPress client cannot do
	// without, if they are empty: the slug and filename (from each other, the zip,
	// the name or the DID), the name, and the first author's URL (the repository's).
	Metadata fair.Metadata

	// Release gives the version, requirements and so on. Any artifacts in it are
	// hosted elsewhere, and are listed as they are, without being fetched.
	Release fair.Release

	// Files are checked, signed, stored in the repository and added to the release.
	// There need be none if Release has artifacts.
	Files []File

	// Key is an Ed25519 signing key of the package's DID.
	Key crypto.Signer

	// AllowWarnings publishes what the specification advises against, such as a package
	// type that is not registered, and what it forbids but real plugins have and
	// readers accept: a version of four numbers, a slug that starts with a digit, and
	// no author or security contact. Each is passed to [Options.Warn].
	AllowWarnings bool

	// Progress, if set, is told how many bytes of the files have been read.
	Progress packspec.Progress

	origin origin
}

// A File is an artifact that the repository is to sign.
type File struct {
	// Type is the artifact's type. Empty means fair.PackageArtifact.
	Type string

	// Name ends the artifact's URL, as in "hello-1.0.0.zip". It has only ASCII
	// letters, digits, dots, hyphens and underscores, and no dot at either end. A
	// section may show an image by its name, as in src="screenshot-1.png".
	Name string

	// Content is read once, to its end. Other publishers wait meanwhile. An io.Seeker
	// is then put back where it was, so that a call which failed can be made again.
	Content io.Reader

	// Artifact gives further members, such as RequiresAuth. The URL, signature and
	// checksum are set by Publish, and so is the content type if Name suggests one.
	Artifact fair.Artifact

	// HostedAt, if set, is the URL at which another host serves these very bytes. The
	// release names it, and the repository keeps no copy.
	HostedAt string
}

// Publish checks, signs and adds a release, and returns it as published. A release
// that is refused changes nothing, and its version stays free.
//
// The key must be in the DID's document, or the error is did.ErrNoSigningKey. If the
// DID is a did:web that belongs in this repository and has no document yet, one is
// written for the key. A did:plc that names no repository yet is pointed at this one,
// if [Options.RotationKeys] has its key.
//
// Faults of the description are reported with paths into a Metadata Document whose
// only release is the new one. The error is [ErrArchive] for a package that
// fair/client would not unpack, and [ErrSecret] if a private key would be published.
// It is [ErrExists] if the version is published already, here or at the repository
// that the DID names, and [ErrDeleted] if it or the package was deleted.
func (r *Repository) Publish(ctx context.Context, p Publication) (*fair.Release, error) {
	// What is plain without the files is refused before the directory is touched.
	if _, _, err := r.draft(p, nil, p.origin.pkg); err != nil {
		return nil, err
	}
	key, err := signingKey(p.Key)
	if err != nil {
		return nil, err
	}
	if _, err := r.didFiles(p.Metadata.ID); err != nil && !errors.Is(err, ErrNotHere) {
		return nil, err
	}
	defer r.release()
	var release *fair.Release
	err = r.change(ctx, p.Metadata.ID, func(tx *transaction) (err error) {
		release, err = tx.publish(ctx, p, key)
		return err
	})
	if err != nil {
		return nil, err
	}
	return release, nil
}

func (tx *transaction) publish(ctx context.Context, p Publication, key did.PublicKey) (*fair.Release, error) {
	s, err := tx.read(tx.id)
	if err != nil {
		return nil, err
	}
	if err := s.admits(tx.id, p.Release.Version); err != nil {
		return nil, err
	}
	who, err := tx.identity(ctx, tx.id)
	if who.isNew = who.hosted && errors.Is(err, did.ErrNotFound); who.isNew {
		who.Document, err = did.NewDocument(tx.id, tx.MetadataURL(tx.id), key), nil
	}
	if err != nil {
		return nil, err
	}
	if !who.has(key) {
		return nil, report.Errorf(did.ErrNoSigningKey, "the key %v is not a signing key of %s", key, tx.id)
	}
	elsewhere, err := tx.checkElsewhere(ctx, p, s, who)
	if err != nil {
		return nil, err
	}
	earlier := s.metadata
	if earlier == nil && elsewhere != nil {
		earlier = &fair.Metadata{Slug: elsewhere.Slug} // Sites have named their folders after it.
	}

	files, err := tx.receive(ctx, p)
	if err != nil {
		return nil, err
	}
	pkg, findings, err := examine(ctx, p.Metadata, files, who)
	if err != nil {
		return nil, err
	}
	m, notes, err := tx.draft(p, earlier, pkg)
	if err != nil {
		return nil, err
	}
	staged, err := tx.sign(m, p, files, who)
	if err != nil {
		return nil, err
	}
	release := m.Releases[0]
	if p.origin.alone() && isNewer(s.metadata, m) {
		takeDescription(m, s.metadata)
	}
	data, err := tx.merge(m, s.metadata)
	if err := cmp.Or(err, ctx.Err()); err != nil {
		return nil, err
	}
	tx.tell(slices.Concat(p.origin.warnings(), findings, notes)...)

	// The DID changes first, so that a call which fails there can be made again.
	if err := tx.reserve(s.tombstone, s.onlyIn(elsewhere)); err != nil {
		return nil, err
	}
	if err := who.adopt(ctx); err != nil {
		return nil, err
	}
	return &release, tx.commit(staged, data)
}

func signingKey(signer crypto.Signer) (did.PublicKey, error) {
	if signer == nil {
		return did.PublicKey{}, errors.New("repo: signing needs a key")
	}
	key, err := did.NewPublicKey(signer.Public())
	if err != nil || key.Type() != did.Ed25519 {
		return key, report.Errorf(did.ErrKey, "artifacts are signed with Ed25519 keys, and this is not one")
	}
	return key, nil
}

// admits applies FAIR Core, "Version immutability" and "Deletion is distinct from
// version immutability".
func (s stored) admits(id did.DID, v fair.Version) error {
	if i := s.index(v); i >= 0 {
		spelled := s.metadata.Releases[i].Version
		return fmt.Errorf("%w: version %s of %s is published already, and can never change", ErrExists, spelled, id)
	}
	if s.deleted() {
		return fmt.Errorf("%w: the package %s was deleted, and can never be published again", ErrDeleted, id)
	}
	if _, ok := s.tombstone.Releases[v.Canonical()]; ok {
		return fmt.Errorf("%w: version %s of %s was deleted, and can never be published again", ErrDeleted, v, id)
	}
	if slices.Contains(s.tombstone.Elsewhere, v.Canonical()) {
		return fmt.Errorf("%w: version %s of %s was published in another repository, and can never change", ErrExists, v, id)
	}
	return nil
}

// A received is a file in the staging directory. What is checked and signed is this
// copy, which the caller cannot change in between.
type received struct {
	File
	path   string
	digest fair.Digest
}

func (tx *transaction) receive(ctx context.Context, p Publication) ([]received, error) {
	var files []received
	meter := stream.NewMeter(ctx, totalSize(p.Files), p.Progress)
	for _, f := range p.Files {
		rewind := mark(f.Content)
		path, digest, err := tx.stageArtifact(meter.Reader(f.Content), "")
		if err := cmp.Or(err, rewind()); err != nil {
			return nil, err
		}
		files = append(files, received{f, path, digest})
	}
	return files, nil
}

// mark returns a function that puts r back where it is now, if r can seek.
func mark(r io.Reader) (rewind func() error) {
	if s, ok := r.(io.Seeker); ok {
		if start, err := s.Seek(0, io.SeekCurrent); err == nil { // A pipe is an os.File too.
			return func() error {
				_, err := s.Seek(start, io.SeekStart)
				return err
			}
		}
	}
	return func() error { return nil }
}

// stageArtifact stages bytes that must have a checksum, unless that is empty.
func (tx *transaction) stageArtifact(content io.Reader, checksum string) (path string, d fair.Digest, err error) {
	path, err = tx.stage(func(w io.Writer) (err error) {
		d, err = fair.VerifyChecksum(checksum, io.TeeReader(content, w))
		return err
	})
	return path, d, err
}

// sign puts the files into the draft's release, in place of their blanks. It returns
// the staged paths by the names that they are to have.
func (tx *transaction) sign(m *fair.Metadata, p Publication, files []received, who *identity) (map[string]string, error) {
	staged, sources := map[string]string{}, map[string]string{}
	release := &m.Releases[0]
	release.Artifacts = cloneArtifacts(p.Release.Artifacts)
	for _, f := range files {
		kind, a := f.describe()
		var err error
		if a.Signature, err = f.digest.Sign(who.Document, p.Key); err != nil {
			return nil, err
		}
		if a.URL, a.Checksum = f.HostedAt, f.digest.Checksum(); a.URL == "" {
			name := artifactFile(who.ID, release.Version, a, f.Name)
			a.URL, staged[name] = tx.url+name, f.path
		}
		release.Artifacts[kind] = append(release.Artifacts[kind], a)
		sources[f.Name] = html.EscapeString(a.URL)
	}
	replaceSources(&m.Sections, sources)
	return staged, nil
}

// totalSize returns the size of the files, or -1 unless each knows its own.
func totalSize(files []File) (total int64) {
	for _, f := range files {
		switch content := f.Content.(type) {
		case interface{ Size() int64 }:
			total += content.Size()
		case fs.File:
			info, err := content.Stat()
			if err != nil || !info.Mode().IsRegular() {
				return -1
			}
			total += info.Size()
		default:
			return -1
		}
	}
	return total
}

// merge returns the new Metadata Document: that of m, with the old releases among its
// own, newest first.
func (tx *transaction) merge(m, old *fair.Metadata) ([]byte, error) {
	if old != nil {
		m.Releases = append(m.Releases, old.Releases...)
		raiseSecurityRelease(m, old.LatestSecurityRelease)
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

// isNewer reports whether a has a higher release than b. Pre-releases count, since
// WordPress offers them.
func isNewer(a, b *fair.Metadata) bool { return highest(a).Compare(highest(b)) > 0 }

// highest returns the highest version in m, or "" if m is nil or has none.
func highest(m *fair.Metadata) (v fair.Version) {
	if m == nil {
		return ""
	}
	for _, release := range m.Releases {
		if release.Version.IsValid() && release.Version.Compare(v) > 0 {
			v = release.Version
		}
	}
	return v
}

// takeDescription gives m all of from but its releases. A package has one description,
// and a site needs that of the newest release: its main file above all.
func takeDescription(m, from *fair.Metadata) {
	releases, security := m.Releases, m.LatestSecurityRelease
	*m = *from
	m.Releases = releases
	raiseSecurityRelease(m, security)
}

// raiseSecurityRelease keeps the latest security release from ever decreasing.
func raiseSecurityRelease(m *fair.Metadata, v fair.Version) {
	if v.Compare(m.LatestSecurityRelease) > 0 {
		m.LatestSecurityRelease = v
	}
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
	".zip": zipType, ".gz": "application/gzip", ".tgz": "application/gzip", ".json": "application/json",
	".png": "image/png", ".jpg": "image/jpeg", ".jpeg": "image/jpeg", ".gif": "image/gif", ".svg": "image/svg+xml",
}

const zipType = "application/zip"

func (f File) describe() (kind string, a fair.Artifact) {
	a = f.Artifact
	a.ContentType = cmp.Or(a.ContentType, contentTypes[strings.ToLower(path.Ext(f.Name))])
	return cmp.Or(f.Type, fair.PackageArtifact), a
}
