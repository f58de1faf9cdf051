package main

import (
	"context"
	"crypto/ed25519"
	"crypto/sha256"
	"errors"
	"io"
	"math"
	"slices"
	"time"

	"github.com/packspec/packspec"
	"github.com/packspec/packspec/examples/internal/cli"
	"github.com/packspec/packspec/strictjson/peios"
)

// A repository is being verified, in the order of §6.5: the descriptor under a
// trust anchor, the indexes under its keys, and the packages under both.
type repository struct {
	settings
	source     *source
	descriptor descriptor
	keys       []ed25519.PublicKey // the usable ones, once the descriptor is verified
	warnings   packspec.Problems
}

func verifyRepository(ctx context.Context, env *cli.Env, s settings, place string) error {
	if s.now.IsZero() {
		s.now = time.Now()
	}
	src, err := newSource(place, s)
	if err != nil {
		return err
	}
	defer src.close()
	before, err := readState(s.stateFile)
	if err != nil {
		return err
	}
	if before == nil && s.anchors == nil {
		return cli.Usagef("%s does not exist yet, so --anchor is needed", s.stateFile)
	}

	r := &repository{settings: s, source: src}
	signature, err := r.readDescriptor(ctx, before)
	if err != nil {
		return cli.InFile(place, err)
	}
	active, archive, err := r.readIndexes(ctx)
	if err != nil {
		return cli.InFile(place, err)
	}
	after, err := r.advance(before, active, archive)
	if err != nil {
		return cli.InFile(place, err)
	}
	env.Warn(place, r.warnings)

	count, err := r.verifyPackages(ctx, env, slices.Concat(active.Packages, archive.Packages))
	if err != nil {
		return err
	}
	if err := after.write(s.stateFile); err != nil {
		return err
	}
	env.Printf("%s: repository %s, index version %d, %d packages, signed by %s (%s signature)\n",
		place, r.descriptor.Repo.Name, active.IndexVersion, count, signature.Fingerprint, signature.Form)
	return nil
}

func (r *repository) readDescriptor(ctx context.Context, before *state) (*peios.Verification, error) {
	data, err := r.source.read(ctx, descriptorName, maxDescriptorSize)
	if errors.Is(err, errMissing) {
		return nil, errors.New("no repository here: there is no " + descriptorName)
	} else if err != nil {
		return nil, err
	}
	if _, err := decode(descriptorName, data, peios.Options{MaxSize: maxDescriptorSize, MaxArray: maxEntries}, &r.descriptor); err != nil {
		return nil, err
	}

	// The descriptor is not yet trusted, so only the anchors' keys are fetched.
	var anchors, others []listedKey
	refusal := fault(peios.ErrUntrusted, descriptorName, "none of the repository's keys is a trust anchor")
	for _, k := range r.descriptor.Repo.Signing.Keys {
		switch isAnchor, usable := before.trusts(k.Fingerprint, r.anchors, r.now), k.usable(r.now); {
		case usable && before.revoked(k.Fingerprint):
			// A descriptor has no version, so this is how an old one gives itself away.
			return nil, fault(errRollback, descriptorName, "the key %v is in use, but an earlier descriptor revoked it", k.Fingerprint)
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
			return inEntry(k.URL, err)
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
			if k.Fingerprint == envelope.KeyFingerprint && !k.usable(r.now) {
				return nil, fault(peios.ErrUntrusted, signatureURL, "the signing key %v %s", k.Fingerprint, k.whyUnusable())
			}
		}
	}
	return signature, inEntry(signatureURL, err)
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

// verifyPackages reports on each package, and returns how many there are. One
// that both indexes describe alike is fetched once.
func (r *repository) verifyPackages(ctx context.Context, env *cli.Env, entries []indexEntry) (int, error) {
	type claim struct {
		identity
		url                   string
		hash                  peios.Digest
		compressed, installed uint64
	}
	t, done := tally{env: env}, map[claim]bool{}
	for i := range entries {
		e := &entries[i]
		url, err := r.source.resolve(e.URL)
		c := claim{e.identity, url, e.Hash.Value, e.SizeCompressed, e.SizeInstalled}
		if done[c] {
			continue
		}
		done[c] = true
		var pkg *verified
		if err == nil {
			pkg, err = r.verifyListed(ctx, url, e)
		}
		if ctx.Err() != nil {
			return 0, ctx.Err()
		}
		t.add(e.URL, pkg, err)
	}
	return len(done), t.err()
}

// verifyListed checks a package and its index entry in the same pass.
func (r *repository) verifyListed(ctx context.Context, url string, e *indexEntry) (*verified, error) {
	body, err := r.source.open(ctx, url)
	if err != nil {
		return nil, err
	}
	defer body.Close()

	// §3.5: a file may pass its stated size by the lesser of 1% and 16 MiB.
	stated := int64(min(e.SizeCompressed, math.MaxInt64/2))
	limit := stated + min(stated/100, 16<<20)
	limited, hash := &io.LimitedReader{R: cancellable{ctx, body}, N: limit + 1}, sha256.New()
	pkg, err := verifyPackage(ctx, io.TeeReader(limited, hash), policy{r.keys, r.allowUnsigned}, &e.summary)
	if err != nil && cli.ExitCode(err) != 1 {
		return nil, err
	}
	// If it is the wrong file, that explains whatever is wrong inside it.
	if _, err := io.Copy(hash, limited); err != nil {
		return nil, err
	}
	switch size, sum := limit+1-limited.N, peios.Digest(hash.Sum(nil)); {
	case size > limit:
		return nil, fault(peios.ErrLimit, "", "the file is larger than the %d bytes that the index says", e.SizeCompressed)
	case size < stated:
		return nil, fault(errIntegrity, "", "the file has %d bytes, but the index says %d", size, e.SizeCompressed)
	case sum != e.Hash.Value:
		return nil, fault(errIntegrity, "", "the file's SHA-256 is %v, but the index says %v", sum, e.Hash.Value)
	case err == nil && size > stated:
		pkg.warnings = append(pkg.warnings, warning(errProducer, "", "the file has %d bytes, but the index says %d", size, stated))
	}
	return pkg, err
}
