package peipkg

import (
	"context"
	"crypto/ed25519"
	"crypto/sha256"
	"errors"
	"io"
	"math"
	"slices"
	"strings"
	"time"

	"github.com/packspec/packspec"
	"github.com/packspec/packspec/internal/report"
	"github.com/packspec/packspec/strictjson/peios"
)

// RepositoryOptions are the settings of [VerifyRepository].
type RepositoryOptions struct {
	// Anchors are the fingerprints of the keys that may vouch for the repository.
	Anchors []peios.Digest

	// StateFile, if set, remembers the keys and the versions of the indexes. Later
	// calls then need no anchor, follow changes of key, and refuse an older index
	// or a revoked key. It is written only if all is well. Calls that share it
	// take turns, by locking a file beside it, if the system has locks.
	StateFile string

	// MinIndexVersion refuses an index with a lower version.
	MinIndexVersion uint64

	// Base says that the directory is a copy of the repository at this URL.
	Base string

	AllowHTTP       bool  // accept http URLs
	AllowUnsigned   bool  // as in [Options]
	MaxUnpackedSize int64 // as in [Options], for each package

	// Now is when expiry and staleness are judged. Zero is the present.
	Now time.Time

	// Checked, if set, is told the verdict on each package, by its URL in the index.
	Checked func(url string, pkg *Package, err error)
}

// A Repository describes a repository that has passed every check.
type Repository struct {
	Name         string
	IndexVersion uint64
	Packages     int
	Signature    peios.Verification // of the descriptor
	Warnings     packspec.Problems  // not those of its packages
}

// A repository is being verified, in the order of §6.5: the descriptor under a
// trust anchor, the indexes under its keys, and the packages under both.
type repository struct {
	RepositoryOptions
	source     *source
	descriptor descriptor
	keys       []ed25519.PublicKey // the usable ones, once the descriptor is verified
	warnings   packspec.Problems
}

// VerifyRepository checks the descriptor, both indexes and every package of the
// repository at place, which is a directory or an https URL. It goes on after a
// package fails. Without an anchor or a state, the error matches [packspec.ErrNoKey].
func VerifyRepository(ctx context.Context, place string, opts RepositoryOptions) (*Repository, error) {
	repo, err := verifyRepository(ctx, place, opts)
	return repo, plainError(err)
}

func verifyRepository(ctx context.Context, place string, opts RepositoryOptions) (*Repository, error) {
	if opts.MaxUnpackedSize < 0 {
		return nil, errNegativeLimit
	}
	if opts.Now.IsZero() {
		opts.Now = time.Now()
	}
	src, err := newSource(place, opts)
	if err != nil {
		return nil, err
	}
	defer src.close()
	if len(opts.Anchors) == 0 && !hasState(opts.StateFile) {
		return nil, packspec.ErrNoKey
	}
	unlock, err := lockState(ctx, opts.StateFile)
	if err != nil {
		return nil, err
	}
	defer unlock()
	before, err := readState(opts.StateFile)
	if err != nil {
		return nil, err
	}

	r := &repository{RepositoryOptions: opts, source: src}
	signature, err := r.readDescriptor(ctx, before)
	if err != nil {
		return nil, err
	}
	active, archive, err := r.readIndexes(ctx)
	if err != nil {
		return nil, err
	}
	after, err := r.advance(before, active, archive)
	if err != nil {
		return nil, err
	}
	count, err := r.verifyPackages(ctx, slices.Concat(active.Packages, archive.Packages))
	if err != nil {
		return nil, err
	}
	if err := after.write(opts.StateFile); err != nil {
		return nil, err
	}
	return &Repository{r.descriptor.Repo.Name, active.IndexVersion, count, *signature, r.warnings}, nil
}

func (r *repository) readDescriptor(ctx context.Context, before *state) (*peios.Verification, error) {
	data, err := r.source.read(ctx, descriptorName, maxDescriptorSize)
	if errors.Is(err, ErrMissing) {
		return nil, errors.New("no repository here: there is no " + descriptorName)
	} else if err != nil {
		return nil, err
	}
	limits := peios.Options{MaxSize: maxDescriptorSize, MaxArray: maxEntries}
	if _, err := decode(descriptorName, data, limits, &r.descriptor); err != nil {
		return nil, err
	}

	// The descriptor is not yet trusted, so only the anchors' keys are fetched.
	var anchors, others []listedKey
	refusal := fault(peios.ErrUntrusted, descriptorName, "none of the repository's keys is a trust anchor")
	for _, k := range r.descriptor.Repo.Signing.Keys {
		switch isAnchor, usable := before.trusts(k.Fingerprint, r.Anchors, r.Now), k.usable(r.Now); {
		case usable && before.revoked(k.Fingerprint):
			// A descriptor has no version, so this is how an old one gives itself away.
			const msg = "the key %v is in use, but an earlier descriptor revoked it"
			return nil, fault(ErrRollback, descriptorName, msg, k.Fingerprint)
		case isAnchor && usable:
			anchors = append(anchors, k)
		case usable:
			others = append(others, k)
		case isAnchor:
			refusal = fault(peios.ErrUntrusted, descriptorName, "the trust anchor %v %s", k.Fingerprint, k.whyUnusable())
		}
	}
	if anchors == nil {
		return nil, refusal
	}
	if err := r.addKeys(ctx, anchors); err != nil {
		return nil, err
	}
	signature, err := r.verifyDetached(ctx, data, descriptorName+".sig")
	if err != nil {
		return nil, err
	}
	return signature, r.addKeys(ctx, others)
}

