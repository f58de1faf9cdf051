package client

import (
	"cmp"
	"context"
	"encoding/hex"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/packspec/packspec/fair"
	"github.com/packspec/packspec/fair/did"
	"github.com/packspec/packspec/internal/report"
)

// checkStanding warns if the publisher no longer stands behind an installed release.
func (c *Client) checkStanding(ctx context.Context, list *report.List, r Record, pkg *Package) {
	if !r.settled() {
		return
	}
	release := pkg.Metadata.Release(r.Version)
	listed := slices.ContainsFunc(pkg.Metadata.Releases, func(other fair.Release) bool {
		return other.Version.Compare(r.Version) == 0
	})
	if !listed {
		const msg = "the installed version %s is no longer listed; its publisher may have withdrawn it"
		list.Warnf(ErrWithdrawn, nil, msg, r.Version)
	}
	if r.SignedBy == "" || r.vouchedFor(pkg.Document, release) {
		return
	}
	if !c.resolveAfresh(ctx, pkg) || !r.vouchedFor(pkg.Document, release) {
		const msg = "the key %s, which signed the installed version %s, is no longer a signing key of the package; " +
			"it may have been revoked"
		list.Warnf(ErrKeyGone, nil, msg, report.Quote(r.SignedBy), r.Version)
	}
}

// vouchedFor reports whether a key of doc has signed the installed bytes. A listed
// signature tells more than the key's id: a release may have been signed again with
// a new key, and a new key may have taken the old one's id.
func (r Record) vouchedFor(doc *did.Document, listed *fair.Release) bool {
	known := r.history()[r.Version.Canonical()]
	var digest fair.Digest
	sum, _ := hex.DecodeString(strings.TrimPrefix(sameAlgorithm(known, "sha384"), "sha384:"))
	if copy(digest.SHA384[:], sum) == len(digest.SHA384) && listed != nil {
		signed, tried := false, 0
		for _, a := range listed.Artifacts[fair.PackageArtifact] {
			isOtherFile := compareChecksums(r.Version, known, a.Checksum) != nil
			if a.Signature == "" || isOtherFile {
				continue
			}
			if _, err := digest.Verify(doc, a.Signature); err == nil {
				return true
			}
			signed = signed || a.Checksum == "" || isKnown(known, a)
			if tried++; tried == maxArtifactsTried {
				break
			}
		}
		if signed {
			return false
		}
	}
	signer := fragment(r.SignedBy)
	return slices.ContainsFunc(doc.SigningKeys(), func(k did.SigningKey) bool { return fragment(k.ID) == signer })
}

// fragment returns the part of a key's id that does not depend on its spelling.
func fragment(id string) string { return id[strings.LastIndexByte(id, '#')+1:] }

// checkRequired warns of what an installed package requires, and does not have.
func (inv inventory) checkRequired(list *report.List, r Record) {
	for _, id := range slices.Sorted(maps.Keys(r.Requires)) {
		switch have := inv[id].floor(); {
		case have == "":
			list.Warnf(ErrMissing, nil, "version %s requires %s %s, which is missing", r.Version, id, r.Requires[id])
		case !r.Requires[id].Allows(have):
			list.Warnf(ErrMissing, nil, "version %s requires %s %s, but %s is installed", r.Version, id, r.Requires[id], have)
		}
	}
}

// checkCopies warns if the package also lies in Dir under its plain name, where an
// installation by hand or from another source puts it.
func (c *Client) checkCopies(list *report.List, r Record, m *fair.Metadata) {
	folder, _, _ := strings.Cut(m.Filename, "/")
	for _, name := range slices.Compact([]string{m.Slug, folder}) {
		if !isSafeName(name) || strings.EqualFold(name, r.Name) {
			continue
		}
		plain := filepath.Join(c.opts.Dir, name)
		if info, err := os.Stat(plain); err == nil && info.IsDir() {
			const msg = "%s seems to be another copy of %s, which is not updated; do not use both at once"
			list.Warnf(ErrCopy, nil, msg, plain, cmp.Or(m.SafeSlug(), name))
		}
	}
}
