package main

import (
	"cmp"
	"context"
	"fmt"
	"io"
	"net/mail"
	"strings"
	"time"

	"github.com/packspec/packspec"
	"github.com/packspec/packspec/examples/internal/cli"
	"github.com/packspec/packspec/fair"
	"github.com/packspec/packspec/fair/did"
	"github.com/packspec/packspec/pspf"
)

// fairFlags give what FAIR requires and PSPF metadata may lack.
type fairFlags struct{ did, url, kind, license, author, security string }

func (f *fairFlags) register(flags *cli.FlagSet) {
	flags.StringVar(&f.did, "did", "", "fair: the package's `DID` (required)")
	flags.StringVar(&f.security, "security", "", "fair: an e-mail `ADDRESS` or URL for security reports (required)")
	flags.StringVar(&f.url, "url", "", "fair: the `URL` of the .psp file; without it the document has no release")
	flags.StringVar(&f.kind, "type", "x-pspf", "fair: the package `TYPE`")
	flags.StringVar(&f.license, "license", "", "fair: an `SPDX` expression, in place of the metadata's")
	flags.StringVar(&f.author, "author", "", "fair: `NAME` or \"NAME <ADDRESS>\", in place of the metadata's")
}

func (f *fairFlags) convert(ctx context.Context, j *job) ([]byte, error) {
	m, isPackage, err := readPSPF(ctx, j)
	if err != nil {
		return nil, err
	}
	p := m.Package
	license, author := cmp.Or(f.license, p.License), cmp.Or(f.author, p.Author)
	var missing []string
	for _, flag := range []struct{ name, value string }{
		{"--did", f.did}, {"--security", f.security}, {"--license", license}, {"--author", author},
	} {
		if flag.value == "" {
			missing = append(missing, flag.name)
		}
	}
	if len(missing) > 0 {
		return nil, cli.Usagef("FAIR requires what the metadata lacks: give %s", strings.Join(missing, ", "))
	}

	doc := &fair.Metadata{
		Context: fair.Context{URL: fair.MetadataContext}, ID: did.DID(f.did), Type: f.kind,
		Name: p.Name, Description: p.Description, License: fair.License(license),
		Authors: []fair.Person{person(author, p.Homepage)}, Security: []fair.Contact{contact(f.security)},
		Releases: []fair.Release{},
	}
	if p.Name[0] > '9' { // a slug must start with a letter, where a name may start with a digit
		doc.Slug = p.Name
	}
	if b := m.Build; b != nil && b.Timestamp > 0 {
		doc.LastUpdated = time.Unix(b.Timestamp, 0).UTC().Format(time.RFC3339)
	}
	if f.url == "" {
		j.lost(packspec.Path{}.Key("package").Key("version"), "dropped: a release needs --url")
	} else {
		release, err := f.release(j, m, isPackage)
		if err != nil {
			return nil, err
		}
		doc.Releases = append(doc.Releases, release)
	}
	j.dropIf(m.Build != nil, "build")
	j.dropIf(len(m.Slots) > 0, "slots")
	j.dropIf(m.Execution != nil, "execution")
	j.dropIf(m.Dependencies != nil, "dependencies")
	j.dropIf(len(m.Extensions) > 0, "extensions")

	if err := doc.Validate(); err != nil {
		return nil, fmt.Errorf("the output would be invalid: %w", err)
	}
	return encode(doc, fair.CheckMetadata)
}

func (f *fairFlags) release(j *job, m *pspf.Metadata, isPackage bool) (fair.Release, error) {
	artifact := fair.Artifact{URL: f.url, ContentType: "application/octet-stream"}
	if isPackage {
		digest, err := fair.VerifyChecksum("", io.NewSectionReader(j.file, 0, j.file.Size()))
		if err != nil {
			return fair.Release{}, err
		}
		artifact.Checksum = digest.Checksum()
		j.lost(nil, "the package's signature is no FAIR signature, so the release is unsigned; `fair publish` signs one")
	} else {
		j.lost(nil, "the release has no checksum or signature, since the input is not the package itself")
	}
	return fair.Release{
		Version:   fair.Version(m.Package.Version),
		Artifacts: map[string][]fair.Artifact{fair.PackageArtifact: {artifact}},
	}, nil
}

func person(author, homepage string) fair.Person {
	if a, err := mail.ParseAddress(author); err == nil {
		return fair.Person{Name: cmp.Or(a.Name, a.Address), Email: a.Address, URL: homepage}
	}
	return fair.Person{Name: author, URL: homepage}
}

func contact(address string) fair.Contact {
	if strings.Contains(address, "://") {
		return fair.Contact{URL: address}
	}
	return fair.Contact{Email: strings.TrimPrefix(address, "mailto:")}
}
