package main

import (
	"context"
	"errors"
	"strings"

	"github.com/packspec/packspec/examples/internal/cli"
	"github.com/packspec/packspec/fair"
	"github.com/packspec/packspec/fair/client"
	"github.com/packspec/packspec/fair/did"
	"github.com/packspec/packspec/fair/labels"
)

// siteCommands are for those who run a site.
func siteCommands() []cli.Command {
	return []cli.Command{
		{Name: "install", Summary: "install a package and those that it requires", Run: install},
		{Name: "update", Summary: "update installed packages", Run: update},
		{Name: "list", Summary: "list installed packages", Run: listInstalled},
		{Name: "verify", Summary: "compare installed files with what was installed", Run: verifyInstalled},
		{Name: "reinstall", Summary: "put a package's installed version in place again", Run: reinstall},
		{Name: "uninstall", Summary: "remove packages that no other requires", Run: uninstall},
		{Name: "hold", Summary: "keep packages at their versions", Run: hold},
		{Name: "unhold", Summary: "let held packages be updated again", Run: unhold},
	}
}

// openSite parses the flags that the commands share, and returns a client and the
// DIDs among the arguments. All take them all, so that a script can pass one set.
func openSite(env *cli.Env, flags *cli.FlagSet, args []string) (*client.Client, []did.DID, error) {
	o := client.Options{Environment: fair.Environment{}, Resolver: networkFlags(flags), Progress: env.Progress("downloading")}
	flags.StringVar(&o.Dir, "dir", "", "the `directory` of installed packages")
	flags.BoolVar(&o.AllowUnsigned, "allow-unsigned", false, "install packages that have no signature")
	flags.BoolVar(&o.Prerelease, "prerelease", false, "consider pre-releases")
	flags.BoolVar(&o.KeepArchive, "keep-archive", false, "keep a zip as a file instead of unpacking it")
	flags.BoolVar(&o.FollowReleases, "all-releases", false, "also read the repository's full list of releases")
	flags.BoolVar(&o.FollowRepository, "check-repository", false, "refuse a repository whose own document is not valid")
	flags.BoolVar(&o.LabelPolicy.AllowUnreachable, "allow-unreachable-labeler", false,
		"go on, with a warning, if a labeler cannot be asked")
	types := flags.Strings("type", "a package `type` to accept; may be repeated (default wp-plugin, wp-theme and typo3-extension)")
	labelers := flags.Strings("labeler", "the `URL` of a moderation service to obey; may be repeated")
	const refuseUsage = "a `label` to refuse besides !block and !hide, such as vulnerable:critical; may be repeated"
	flags.Func("refuse-label", refuseUsage, func(s string) error {
		if o.LabelPolicy.Refuse = append(o.LabelPolicy.Refuse, labels.Value(s)); !labels.Value(s).IsDefined() {
			return errors.New("expected !warn, or vulnerable: and one of critical, high, medium and low")
		}
		return nil
	})
	flags.Func("env", "what the site has, as `NAME=VERSION` such as php=8.3; may be repeated", func(s string) error {
		name, version, _ := strings.Cut(strings.TrimPrefix(s, "env:"), "=")
		if o.Environment["env:"+name] = fair.Version(version); name == "" || o.Environment.Validate() != nil {
			return errors.New("expected a name and a version, such as php=8.3")
		}
		return nil
	})
	const authUsage = "credentials as `https://HOST=FILE`, where the file holds a token or USER:PASSWORD; may be repeated"
	flags.Func("auth", authUsage, func(s string) error {
		credential, err := readCredential(s)
		o.Credentials = append(o.Credentials, credential)
		return err
	})
	if err := flags.Parse(args); err != nil {
		return nil, nil, err
	}
	if err := require(flags, "dir"); err != nil {
		return nil, nil, err
	}
	if len(o.LabelPolicy.Refuse) > 0 && len(*labelers) == 0 {
		return nil, nil, cli.Usagef("--refuse-label needs a --labeler")
	}
	if o.Types = *types; len(o.Types) == 0 {
		o.Types = []string{"wp-plugin", "wp-theme", "typo3-extension"}
	}
	o.Network = o.Resolver.Network
	for _, url := range *labelers {
		o.Labelers = append(o.Labelers, &labels.Client{URL: url, Network: o.Network})
	}
	o.ReviewLabels = func(id did.DID, v fair.Version, list labels.List) error {
		for _, l := range list {
			env.Logf("%s: warning label: version %s is labelled %v\n", id, v, l)
		}
		return nil
	}
	var ids []did.DID
	for _, arg := range flags.Args() {
		ids = append(ids, did.DID(arg))
	}
	c, err := client.New(o)
	return c, ids, err
}

// readCredential takes the secret from a file, because other users can see a command's
// arguments. An empty one is no fault, since the packages may need none.
func readCredential(arg string) (client.Credential, error) {
	origin, name, ok := strings.Cut(arg, "=")
	if !ok {
		return client.Credential{}, errors.New("expected an origin and a file, such as https://example.com=token.txt")
	}
	data, err := cli.ReadJSON(name, maxTextFile)
	// The release's method decides which reading of the file is used.
	credential := client.Credential{Origin: origin, Token: strings.TrimSpace(string(data))}
	if user, password, ok := strings.Cut(credential.Token, ":"); ok {
		credential.Username, credential.Password = user, password
	}
	return credential, err
}

const nothingInstalled = "nothing is installed\n"

// failures reports the errors of a command that goes on after one.
type failures struct {
	env         *cli.Env
	ifNone      string // what to print if there was no outcome at all
	count, exit int
	interrupted error
}

func (f *failures) add(err error) {
	if f.count++; errors.Is(err, context.Canceled) {
		f.interrupted = err
		return
	}
	f.env.Report(err)
	hint(f.env, err)
	f.exit = max(f.exit, cli.ExitCode(err))
}

func (f *failures) err() error {
	if f.count == 0 {
		f.env.Printf(f.ifNone)
	}
	if f.interrupted != nil || f.exit == 0 {
		return f.interrupted
	}
	return cli.Exit(f.exit)
}
