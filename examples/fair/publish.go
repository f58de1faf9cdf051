package main

import (
	"context"
	"errors"
	"os"

	"github.com/packspec/packspec/examples/internal/cli"
	"github.com/packspec/packspec/fair"
	"github.com/packspec/packspec/fair/did"
	"github.com/packspec/packspec/fair/repo"
)

const publishUsage = `usage: fair publish --dir DIR --url URL --key KEYFILE [--rotation-key KEYFILE] PLUGIN.zip

Checks and signs a package, and adds it to the repository in DIR, which you then upload
to URL. A WordPress plugin or theme is described by its header and readme.txt; --did,
--version and --metadata override those, and describe any other kind of package. With
--metadata that lists an artifact hosted elsewhere, no file is needed.

--url is needed only the first time. So is --rotation-key, with which a did:plc is pointed
to the repository. A did:web needs neither: serve DIR at https://example.com/hello/ for
did:web:example.com:hello.`

func publish(ctx context.Context, env *cli.Env, args []string) error {
	flags := newRepoFlags(env, "publish", publishUsage)
	var (
		source        repo.ReadOptions
		keyFile       = flags.String("key", "", "the signing key's `file`, from keygen or in PEM")
		baseURL       = flags.String("url", "", "the `URL` at which the directory is served")
		assets        = flags.String("assets", "", "the `directory` of icons, banners and screenshots")
		aboutFile     = flags.String("repository", "", "also publish the Repository Document in this `file`")
		allowWarnings = flags.Bool("allow-warnings", false, "publish despite faults that clients can live with")
	)
	flags.StringVar((*string)(&source.ID), "did", "", "the package's `DID`")
	flags.StringVar((*string)(&source.Version), "version", "", "the release's `version`")
	flags.StringVar(&source.MetadataName, "metadata", "", "a `file` with all or part of the package's Metadata Document")
	flags.StringVar(&source.HostedAt, "hosted-at", "", "keep no copy of the package, which is served at this `URL`")
	flags.BoolVar(&source.RequiresAuth, "requires-auth", false, "serve the package only after authentication")
	if err := flags.Parse(args); err != nil {
		return err
	}
	if err := require(flags.FlagSet, "dir", "key"); err != nil {
		return err
	}
	for _, name := range []string{"did", "version", "metadata", "assets", "hosted-at"} {
		// An unset variable in a script must not publish something else.
		if err := require(flags.FlagSet, name); err != nil && flags.IsSet(name) {
			return cli.Usagef("--%s is empty", name)
		}
	}
	if flags.NArg() > 1 || flags.NArg() == 0 && source.MetadataName == "" {
		return cli.Usagef("publish takes one package")
	}
	p, done, err := readPublication(env, source, flags.Arg(0), *assets)
	if err != nil {
		return err
	}
	defer done()
	about, err := readAbout(*aboutFile)
	if err != nil {
		return err
	}
	options, err := flags.options()
	if err != nil {
		return err
	}
	id := p.Metadata.ID
	r, err := options.OpenFor(*flags.dir, *baseURL, id)
	if err != nil {
		return withFlag(err)
	}
	inputs := append([]string{flags.Arg(0), *keyFile, source.MetadataName, *aboutFile}, *flags.rotationKeys...)
	if err := r.CheckInputs(id, inputs...); err != nil {
		return err
	}
	// An old form of private key looks like a public one, and only a DID's document tells them apart.
	parseKey := did.ParsePrivateKey
	if _, err := r.DIDDocument(id); errors.Is(err, did.ErrNotFound) {
		parseKey = did.ParseNewKey
	}
	if p.Key, err = cli.ReadKey(*keyFile, parseKey); err != nil {
		return err
	}

	p.AllowWarnings, p.Progress = *allowWarnings, env.Progress("signing")
	release, err := r.Publish(ctx, p)
	if err != nil {
		return err
	}
	env.Printf("published %s %s\n  metadata  %s\n", id, release.Version, r.MetadataURL(id))
	for _, a := range release.Artifacts[fair.PackageArtifact] {
		env.Printf("  artifact  %s\n  checksum  %s\n", a.URL, a.Checksum)
	}
	if about != nil {
		return r.Describe(ctx, about)
	}
	return nil
}

// readPublication opens the files that o lacks. Done closes them.
func readPublication(env *cli.Env, o repo.ReadOptions, name, assets string) (p repo.Publication, done func(), err error) {
	if o.MetadataName != "" {
		if o.Metadata, err = env.ReadInput(o.MetadataName, fair.DefaultMaxSize); err != nil {
			return p, nil, err
		}
	}
	if assets != "" {
		if _, err := os.ReadDir(assets); err != nil {
			return p, nil, err
		}
		o.Assets = os.DirFS(assets)
	}
	if name == "" {
		p, err = o.ReadPackage("", nil, 0)
		return p, func() {}, err
	}
	in, err := env.Open(name)
	if err != nil {
		return p, nil, err
	}
	if name == "-" {
		name = ""
	}
	if p, err = o.ReadPackage(name, in, in.Size()); err != nil {
		in.Close()
	}
	return p, func() { in.Close() }, err
}

func readAbout(name string) (*fair.Repository, error) {
	if name == "" {
		return nil, nil
	}
	text, err := cli.ReadFile(name, fair.DefaultMaxSize)
	if err != nil {
		return nil, err
	}
	about, err := repo.ReadDescription(text)
	return about, cli.InFile(name, err)
}
