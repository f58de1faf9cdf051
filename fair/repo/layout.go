package repo

import (
	"crypto/sha256"
	"encoding/hex"
	"errors"
	"fmt"
	"io/fs"
	"slices"
	"strings"
	"time"

	"github.com/packspec/packspec/fair"
	"github.com/packspec/packspec/fair/did"
	"github.com/packspec/packspec/internal/extract"
	"github.com/packspec/packspec/internal/report"
	"github.com/packspec/packspec/strictjson"
)

// FormatVersion is the version of the repository directory, and of an
// aggregator's records, that this package writes. It refuses newer ones.
const FormatVersion = 1

// MaxNameLength is the most bytes that the name of a [File] may have.
const MaxNameLength = 128

// The names in a repository. Each public one is also its URL below the base.
const (
	repositoryFile = "repository.json"
	collectionFile = "packages.json"
	didFile        = "did.json"
	packagesDir    = "packages"
	filesDir       = "files"
	restrictedDir  = "restricted"

	stateDir      = ".fair"
	formatFile    = stateDir + "/format.json"
	lockFile      = stateDir + "/lock"
	pendingFile   = stateDir + "/pending"
	stagingDir    = stateDir + "/staging"
	tombstonesDir = stateDir + "/tombstones"
	revokedDir    = stateDir + "/revoked"
)

// packageName returns the name under which a package is stored. A DID cannot
// serve: it may be long, has colons, and may differ from another only in case.
func packageName(id did.DID) string {
	sum := sha256.Sum256([]byte(id))
	return slugOf(lastPart(id)) + "-" + hex.EncodeToString(sum[:nameHashSize])
}

const nameHashSize = 12

// isPackageName reports whether name has the form that packageName gives.
func isPackageName(name string) bool {
	sum, err := hex.DecodeString(name[strings.LastIndexByte(name, '-')+1:])
	return err == nil && len(sum) == nameHashSize && plainName(name)
}

// packageOf returns the name of the package that a JSON file is named after, if it is.
func packageOf(file string) (name string, ok bool) {
	name, ok = strings.CutSuffix(file, ".json")
	return name, ok && isPackageName(name)
}

func lastPart(id did.DID) string { return string(id[strings.LastIndexByte(string(id), ':')+1:]) }

func metadataFile(name string) string  { return packagesDir + "/" + name + ".json" }
func tombstoneFile(name string) string { return tombstonesDir + "/" + name + ".json" }

// artifactFile returns the place of a signed artifact. The checksum is part of
// it, so that no cache can hold other bytes under the same URL.
func artifactFile(id did.DID, v fair.Version, a fair.Artifact, name string) string {
	top := filesDir
	if a.RequiresAuth {
		top = restrictedDir
	}
	_, sum, _ := strings.Cut(a.Checksum, ":")
	version := strings.ToLower(string(v.Canonical()))
	return fmt.Sprintf("%s/%s/%.64s_%.16s/%s", top, packageName(id), version, sum, name)
}

func isLetter(r rune) bool   { return 'a' <= r && r <= 'z' || 'A' <= r && r <= 'Z' }
func isSlugRune(r rune) bool { return isLetter(r) || '0' <= r && r <= '9' || r == '-' || r == '_' }

// slugOf makes a valid slug from any text.
func slugOf(text string) string {
	slug := strings.Join(strings.FieldsFunc(text, func(r rune) bool { return !isSlugRune(r) }), "-")
	if slug == "" || !isLetter(rune(slug[0])) {
		slug = "package-" + slug
	}
	return strings.ToLower(strings.TrimRight(slug[:min(len(slug), 40)], "-"))
}

