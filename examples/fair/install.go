package main

import (
	"cmp"
	"context"
	"crypto/x509"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/packspec/packspec"
	"github.com/packspec/packspec/examples/internal/cli"
	"github.com/packspec/packspec/fair"
	"github.com/packspec/packspec/fair/client"
	"github.com/packspec/packspec/fair/network"
)

const installUsage = `usage: fair install --dir DIR [flags] DID

Installs a package, and those that it requires, each into a directory in DIR.
Nothing appears there until its checksum and signature hold. Say what the site
has with --env, or a release that requires it is passed over:

  fair install --dir plugins --env php=8.3 --env wp=6.9 did:web:example.com:hello`

func install(ctx context.Context, env *cli.Env, args []string) error {
	flags := env.Flags("install", installUsage)
	var o client.InstallOptions
	flags.StringVar((*string)(&o.Constraint), "version", "", "install a version that meets this `constraint`, such as 1.2.0 or ^1.2")
	flags.BoolVar(&o.AllowDowngrade, "allow-downgrade", false, "let --version replace a higher version")
	flags.BoolVar(&o.Hold, "hold", false, "keep this version through later updates, until fair unhold")
	c, ids, err := openSite(env, flags, args)
	if err != nil {
		return err
	}
	defer c.CloseIdleConnections()
	if len(ids) != 1 {
		return cli.Usagef("install needs one DID")
	}
	results, err := c.Install(ctx, ids[0], o)
	return finish(env, results, err)
}

func reinstall(ctx context.Context, env *cli.Env, args []string) error {
	flags := env.Flags("reinstall", `usage: fair reinstall --dir DIR [flags] DID

Downloads the installed version again, and puts it in the place of what is there.
Give the same --env and --type flags as to install.`)
	c, ids, err := openSite(env, flags, args)
	if err != nil {
		return err
	}
	defer c.CloseIdleConnections()
	if len(ids) != 1 {
		return cli.Usagef("reinstall needs one DID")
	}
	results, err := c.Reinstall(ctx, ids[0])
	return finish(env, results, err)
}

func finish(env *cli.Env, results []client.Result, err error) error {
	for _, r := range results {
		show(env, r)
	}
	f := failures{env: env}
	f.add(err)
	return errors.Join(f.err(), err) // with its cause, though that has been printed
}

// show says what became of a package.
func show(env *cli.Env, r client.Result) {
	// The labels of a new release were shown before it was installed.
	env.Warn(string(r.ID), slices.DeleteFunc(r.Warnings, func(p packspec.Problem) bool { return p.Code == client.ErrLabel }))
	switch {
	case r.Release == nil:
		env.Printf("%s stays at %s%s\n", r.ID, r.Version, held(r.Record))
		return
	case r.Previous == "":
		env.Printf("installed %s %s in %s%s\n", r.ID, r.Version, r.Dir, held(r.Record))
	case r.Previous == r.Version:
		env.Printf("reinstalled %s %s in %s%s\n", r.ID, r.Version, r.Dir, held(r.Record))
	default:
		env.Printf("updated %s from %s to %s in %s%s\n", r.ID, r.Previous, r.Version, r.Dir, held(r.Record))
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

func held(r client.Record) string {
	if r.Held {
		return " (held)"
	}
	return ""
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
		{client.ErrHeld, "fair unhold releases a hold, and install --hold --version moves it"},
		{client.ErrModified, "fair reinstall puts the files back"},
		{client.ErrLabeler, "--allow-unreachable-labeler goes on without its labels"},
		{network.ErrPrivateAddress, "--allow-private permits such addresses"},
	} {
		if errors.Is(err, h.cause) {
			env.Logf("hint: %s\n", h.text)
		}
	}
	if errors.As(err, new(x509.UnknownAuthorityError)) {
		env.Logf("hint: --ca FILE trusts a certificate of your own\n")
	}
}
