package main

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"strings"

	"github.com/packspec/packspec/examples/internal/cli"
	"github.com/packspec/packspec/fair"
	"github.com/packspec/packspec/fair/did"
	"github.com/packspec/packspec/fair/repo"
)

const publishUsage = `usage: fair publish --dir DIR --did DID --key KEYFILE --metadata FILE --version V ARTIFACT

Signs ARTIFACT and adds it to the repository in DIR as version V of the package.

FILE is the package's Metadata Document, with at least type, license, authors and
security. If it lists a release V, that gives the requirements and the like. Other
releases in it are not published.

For a did:web, DIR is the folder that holds its did.json, which the first release
creates: serve DIR at https://example.com/hello/ for did:web:example.com:hello. For
a did:plc, or to keep several packages in one DIR, give --url the first time.`

func publish(ctx context.Context, env *cli.Env, args []string) error {
	flags := env.Flags("publish", publishUsage)
	var (
		dir           = flags.String("dir", "", "the repository's `directory`")
		idText        = flags.String("did", "", "the package's `DID`")
		keyFile       = flags.String("key", "", "the signing key's `file`, from keygen or in PEM")
		metadataFile  = flags.String("metadata", "", "the `file` that describes the package")
		version       = flags.String("version", "", "the release's `version`")
		baseURL       = flags.String("url", "", "the `URL` at which the directory is served")
		aboutFile     = flags.String("repository", "", "also publish the Repository Document in this `file`")
		requiresAuth  = flags.Bool("requires-auth", false, "serve the artifact only after authentication")
		allowWarnings = flags.Bool("allow-warnings", false, "publish what the specification only advises against")
		resolver      = networkFlags(flags)
	)
	if err := flags.Parse(args); err != nil {
		return err
	}
	if err := require(flags, "dir", "did", "key", "metadata", "version"); err != nil {
		return err
	}
	if flags.NArg() != 1 {
		return cli.Usagef("publish takes one artifact, after its flags")
	}
	id, err := did.Parse(*idText)
	if err != nil {
		return err
	}
	r, err := openRepository(repo.Options{Network: resolver.Network, Resolver: resolver}, *dir, *baseURL, id)
	if err != nil {
		return err
	}
	key, err := readKey(r, id, *keyFile)
	if err != nil {
		return err
	}
	t, err := readTemplate(env, *metadataFile, id, fair.Version(*version))
	if err != nil {
		return err
	}
	about, err := readAbout(*aboutFile)
	if err != nil {
		return err
	}
	artifact, err := os.Open(flags.Arg(0))
	if err != nil {
		return err
	}
	defer artifact.Close()
	if *requiresAuth && t.release.Auth == nil {
		t.release.Auth = &fair.Auth{Type: "bearer"}
	}

	release, err := r.Publish(ctx, repo.Publication{
		Metadata: t.metadata, Release: t.release, Key: key, AllowWarnings: *allowWarnings, Progress: env.Progress("signing"),
		Files: []repo.File{{
			Name: portableName(artifact.Name()), Content: artifact,
			Artifact: fair.Artifact{RequiresAuth: *requiresAuth || t.requiresAuth},
		}},
	})
	if err != nil {
		return t.locate(err)
	}
	a := release.Artifacts[fair.PackageArtifact][0]
	env.Printf("published %s %s\n  metadata  %s\n  artifact  %s\n  checksum  %s\n", id, release.Version, r.MetadataURL(id), a.URL, a.Checksum)
	if _, err := r.DIDDocument(id); errors.Is(err, repo.ErrNotHere) {
		// Publish has just resolved the DID, so this is answered from the cache.
		if doc, err := resolver.Resolve(ctx, id); err == nil {
			if named, _ := doc.RepositoryURL(); named != r.MetadataURL(id) {
				env.Logf("note: clients will not find this release until the DID names the metadata's URL as its repository\n")
			}
		}
	}
	if about != nil {
		return r.Describe(ctx, about)
	}
	return nil
}

// openRepository takes the URL from the flag, the directory or the DID, in that order.
func openRepository(o repo.Options, dir, baseURL string, id did.DID) (*repo.Repository, error) {
	r, err := o.Open(dir, baseURL)
	switch isWeb := id.Method() == "web"; {
	case errors.Is(err, fs.ErrNotExist) && !isWeb:
		return nil, cli.Usagef("a new repository needs --url, unless the DID is a did:web")
	case errors.Is(err, fs.ErrNotExist):
		documentURL, err := id.URL()
		if err != nil {
			return nil, err
		}
		return o.Open(dir, strings.TrimSuffix(documentURL, "did.json"))
	case err == nil && isWeb && baseURL == "":
		if _, err := r.DIDDocument(id); errors.Is(err, repo.ErrNotHere) {
			return nil, fmt.Errorf("%w; if it is meant to be hosted elsewhere, say --url %s", err, r.URL())
		}
	}
	return r, err
}

func readKey(r *repo.Repository, id did.DID, name string) (*did.PrivateKey, error) {
	data, err := cli.ReadFile(name, maxKeyFile)
	if err != nil {
		return nil, err
	}
	key, err := did.ParsePrivateKey(data)
	if err != nil {
		return nil, cli.InFile(name, err)
	}
	// Old tools wrote private keys that look like public ones. If this one is public,
	// a new DID would have a key that anyone can sign with.
	if _, err := did.ParsePublicKey(data); err == nil {
		if _, err := r.DIDDocument(id); errors.Is(err, did.ErrNotFound) {
			return nil, cli.Invalid(fmt.Errorf("%s: this looks like a public key; a new DID needs a private key, as keygen writes", name))
		}
	}
	return key, nil
}

// portableName turns the name of a file into one that the repository accepts.
func portableName(file string) string {
	name := strings.Map(func(r rune) rune {
		if 'a' <= r && r <= 'z' || 'A' <= r && r <= 'Z' || '0' <= r && r <= '9' || r == '.' || r == '-' {
			return r
		}
		return '_'
	}, filepath.Base(file))
	return strings.Trim(name[max(len(name)-repo.MaxNameLength, 0):], ".")
}