// portableName makes a plain name from the last part of any path.
func portableName(file string) string {
	name := strings.Map(func(r rune) rune {
		if isSlugRune(r) || r == '.' {
			return r
		}
		return '_'
	}, file[strings.LastIndexAny(file, `/\`)+1:])
	name = strings.Trim(name[max(len(name)-MaxNameLength, 0):], ".")
	if !isArtifactName(name) {
		name = "_" + name[max(len(name)-MaxNameLength+1, 0):]
	}
	return name
}

// isArtifactName excludes did.json, which would be the document of a DID below the
// repository's.
func isArtifactName(name string) bool { return plainName(name) && !strings.EqualFold(name, didFile) }

// plainName reports whether name means the same on every file system and in a URL.
func plainName(name string) bool {
	return name != "" && name[0] != '.' && len(name) <= MaxNameLength && extract.CheckName(name, "windows") == nil &&
		!strings.ContainsFunc(name, func(r rune) bool { return !isSlugRune(r) && r != '.' })
}

// isDIDFile reports whether name is a place for the document of a did:web.
func isDIDFile(name string) bool {
	parts := strings.Split(strings.TrimPrefix(name, ".well-known/"), "/")
	folders := parts[:len(parts)-1]
	isSwept := strings.EqualFold(parts[0], filesDir) || strings.EqualFold(parts[0], restrictedDir)
	// A folder whose name ends in .json could take the place of a document.
	unfit := func(folder string) bool {
		return !plainName(folder) || strings.HasSuffix(strings.ToLower(folder), ".json")
	}
	return parts[len(parts)-1] == didFile && !isSwept && !slices.ContainsFunc(folders, unfit)
}

// format is the content of formatFile.
type format struct {
	Format int    `json:"format"`
	URL    string `json:"url" strictjson:"required"`

	// Former lists the URLs that the repository has moved from.
	Former []string `json:"former,omitempty"`
}

// decodeVersioned decodes stored data into v once its "format" member is known
// to be ours, since a newer format may give the other members other types.
func decodeVersioned(data []byte, v any) error {
	var head struct {
		Format int `json:"format" strictjson:"required"`
	}
	if err := strictjson.Unmarshal(data, &head); err != nil {
		return err
	}
	if head.Format != FormatVersion {
		const format = "the data has format %d, but this version of packspec reads only format %d"
		return report.Errorf(ErrFormat, format, head.Format, FormatVersion)
	}
	return strictjson.Unmarshal(data, v)
}

// readFile decodes a stored file. It returns nil if there is none.
func readFile[T any](fsys fs.FS, name string, decode func([]byte, any) error) (*T, error) {
	data, err := fs.ReadFile(fsys, name)
	if errors.Is(err, fs.ErrNotExist) {
		return nil, nil
	}
	if err != nil {
		return nil, err
	}
	v := new(T)
	if err := decode(data, v); err != nil {
		return nil, fmt.Errorf("%s: %w", name, err)
	}
	return v, nil
}

// A tombstone records the deletions in one package. It is written before the
// metadata changes, and says nothing about what the metadata still lists.
type tombstone struct {
	Format   int                        `json:"format"`
	ID       did.DID                    `json:"id"`
	Package  time.Time                  `json:"package,omitzero"`
	Releases map[fair.Version]time.Time `json:"releases"` // by canonical version

	// Elsewhere lists the canonical versions that another repository was seen to have.
	Elsewhere []fair.Version `json:"elsewhere,omitempty"`
}

// stored is what a repository knows of one package.
type stored struct {
	metadata  *fair.Metadata // nil if the package is deleted or was never published
	tombstone tombstone
}

// readPackage reads the metadata first. Writers go the other way, so a reader
// without the lock never sees a deletion without its tombstone.
func readPackage(fsys fs.FS, name string) (stored, error) {
	m, err := readFile[fair.Metadata](fsys, metadataFile(name), strictjson.Unmarshal)
	if err != nil {
		return stored{}, err
	}
	t, err := readFile[tombstone](fsys, tombstoneFile(name), decodeVersioned)
	if t == nil {
		return stored{metadata: m}, err
	}
	return stored{m, *t}, nil
}

func (s stored) deleted() bool { return s.metadata == nil && !s.tombstone.Package.IsZero() }

// missing says why the package has no metadata, if it has none.
func (s stored) missing(id did.DID) error {
	switch {
	case s.deleted():
		return fmt.Errorf("%w: the package %s was deleted", ErrDeleted, id)
	case s.metadata == nil:
		return fmt.Errorf("%w: the repository has no package %s", ErrNotFound, id)
	}
	return nil
}

// index returns the position of a version among the releases, or -1.
func (s stored) index(v fair.Version) int {
	if s.metadata == nil {
		return -1
	}
	return slices.IndexFunc(s.metadata.Releases, func(r fair.Release) bool { return r.Version.Compare(v) == 0 })
}

// A listing is an artifact that the metadata names, and its release.
type listing struct {
	release  *fair.Release
	artifact fair.Artifact
}

// isArtifactFile reports whether the parts of a name have the form that artifactFile gives.
func isArtifactFile(parts []string) bool {
	return len(parts) == artifactDepth && (parts[0] == filesDir || parts[0] == restrictedDir) &&
		isPackageName(parts[1]) && plainName(parts[2]) && plainName(parts[3])
}

// artifactDepth is the number of parts in a name from artifactFile.
const artifactDepth = 4

// artifactName returns the name that the artifact at url would have in the directory.
func artifactName(url string) string {
	parts := strings.Split(url, "/")
	return strings.Join(parts[max(len(parts)-artifactDepth, 0):], "/")
}

// files returns the listed artifacts by the names they would have in the directory.
// The start of the URL is not looked at, so that bytes are never taken for unused
// because the directory was once served somewhere else.
func (s stored) files() map[string]listing {
	if s.metadata == nil {
		return nil
	}
	files := map[string]listing{}
	for i := range s.metadata.Releases {
		release := &s.metadata.Releases[i]
		for _, artifacts := range release.Artifacts {
			for _, a := range artifacts {
				files[artifactName(a.URL)] = listing{release, a}
			}
		}
	}
	return files
}

// collection is the content of collectionFile.
type collection struct {
	Links    fair.Links `json:"_links"`
	Packages []member   `json:"packages" strictjson:"required"`
}

type member struct {
	ID    did.DID    `json:"id" strictjson:"required"`
	Links fair.Links `json:"_links"`
}
