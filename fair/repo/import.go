package repo

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"html"
	"io"
	"maps"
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

	// SkipUnverified leaves out, with a warning, each release that is invalid or does not
	// verify. Its version stays taken.
	SkipUnverified bool

	// Progress, if set, is told how many bytes have been read.
	Progress packspec.Progress
}

// Import copies a package's releases from another repository, and returns the versions
// that were new here. Checksums and signatures are kept. Each file must have its
// checksum, and each package the signature of a key that the DID has, or nothing is
// imported. What was deleted stays deleted: here, and there if the other repository
// shows its .fair directory.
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
		im := &importer{transaction: tx, ImportOptions: o, files: map[string]string{}, sources: map[string]string{}}
		im.meter = stream.NewMeter(ctx, -1, o.Progress)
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
	who     *identity
	local   *Repository // the source, if it is a directory
	meter   *stream.Meter
	files   map[string]string // staged paths, by the names that they are to have
	sources map[string]string // for replaceSources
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
	if im.From != "" || !im.wasAt(named, im.id) || here.metadata == nil || len(here.lacks()) > 0 {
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
		im.tell(warning(ErrElsewhere, "clients will not come here until the DID names %s as its repository; %s", target, cure))
	}
	return added, nil
}

// lacks returns the versions that are known to have been published only elsewhere.
func (s stored) lacks() []fair.Version {
	return slices.DeleteFunc(slices.Clone(s.tombstone.Elsewhere), func(v fair.Version) bool { return s.index(v) >= 0 })
}

// source reads the package as the other repository has it.
func (im *importer) source(ctx context.Context) (s stored, err error) {
	switch {
	case im.From == "":
		return s, report.Errorf(did.ErrNoRepository, "%s names no repository to import from", im.id)
	case !strings.Contains(im.From, "://"):
		if im.local, err = im.opts.Open(im.From, ""); err != nil {
			return s, err
		}
		s, err = im.local.read(im.id)
		return s, cmp.Or(err, s.missing(im.id))
	}
	if s.metadata, err = im.fetchMetadata(ctx, im.id, im.From); err != nil {
		return s, err
	}
	name := packageName(im.id)
	if base, isOurKind := strings.CutSuffix(im.From, metadataFile(name)); isOurKind {
		// A static host may serve the tombstones. Most do not, and that is no fault.
		resp, err := im.http.Get(ctx, fetch.Request{URL: base + tombstoneFile(name), Limit: DefaultMaxSize})
		if err == nil && decodeVersioned(resp.Data, &s.tombstone) != nil {
			s.tombstone = tombstone{}
		}
	}
	return s, nil
}

// copy adds the releases of the source to those that are here.
func (im *importer) copy(ctx context.Context, here stored) (added []fair.Version, err error) {
	there, err := im.source(ctx)
	if err != nil {
		return nil, err
	}
	m := *there.metadata
	if m.Links.Href(fair.RelReleases) != "" {
		im.tell(warning(ErrUnchecked, "the package links to a further list of releases, which is not imported"))
	}
	m.Links, m.Releases = maps.Clone(m.Links), []fair.Release{}
	delete(m.Links, fair.RelReleases)
	delete(m.Links, fair.RelRepo)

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
		switch err := im.copyRelease(ctx, &release); {
		case err == nil:
			m.Releases, added = append(m.Releases, release), append(added, release.Version)
		case !im.SkipUnverified || report.Of(err) == nil:
			return nil, err
		default:
			im.tell(warning(ErrUnchecked, "a release is left out: %v", err))
			taken = append(taken, v)
		}
	}
	if err := im.inherit(here.tombstone, there, taken); err != nil || len(added) == 0 && here.metadata != nil {
		return nil, err
	}
	replaceSources(&m.Sections, im.sources)
	if old := here.metadata; old != nil && isNewer(old, there.metadata) {
		releases, security := m.Releases, m.LatestSecurityRelease
		m = *old
		m.Releases = releases
		raiseSecurityRelease(&m, security)
	}
	data, err := im.merge(&m, here.metadata)
	if err := cmp.Or(err, ctx.Err()); err != nil {
		return nil, err
	}
	return added, im.commit(im.files, data)
}

// isNewer reports whether a has the higher release, and so the later description.
func isNewer(a, b *fair.Metadata) bool {
	x, y := a.Latest(), b.Latest()
	return x != nil && (y == nil || x.Version.Compare(y.Version) > 0)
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
func (im *importer) copyRelease(ctx context.Context, release *fair.Release) error {
	if err := release.Err(); err != nil {
		return fmt.Errorf("version %s: %w", report.Quote(string(release.Version)), err)
	}
	release.Artifacts = cloneArtifacts(release.Artifacts)
	for p := range artifacts(*release) {
		if p.URL == "" {
			continue
		}
		err := im.copyArtifact(ctx, p)
		if err != nil && p.kind != fair.PackageArtifact && report.Of(err) == nil && fetch.Status(err)/100 == 4 {
			im.tell(warning(ErrUnchecked, "%v is listed where it was, since it cannot be had: %v", p, err))
		} else if err != nil {
			return fmt.Errorf("%v: %w", p, err)
		}
	}
	return nil
}

func (im *importer) copyArtifact(ctx context.Context, p placed) error {
	content, err := im.open(ctx, *p.Artifact)
	if err != nil {
		return err
	}
	defer content.Close()
	path, d, err := im.stageArtifact(im.meter.Reader(content), p.Checksum)
	if err != nil {
		return err
	}
	// Only a package's signature is ever checked by a client, or kept valid by an author.
	if p.kind == fair.PackageArtifact {
		if _, err := d.Verify(im.who.Document, p.Signature); err != nil {
			return err
		}
	}
	file, _, _ := strings.Cut(p.URL, "?")
	stored := fair.Artifact{RequiresAuth: p.RequiresAuth, Checksum: d.Checksum()}
	name := artifactFile(im.id, p.version, stored, portableName(file))
	im.files[name], im.sources[html.EscapeString(p.URL)] = path, html.EscapeString(im.url+name)
	p.URL, p.ReleaseAsset, p.Checksum = im.url+name, false, cmp.Or(p.Checksum, d.Checksum())
	return nil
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
