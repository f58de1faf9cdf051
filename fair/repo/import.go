package repo

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"html"
	"io"
	"maps"
	"net/url"
	"os"
	"slices"
	"strings"
	"time"

	"github.com/packspec/packspec"
	"github.com/packspec/packspec/fair"
	"github.com/packspec/packspec/fair/did"
	"github.com/packspec/packspec/fair/internal/fetch"
	"github.com/packspec/packspec/internal/report"
	"github.com/packspec/packspec/internal/stream"
)

// ImportOptions holds the settings of [Repository.Import]. The zero value is ready to use.
type ImportOptions struct {
	// From is the URL of the package's Metadata Document, or the directory of a repository
	// that holds the package. Empty means the URL that the DID names.
	From string

	// Authorization, such as "Bearer TOKEN", is sent for artifacts that require it, and
	// only to the origin of the Metadata Document.
	Authorization string

	// SkipUnverified leaves out, with a warning, each release that is invalid, does not
	// verify or has lost its file; its version stays taken. It also goes on without a
	// linked list of releases that cannot be read.
	SkipUnverified bool

	// Progress, if set, is told how many bytes have been read.
	Progress packspec.Progress
}

// Import copies a package's releases from another repository, and returns the versions
// that were new here. Those behind a fair.RelReleases link are among them. Checksums and
// signatures are kept. Each file must have its checksum, and each package the signature
// of a key that the DID has, or nothing is imported.
//
// A version that was deleted here is not imported. One that was deleted there stays
// refused, if the other repository shows its .fair directory.
//
// The DID is then pointed here, if it is a did:plc and [Options.RotationKeys] is set, or
// a did:web that belongs in this repository. To leave no gap, import without the key,
// upload the directory, and import again with it.
func (r *Repository) Import(ctx context.Context, id did.DID, o ImportOptions) (added []fair.Version, err error) {
	if _, err := did.Parse(string(id)); err != nil {
		return nil, err
	}
	defer r.release()
	err = r.change(ctx, id, func(tx *transaction) error {
		im := &importer{transaction: tx, ImportOptions: o, meter: stream.NewMeter(ctx, -1, o.Progress)}
		if o.From != "" && !strings.Contains(o.From, "://") {
			if im.local, err = r.opts.Open(o.From, ""); err != nil {
				return err
			}
			// The directory may be a stranger's, with links to files that are not to be published.
			root, err := os.OpenRoot(o.From)
			if err != nil {
				return err
			}
			defer root.Close()
			im.local.fsys = root.FS()
		}
		added, err = im.run(ctx)
		return err
	})
	if err != nil {
		return nil, err
	}
	return added, nil
}

type importer struct {
	*transaction
	ImportOptions
	who   *identity
	local *Repository // the source, if it is a directory
	meter *stream.Meter
}

// A copied is an artifact in the staging directory.
type copied struct {
	path, name string // where it is, and the name that it is to have
	oldURL     string
}

func (im *importer) run(ctx context.Context) (added []fair.Version, err error) {
	here, err := im.read(im.id)
	if err != nil {
		return nil, err
	}
	if here.deleted() {
		return nil, here.missing(im.id)
	}
	// The keys are those that the world sees, never those of the source's directory.
	im.who, err = im.identity(ctx, im.id)
	if im.who.isNew = im.who.hosted && errors.Is(err, did.ErrNotFound); im.who.isNew {
		im.who.Document, err = im.resolve(ctx, im.id)
	}
	if err != nil {
		return nil, err
	}
	immovable := im.who.mayChange()
	if immovable != nil && !errors.Is(immovable, ErrNoRotationKey) && !errors.Is(immovable, ErrNotHere) {
		return nil, immovable
	}
	named, _ := im.who.RepositoryURL()
	// If the DID has come here, an earlier run did all of this.
	isDone := im.wasAt(named, im.id) && here.metadata != nil && !here.lacksReleases()
	if im.From != "" || !isDone {
		im.From = cmp.Or(im.From, named)
		if added, err = im.copy(ctx, here); err != nil {
			return nil, err
		}
	}
	switch target := im.MetadataURL(im.id); {
	case immovable == nil:
		return added, im.who.point(ctx)
	case named != target:
		cure := "change its document where that is hosted"
		if im.id.Method() == "plc" {
			cure = "import it again with the rotation key"
		}
		im.warnf(ErrElsewhere, "clients will not come here until the DID names %s as its repository; %s", target, cure)
	}
	return added, nil
}

