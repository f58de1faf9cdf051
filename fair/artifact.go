package fair

import (
	"mime"
	"strings"

	"github.com/packspec/packspec/internal/report"
	"github.com/packspec/packspec/strictjson"
)

// PackageArtifact is the type of a release's installable artifacts.
const PackageArtifact = "package"

// An Artifact is one file of a release. What extensions add, such as an
// icon's width, is in Extra.
type Artifact struct {
	ID           string           `json:"id,omitempty"` // unique within its type
	URL          string           `json:"url,omitempty"`
	ContentType  string           `json:"content-type,omitempty"`
	RequiresAuth bool             `json:"requires-auth,omitempty"` // by the release's Auth
	ReleaseAsset bool             `json:"release-asset,omitempty"` // served by a platform's API
	Signature    string           `json:"signature,omitempty"`     // 86 characters of base64url
	Checksum     string           `json:"checksum,omitempty"`      // "sha256:", "sha384:" or "sha512:", then hex
	Extra        strictjson.Extra `json:"-"`
}

// checkArtifacts applies the rules of FAIR Core, "artifacts".
func (r *Release) checkArtifacts(c checker, release *place) {
	if r.Artifacts == nil {
		c.missing(release, "artifacts")
		return
	}
	at, entries := release.Key("artifacts"), 0
	for _, kind := range sortedKeys(r.Artifacts) {
		list, at := r.Artifacts[kind], at.Key(kind)
		if list == nil {
			c.Tolerate(ErrNullMember, at, "a type without artifacts must be left out, not null")
			continue
		}
		entries++
		seen := map[string]bool{}
		for i := range list {
			a, at := &list[i], at.Element(i, len(list) == 1 && r.bare[member{"artifacts", kind}])
			if present(a.Extra, "id", a.ID) {
				if seen[a.ID] {
					c.Fail(ErrDuplicateID, at.Key("id"), "an earlier artifact of this type has the id %s", report.Quote(a.ID))
				}
				seen[a.ID] = true
			}
			a.check(c, at, kind == PackageArtifact)
		}
	}
	if entries == 0 {
		c.Fail(ErrNoArtifacts, at, "a release must have at least one artifact")
	}
}

func (a *Artifact) check(c checker, at *place, isPackage bool) {
	if isPackage && a.URL == "" {
		c.Fail(strictjson.ErrMissing, at.Key("url"), "a package artifact must have a url")
	} else {
		c.formatted(at, a.Extra, "url", a.URL, urlFormat)
	}
	c.formatted(at, a.Extra, "content-type", a.ContentType, mediaTypeFormat)
	c.formatted(at, a.Extra, "signature", a.Signature, signatureFormat)
	checkChecksum(c, at, a.Extra, a.Checksum)
	c.notNull(at, a.Extra,
		optional{"id", a.ID != ""}, optional{"requires-auth", a.RequiresAuth}, optional{"release-asset", a.ReleaseAsset})
	if isPackage && a.Signature == "" {
		c.Advise(ErrUnsigned, at.Key("signature"), "the package has no signature, so nothing ties it to its DID")
	}
	if isPackage && a.Checksum == "" {
		c.Advise(ErrNoChecksum, at.Key("checksum"), "the package has no checksum")
	}
}

func checkChecksum(c checker, at *place, extra members, checksum string) {
	// FAIR Core, "checksum", allows custom algorithms.
	if name, value, _ := strings.Cut(checksum, ":"); strings.HasPrefix(name, "x-") && value != "" {
		const msg = "the checksum algorithm %s is custom, so it cannot be verified"
		c.Advise(ErrChecksumSyntax, at.Key("checksum"), msg, report.Quote(name))
		return
	}
	c.formatted(at, extra, "checksum", checksum, checksumFormat)
}

var (
	mediaTypeFormat = format{"a media type such as application/zip", ErrContentType, isMediaType}
	signatureFormat = format{signatureSyntax, ErrSignatureSyntax, func(s string) bool { return parseSignature(s) != nil }}
	checksumFormat  = format{checksumSyntax, ErrChecksumSyntax, func(s string) bool { return parseChecksum(s).sum != nil }}
)

// isMediaType follows RFC 6838 §4.2, and allows parameters.
func isMediaType(s string) bool {
	name, _, hasParameters := strings.Cut(s, ";")
	if hasParameters {
		if _, _, err := mime.ParseMediaType(s); err != nil {
			return false
		}
		name = strings.TrimRight(name, " ")
	}
	kind, subtype, _ := strings.Cut(name, "/")
	return isRestrictedName(kind) && isRestrictedName(subtype)
}

func isRestrictedName(s string) bool {
	return all(s, func(b byte) bool { return isAlphaHyphen(b) || strings.IndexByte("!#$&^_.+", b) >= 0 }) &&
		len(s) <= 127 && (isAlpha(s[0]) || isDigit(s[0]))
}

// Auth says how to authenticate for the artifacts that require it. What a
// method adds, such as the token_url of oauth2, is in Extra.
type Auth struct {
	Type    string           `json:"type,omitempty"` // "bearer", "basic", "oauth2" or a custom method
	Hint    string           `json:"hint,omitempty"` // for the user
	HintURL string           `json:"hint_url,omitempty"`
	Extra   strictjson.Extra `json:"-"`
}

func (a *Auth) check(c checker, at *place) {
	if a.Type == "" {
		c.missing(at, "type")
	}
	c.notNull(at, a.Extra, optional{"hint", a.Hint != ""})
	c.formatted(at, a.Extra, "hint_url", a.HintURL, httpURLFormat)
}
