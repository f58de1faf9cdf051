package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/packspec/packspec/examples/internal/cli"
	"github.com/packspec/packspec/fair"
	"github.com/packspec/packspec/fair/client"
	"github.com/packspec/packspec/fair/did"
	"github.com/packspec/packspec/fair/network"
	"github.com/packspec/packspec/strictjson"
)

const installUsage = `usage: fair install --dir DIR [flags] DID

Installs a package, and those that it requires, each into a directory in DIR.
Nothing appears there until its checksum and signature hold. Say what the site
has with --env, or a release that requires it is passed over:

  fair install --dir plugins --env php=8.3 --env wp=6.9 did:web:example.com:hello`

func install(ctx context.Context, env *cli.Env, args []string) error {
	flags := env.Flags("install", installUsage)
	newClient := clientFlags(flags, env)
	version := flags.String("version", "", "install a version that meets this `constraint`, such as 1.2.0 or ^1.2")
	downgrade := flags.Bool("allow-downgrade", false, "let --version replace a higher version")
	if err := flags.Parse(args); err != nil {
		return err
	}
	c, err := newClient()
	if err != nil {
		return err
	}
	defer c.CloseIdleConnections()
	if flags.NArg() != 1 {
		return cli.Usagef("install needs one DID, after its flags")
	}
	results, err := c.Install(ctx, did.DID(flags.Arg(0)), client.InstallOptions{Constraint: fair.Constraint(*version), AllowDowngrade: *downgrade})
	show(env, results)
	hint(env, err)
	return err
}

// clientFlags adds the flags that install and update share. Call the result
// once they are parsed.
func clientFlags(flags *cli.FlagSet, env *cli.Env) func() (*client.Client, error) {
	o := client.Options{Environment: fair.Environment{}, Resolver: networkFlags(flags), Progress: env.Progress("downloading")}
	flags.StringVar(&o.Dir, "dir", "", "the `directory` of installed packages")
	flags.BoolVar(&o.AllowUnsigned, "allow-unsigned", false, "install packages that have no signature")
	flags.BoolVar(&o.Prerelease, "prerelease", false, "consider pre-releases")
	flags.BoolVar(&o.KeepArchive, "keep-archive", false, "keep a zip as a file instead of unpacking it")
	flags.BoolVar(&o.FollowReleases, "all-releases", false, "also read the repository's full list of releases")
	flags.BoolVar(&o.FollowRepository, "check-repository", false, "refuse a repository whose own document is not valid")
	flags.Func("type", "a package `type` to accept; may be repeated (default wp-plugin, wp-theme and typo3-extension)", func(s string) error {
		o.Types = append(o.Types, s)
		return nil
	})
	flags.Func("env", "what the site has, as `NAME=VERSION` such as php=8.3; may be repeated", func(s string) error {
		name, version, _ := strings.Cut(strings.TrimPrefix(s, "env:"), "=")
		if name == "" || !fair.Version(version).IsValid() {
			return errors.New("expected a name and a version, such as php=8.3")
		}
		o.Environment["env:"+name] = fair.Version(version)
		return nil
	})
	flags.Func("auth", "credentials as `https://HOST=FILE`, where the file holds a token or USER:PASSWORD; may be repeated", func(s string) error {
		credential, err := readCredential(s)
		o.Credentials = append(o.Credentials, credential)
		return err
	})
	return func() (*client.Client, error) {
		if err := require(flags, "dir"); err != nil {
			return nil, err
		}
		if o.Types == nil {
			o.Types = []string{"wp-plugin", "wp-theme", "typo3-extension"}
		}
		o.Network = o.Resolver.Network
		return client.New(o)
	}
}

// readCredential takes the secret from a file, because other users can see a
// command's arguments.
func readCredential(arg string) (client.Credential, error) {
	origin, name, ok := strings.Cut(arg, "=")
	if !ok {
		return client.Credential{}, errors.New("expected an origin and a file, such as https://example.com=token.txt")
	}
	data, err := cli.ReadFile(name, maxKeyFile)
	if err == nil {
		data, _, err = strictjson.ToUTF8(data)
	}
	// The release's method decides which reading of the file is used.
	credential := client.Credential{Origin: origin, Token: strings.TrimSpace(string(data))}
	if user, password, ok := strings.Cut(credential.Token, ":"); ok {
		credential.Username, credential.Password = user, password
	}
	return credential, err
}

// show says what became of each package.
func show(env *cli.Env, results []client.Result) {
	for _, r := range results {
		env.Warn(string(r.ID), r.Warnings)
		switch {
		case r.Release == nil:
			env.Printf("%s stays at %s\n", r.ID, r.Version)
			continue
		case r.Previous == "":
			env.Printf("installed %s %s in %s\n", r.ID, r.Version, r.Dir)
		default:
			env.Printf("updated %s from %s to %s in %s\n", r.ID, r.Previous, r.Version, r.Dir)
		}
		env.Printf("  signed by  %s\n", cmp.Or(r.SignedBy, "nobody"))
		for _, a := range r.Package.Metadata.Authors {
			env.Printf("  author     %s\n", words(a.Name, a.Email, a.URL))
		}
		for _, s := range r.Package.Metadata.Security {
			env.Printf("  security   %s\n", cmp.Or(words(s.Email, s.URL), "no address"))
		}
		sbom := cmp.Or(r.Release.SBOM, &fair.SBOM{})
		env.Printf("  SBOM       %s\n", cmp.Or(words(sbom.Format, sbom.URL), "none"))
		for _, a := range r.Release.Advisories {
			env.Printf("  fixes      %s\n", words(fmt.Sprintf("(%s)", a.Severity), a.Summary, a.URL))
		}
		for _, id := range r.Release.Suggests.Packages() {
			env.Printf("  suggests   %s\n", id)
		}
	}
}

func words(parts ...string) string {
	return strings.Join(slices.DeleteFunc(parts, func(s string) bool { return s == "" }), " ")
}

// hint names the flags that bear on an error.
func hint(env *cli.Env, err error) {
	for _, h := range []struct {
		cause error
		text  string
	}{
		{fair.ErrUnmet, "--env NAME=VERSION says what the site has"},
		{fair.ErrUnsigned, "--allow-unsigned installs it all the same"},
		{fair.ErrPrerelease, "--prerelease admits pre-releases"},
		{client.ErrType, "--type accepts another type"},
		{client.ErrDowngrade, "install --allow-downgrade lowers a package's version"},
		{network.ErrPrivateAddress, "--allow-private permits such addresses"},
	} {
		if errors.Is(err, h.cause) {
			env.Logf("hint: %s\n", h.text)
		}
	}
}
