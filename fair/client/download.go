package client

import (
	"context"
	"errors"
	"io"
	"net/http"
	"os"
	"strings"

	"github.com/packspec/packspec/fair"
	"github.com/packspec/packspec/fair/did"
	"github.com/packspec/packspec/fair/internal/archive"
	"github.com/packspec/packspec/fair/internal/fetch"
	"github.com/packspec/packspec/fair/network"
	"github.com/packspec/packspec/internal/report"
	"github.com/packspec/packspec/internal/stream"
)

const octetStream = "application/octet-stream"

// A Mirror is a cache of artifacts that the caller trusts. It is asked only for
// signed artifacts, never for a DID or metadata, and is sent no credentials.
// What it serves is verified as usual; if that fails, the artifact's own URL is used.
type Mirror struct {
	// URL returns the address of the mirror's copy, or "" if it has none. The
	// arguments come from the repository: escape what goes into the address.
	URL func(id did.DID, version fair.Version, a fair.Artifact) string

	// Network applies to the mirror alone. It can allow a private address
	// without opening private addresses to the URLs that strangers write.
	Network network.Options
}

// A download is a verified artifact in a temporary file.
type download struct {
	file     *os.File
	digest   fair.Digest
	signedBy string
}

func (d *download) discard() {
	d.file.Close()
	os.Remove(d.file.Name())
}

// download gives a step its artifact, verified. Where the metadata does not say which
// of a WordPress package's artifacts is the zip, the content does.
func (c *Client) download(ctx context.Context, s *step) (err error) {
	choices := c.choices(s)
	for i, a := range choices {
		s.artifact = a
		if s.download, err = c.fetchArtifact(ctx, s); err != nil {
			return err
		}
		suits := !archive.IsWordPress(s.pkg.Metadata.Type) || archive.IsZip(s.download.file, a.ContentType)
		if suits || i+1 == len(choices) || !mayBeBetter(choices[i+1], a) {
			break
		}
		s.download.discard()
	}
	if err := s.checkHistory(s.download.digest); err != nil {
		s.download.discard()
		return err
	}
	return nil
}

// mayBeBetter reports whether next could be a zip, and would not give up a's signature.
func mayBeBetter(next, a fair.Artifact) bool {
	isZip, known := seemsZip(next)
	return (isZip || !known) && (next.Signature != "" || a.Signature == "")
}

func (c *Client) fetchArtifact(ctx context.Context, s *step) (*download, error) {
	a := s.artifact
	if c.mirror != nil && a.Signature != "" {
		if address := c.opts.Mirror.URL(s.id, s.version, a); address != "" {
			d, err := c.save(ctx, s, func() (*fetch.Stream, error) {
				return c.mirror.Open(ctx, fetch.Request{URL: address, Limit: c.opts.MaxArtifactSize})
			})
			if err == nil || ctx.Err() != nil {
				return d, err
			}
			s.warnings.Warnf(ErrMirror, nil, "the mirror was not used: %v", err)
		}
	}
	return c.save(ctx, s, func() (*fetch.Stream, error) { return c.open(ctx, s.release, a) })
}

// open asks an artifact's own URL for it, with credentials only if the
// artifact or the server says that they are needed.
func (c *Client) open(ctx context.Context, r *fair.Release, a fair.Artifact) (*fetch.Stream, error) {
	if err := c.http.Check(a.URL); err != nil {
		return nil, err
	}
	request := fetch.Request{URL: a.URL, Limit: c.opts.MaxArtifactSize}
	// FAIR Core, "release-asset". Real repositories mark GitHub's assets by their
	// content type alone, and GitHub answers with JSON unless it is asked for it.
	if a.ReleaseAsset || strings.EqualFold(a.ContentType, octetStream) {
		request.Accept = octetStream
	}
	var auth fair.Auth
	if r.Auth != nil {
		auth = *r.Auth
	}
	if !a.RequiresAuth {
		if body, err := c.http.Open(ctx, request); !denied(err) || r.Auth == nil {
			return body, err
		}
	}
	var err error
	if request.Authorization, err = c.authorization(ctx, a.URL, auth); err != nil {
		return nil, &AuthError{auth, err}
	}
	body, err := c.http.Open(ctx, request)
	if denied(err) {
		return nil, &AuthError{auth, err}
	}
	return body, err
}

func denied(err error) bool {
	status := fetch.Status(err)
	return status == http.StatusUnauthorized || status == http.StatusPaymentRequired || status == http.StatusForbidden
}

// save streams an answer to a temporary file, hashing it on the way.
func (c *Client) save(ctx context.Context, s *step, open func() (*fetch.Stream, error)) (*download, error) {
	body, err := open()
	if err != nil {
		return nil, err
	}
	defer body.Close()
	d := new(download)
	if d.file, err = os.CreateTemp(c.opts.TempDir, downloadPrefix); err != nil {
		return nil, err
	}
	os.Remove(d.file.Name()) // Where the system allows this, no kill can leave the file behind.
	metered := stream.NewMeter(ctx, body.Size, c.opts.Progress).Reader(body)
	if d.digest, err = fair.VerifyChecksum(s.artifact.Checksum, io.TeeReader(metered, d.file)); err == nil {
		err = c.verify(ctx, s, d)
	}
	if err != nil {
		d.discard()
		return nil, err
	}
	return d, nil
}

// verify checks a download's signature.
func (c *Client) verify(ctx context.Context, s *step, d *download) error {
	if signature := s.artifact.Signature; signature != "" || !c.opts.AllowUnsigned {
		key, err := d.digest.Verify(s.pkg.Document, signature)
		if errors.Is(err, fair.ErrSignature) && c.resolveAfresh(ctx, s.pkg) {
			key, err = d.digest.Verify(s.pkg.Document, signature)
		}
		if err != nil {
			return err
		}
		d.signedBy = strings.Clone(key.ID)
	}
	return nil
}

// checkSigned refuses an unsigned artifact before anything is downloaded.
func (c *Client) checkSigned(s *step) error {
	switch {
	case s.artifact.Signature != "":
	case c.opts.AllowUnsigned:
		s.warnings.Warnf(fair.ErrUnsigned, nil, "version %s is not signed, so nothing ties it to its DID", s.version)
	default:
		const msg = "version %s is not signed, and unsigned packages were not allowed"
		problems := report.Errorf(fair.ErrUnsigned, msg, s.version)
		problems[0].Err = fair.ErrSignature
		return problems
	}
	return nil
}