func (r *repository) addKeys(ctx context.Context, listed []listedKey) error {
	for _, k := range listed {
		data, err := r.source.read(ctx, k.URL, peios.MaxKeySize)
		if err != nil {
			return err
		}
		key, err := peios.ParsePublicKey(data)
		if err != nil {
			return report.InEntry(k.URL, err)
		}
		if got := peios.Fingerprint(key); got != k.Fingerprint {
			return fault(peios.ErrKey, k.URL, "the key has the fingerprint %v, but the descriptor says %v", got, k.Fingerprint)
		}
		r.keys = append(r.keys, key)
	}
	return nil
}

func (r *repository) verifyDetached(ctx context.Context, data []byte, signatureURL string) (*peios.Verification, error) {
	sig, err := r.source.read(ctx, signatureURL, peios.MaxDetachedSize)
	if err != nil {
		return nil, err
	}
	signature, err := peios.VerifyDetached(data, sig, r.keys...)
	if errors.Is(err, peios.ErrUntrusted) {
		envelope, _ := peios.CheckEnvelope(sig)
		for _, k := range r.descriptor.Repo.Signing.Keys {
			if k.Fingerprint == envelope.KeyFingerprint && !k.usable(r.Now) {
				return nil, fault(peios.ErrUntrusted, signatureURL, "the signing key %v %s", k.Fingerprint, k.whyUnusable())
			}
		}
	}
	return signature, report.InEntry(signatureURL, err)
}

func (r *repository) readIndexes(ctx context.Context) (active, archive *index, err error) {
	if active, err = r.readIndex(ctx, kindActive, r.descriptor.Indexes.Active); err != nil {
		return nil, nil, err
	}
	if archive, err = r.readIndex(ctx, kindArchive, r.descriptor.Indexes.Archive); err != nil {
		return nil, nil, err
	}
	return active, archive, checkArchived(active, archive)
}

func (r *repository) readIndex(ctx context.Context, kind string, link indexLink) (*index, error) {
	data, err := r.source.read(ctx, link.URL, maxIndexSize)
	if err != nil {
		return nil, err
	}
	if _, err := r.verifyDetached(ctx, data, link.SignatureURL); err != nil {
		return nil, err
	}
	x := &index{wantRepo: r.descriptor.Repo.Name, wantKind: kind}
	warnings, err := decode(link.URL, data, peios.Options{MaxSize: maxIndexSize}, x)
	r.warnings = append(r.warnings, warnings...)
	return x, err
}

// verifyPackages returns how many packages there are. One that both
// indexes describe alike is fetched once.
func (r *repository) verifyPackages(ctx context.Context, entries []indexEntry) (int, error) {
	type claim struct {
		identity
		url                   string
		hash                  peios.Digest
		compressed, installed uint64
	}
	var faults report.List
	var failure error
	done := map[claim]bool{}
	for i := range entries {
		e := &entries[i]
		url, err := r.source.resolve(e.URL)
		c := claim{e.identity, url, e.Hash.Value, e.SizeCompressed, e.SizeInstalled}
		if done[c] {
			continue
		}
		done[c] = true
		var pkg *Package
		if err == nil {
			pkg, err = r.verifyListed(ctx, url, e)
		}
		if ctx.Err() != nil {
			return 0, ctx.Err()
		}
		if r.Checked != nil {
			r.Checked(e.URL, pkg, plainError(err))
		}
		for _, p := range report.Of(err) {
			p.Entry = strings.TrimSuffix(e.URL+":"+p.Entry, ":")
			faults.Add(p)
		}
		if failure == nil && report.Of(err) == nil {
			failure = err
		}
	}
	if failure != nil {
		return 0, failure
	}
	return len(done), faults.Err()
}

// verifyListed checks a package and its index entry in the same pass.
func (r *repository) verifyListed(ctx context.Context, url string, e *indexEntry) (*Package, error) {
	body, err := r.source.open(ctx, url)
	if err != nil {
		return nil, err
	}
	defer body.Close()

	// §3.5: a file may pass its stated size by the lesser of 1% and 16 MiB.
	stated := int64(min(e.SizeCompressed, math.MaxInt64/2))
	limit := stated + min(stated/100, 16<<20)
	limited, hash := &io.LimitedReader{R: cancellable(ctx, body), N: limit + 1}, sha256.New()
	pr := packageReader{opts: Options{Keys: r.keys, AllowUnsigned: r.AllowUnsigned, MaxUnpackedSize: r.MaxUnpackedSize}}
	pkg, err := pr.verify(ctx, io.TeeReader(limited, hash), &e.summary)
	if err != nil && report.Of(err) == nil {
		return nil, err
	}
	// If it is the wrong file, that explains whatever is wrong inside it.
	if _, err := io.Copy(hash, limited); err != nil {
		return nil, err
	}
	const otherSize = "the file has %d bytes, but the index says %d"
	switch size, sum := limit+1-limited.N, peios.Digest(hash.Sum(nil)); {
	case size > limit:
		return nil, fault(peios.ErrLimit, "", "the file is larger than the %d bytes that the index says", e.SizeCompressed)
	case size < stated:
		return nil, fault(ErrIntegrity, "", otherSize, size, e.SizeCompressed)
	case sum != e.Hash.Value:
		return nil, fault(ErrIntegrity, "", "the file's SHA-256 is %v, but the index says %v", sum, e.Hash.Value)
	case err == nil && size > stated:
		pkg.Warnings = append(pkg.Warnings, warning(ErrProducer, "", otherSize, size, stated))
	}
	return pkg, err
}