// lacksReleases reports whether a version is known to have been published only elsewhere.
func (s stored) lacksReleases() bool {
	return slices.ContainsFunc(s.tombstone.Elsewhere, func(v fair.Version) bool { return s.index(v) < 0 })
}

// source reads the package as the other repository has it. As with fetchMetadata, an
// error that comes with metadata is that of a linked list of releases.
func (im *importer) source(ctx context.Context) (s stored, err error) {
	switch {
	case im.From == "":
		return s, report.Errorf(did.ErrNoRepository, "%s names no repository to import from", im.id)
	case im.local != nil:
		return im.localSource(ctx)
	}
	s.metadata, err = im.fetchMetadata(ctx, im.id, im.From)
	name := packageName(im.id)
	if base, isOurKind := strings.CutSuffix(im.From, metadataFile(name)); isOurKind && s.metadata != nil {
		// A static host may serve the tombstones. Most do not, and that is no fault.
		resp, err := im.get(ctx, base+tombstoneFile(name), DefaultMaxSize)
		if err == nil && decodeVersioned(resp.Data, &s.tombstone) != nil {
			s.tombstone = tombstone{}
		}
	}
	return s, err
}

func (im *importer) localSource(ctx context.Context) (stored, error) {
	s, err := im.local.read(im.id)
	if err := cmp.Or(err, s.missing(im.id)); err != nil {
		return stored{}, err
	}
	base, err := url.Parse(im.local.MetadataURL(im.id))
	if err := cmp.Or(err, checkDescribes(s.metadata, im.id, im.From)); err != nil {
		return stored{}, err
	}
	return s, im.addLinkedReleases(ctx, s.metadata, base)
}

// copy adds the releases of the source to those that are here.
func (im *importer) copy(ctx context.Context, here stored) (added []fair.Version, err error) {
	there, err := im.source(ctx)
	if err != nil {
		if there.metadata == nil || !im.SkipUnverified || ctx.Err() != nil {
			return nil, err
		}
		im.warnf(ErrUnchecked, "releases may be left out: %v", err)
	}
	m := *there.metadata
	m.Links, m.Releases = maps.Clone(m.Links), []fair.Release{}
	delete(m.Links, fair.RelReleases)
	delete(m.Links, fair.RelRepo)

	staged, sources := map[string]string{}, map[string]string{}
	taken, seen := there.tombstone.Elsewhere, map[fair.Version]bool{}
	for _, release := range there.metadata.Releases {
		v := release.Version.Canonical()
		if _, deleted := here.tombstone.Releases[v]; deleted || seen[v] {
			continue // Of two records of a version, the first counts.
		}
		seen[v] = v != ""
		if i := here.index(v); i >= 0 {
			if !sameContent(&release, &here.metadata.Releases[i]) {
				return nil, fmt.Errorf("%w: version %s is here already, with other files", ErrExists, v)
			}
			continue
		}
		files, err := im.copyRelease(ctx, &release)
		if isUnverified := report.Of(err) != nil || isGone(err); isUnverified && im.SkipUnverified {
			im.warnf(ErrUnchecked, "a release is left out: %v", err)
			taken = append(taken, v)
			continue
		} else if err != nil {
			return nil, err
		}
		m.Releases, added = append(m.Releases, release), append(added, release.Version)
		for _, f := range files {
			staged[f.name], sources[html.EscapeString(f.oldURL)] = f.path, html.EscapeString(im.url+f.name)
		}
	}
	if err := im.inherit(here.tombstone, there, taken); err != nil || len(added) == 0 && here.metadata != nil {
		return nil, err
	}
	replaceSources(&m.Sections, sources)
	if isNewer(here.metadata, there.metadata) {
		takeDescription(&m, here.metadata)
	}
	data, err := im.merge(&m, here.metadata)
	if err := cmp.Or(err, ctx.Err()); err != nil {
		return nil, err
	}
	return added, im.commit(staged, data)
}

func sameContent(a, b *fair.Release) bool {
	same := func(x, y fair.Artifact) bool { return x.Checksum == "" || strings.EqualFold(x.Checksum, y.Checksum) }
	return slices.EqualFunc(a.Artifacts[fair.PackageArtifact], b.Artifacts[fair.PackageArtifact], same)
}

// inherit takes over the source's deletions, and the versions that must stay refused.
func (im *importer) inherit(t tombstone, there stored, taken []fair.Version) error {
	deleted := map[fair.Version]time.Time{}
	for v, when := range there.tombstone.Releases {
		if v.IsValid() && there.index(v) < 0 {
			deleted[v.Canonical()] = when
		}
	}
	maps.Copy(deleted, t.Releases)
	if t.Releases = deleted; len(taken) == 0 && len(deleted) > 0 {
		return im.bury(t)
	}
	return im.reserve(t, slices.DeleteFunc(taken, func(v fair.Version) bool { return !v.IsValid() }))
}

// copyRelease stages a release's files, and gives them their URLs here.
func (im *importer) copyRelease(ctx context.Context, release *fair.Release) (files []copied, err error) {
	if err := release.Err(); err != nil {
		return nil, fmt.Errorf("version %s: %w", report.Quote(string(release.Version)), err)
	}
	release.Artifacts = cloneArtifacts(release.Artifacts)
	for p := range artifacts(*release) {
		if p.URL == "" {
			continue
		}
		switch f, err := im.copyArtifact(ctx, p); {
		case err == nil:
			files = append(files, f)
		case p.kind != fair.PackageArtifact && isWithheld(err):
			im.warnf(ErrUnchecked, "%v is listed where it was, since it cannot be had: %v", p, err)
		default:
			return nil, fmt.Errorf("%v: %w", p, err)
		}
	}
	return files, nil
}

func (im *importer) copyArtifact(ctx context.Context, p placed) (copied, error) {
	content, err := im.open(ctx, *p.Artifact)
	if err != nil {
		return copied{}, err
	}
	defer content.Close()
	path, d, err := im.stageArtifact(im.meter.Reader(content), p.Checksum)
	if err != nil {
		return copied{}, err
	}
	// Only a package's signature is ever checked by a client, or kept valid by an author.
	if p.kind == fair.PackageArtifact {
		if _, err := d.Verify(im.who.Document, p.Signature); err != nil {
			return copied{}, err
		}
	}
	file, _, _ := strings.Cut(p.URL, "?")
	stored := fair.Artifact{RequiresAuth: p.RequiresAuth, Checksum: d.Checksum()}
	f := copied{path: path, name: artifactFile(im.id, p.version, stored, portableName(file)), oldURL: p.URL}
	p.URL, p.ReleaseAsset, p.Checksum = im.url+f.name, false, cmp.Or(p.Checksum, d.Checksum())
	return f, nil
}

func (im *importer) open(ctx context.Context, a fair.Artifact) (io.ReadCloser, error) {
	switch {
	case im.local != nil:
		return im.local.openArtifact(ctx, a)
	case a.RequiresAuth && fetch.SameOrigin(a.URL, im.From):
		return im.download(ctx, a, im.Authorization)
	}
	return im.download(ctx, a, "")
}
