package client

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"maps"
	"path/filepath"
	"slices"
	"strings"

	"github.com/packspec/packspec"
	"github.com/packspec/packspec/fair"
	"github.com/packspec/packspec/fair/did"
	"github.com/packspec/packspec/fair/internal/archive"
	"github.com/packspec/packspec/fair/internal/fetch"
	"github.com/packspec/packspec/fair/labels"
	"github.com/packspec/packspec/fair/network"
)

// The limits that apply where [Options] has zero.
const (
	DefaultMaxDocumentSize = 16 << 20                // 16 MiB
	DefaultMaxArtifactSize = archive.MaxSize         // 512 MiB
	DefaultMaxUnpackedSize = archive.MaxUnpackedSize // 2 GiB
	DefaultMaxEntries      = archive.MaxEntries      // 100,000
	DefaultMaxPackages     = 100
)

// Options are the settings of a [Client]. Dir and Types are required; the zero
// value of every other field is the safe choice.
type Options struct {
	// Dir holds the packages, each in a directory named as the WordPress client
	// would: its slug, a hyphen and six hex digits from its DID.
	Dir string

	// Types lists the package types that the caller understands, such as "wp-plugin".
	Types []string

	// Environment is what the env: requirements are checked against.
	Environment fair.Environment

	// Store keeps what was installed. Nil means a FileStore named StateFile in Dir.
	Store Store

	// Network says how the network may be used.
	Network network.Options

	// Resolver resolves DIDs. Nil means one with Network and the default directory.
	Resolver *did.Resolver

	// Labelers are asked about every release that would be placed, and about those
	// that are installed. Each has network settings of its own.
	Labelers []*labels.Client

	// LabelPolicy says which labels make a release be passed over, and what happens
	// when a labeler cannot be asked.
	LabelPolicy labels.Policy

	// ReviewLabels, if set, is shown the labels that speak against a release, such
	// as "!warn", before anything is downloaded. Its error stops the installation.
	// It must not call the Client.
	ReviewLabels func(id did.DID, version fair.Version, list labels.List) error

	// Credentials are for artifacts that require authentication.
	Credentials []Credential

	// Mirror, if set, is asked for signed artifacts first.
	Mirror *Mirror

	// AllowUnsigned installs packages, required ones included, that have no
	// signature. Nothing then ties their content to their DID.
	AllowUnsigned bool

	// Prerelease admits pre-releases; see fair.Criteria.
	Prerelease bool

	// RequireLicense refuses a package whose licence is not valid, and
	// RequireSecurityContact one that gives no address for security reports.
	// Many real packages fail these tests; by default they draw warnings.
	RequireLicense, RequireSecurityContact bool

	// FollowReleases adds the releases behind the metadata's fair.RelReleases link.
	FollowReleases bool

	// FollowRepository fetches the document behind the fair.RelRepo link, and
	// refuses the package if that is not valid. A missing link is no fault.
	FollowRepository bool

	// UseArtifact, if set, says which of a release's package artifacts will do,
	// by content type for instance. The first that is signed is installed. For a
	// WordPress type a zip goes before any other kind.
	UseArtifact func(fair.Artifact) bool

	// KeepArchive stores a zip as a file in the package's directory, as is done
	// with every other kind of artifact, instead of unpacking it.
	KeepArchive bool

	// TempDir holds downloads until they are verified. Empty means os.TempDir.
	TempDir string

	// Progress is told of each download in turn.
	Progress packspec.Progress

	MaxDocumentSize int64 // bytes in a document, or in all pages of a release list
	MaxArtifactSize int64 // bytes in a download
	MaxUnpackedSize int64 // bytes in the files of a package
	MaxEntries      int   // files and directories in a package
	MaxPackages     int   // packages that one installation may look up
}

// A Client installs packages into one directory. It is safe for concurrent
// use. Installations take turns, with those of other processes too, by locking
// a file in the directory.
type Client struct {
	opts         Options
	http, mirror *fetch.Client
	documents    documentCache
	servers      serverLimiter
	hosts        fetch.Hosts
}

// New returns a client. It touches neither the disk nor the network.
func New(o Options) (*Client, error) {
	if err := o.validate(); err != nil {
		return nil, fmt.Errorf("client: %w", err)
	}
	var err error
	if o.Dir, err = filepath.Abs(o.Dir); err != nil {
		return nil, err
	}
	o.Types, o.Credentials, o.Environment = slices.Clone(o.Types), slices.Clone(o.Credentials), maps.Clone(o.Environment)
	o.Labelers, o.LabelPolicy.Refuse = slices.Clone(o.Labelers), slices.Clone(o.LabelPolicy.Refuse)
	o.MaxDocumentSize = cmp.Or(o.MaxDocumentSize, DefaultMaxDocumentSize)
	o.MaxArtifactSize = cmp.Or(o.MaxArtifactSize, DefaultMaxArtifactSize)
	o.MaxUnpackedSize = cmp.Or(o.MaxUnpackedSize, DefaultMaxUnpackedSize)
	o.MaxEntries = cmp.Or(o.MaxEntries, DefaultMaxEntries)
	o.MaxPackages = cmp.Or(o.MaxPackages, DefaultMaxPackages)
	if o.Store == nil {
		o.Store = &FileStore{Name: filepath.Join(o.Dir, StateFile)}
	}
	if o.Resolver == nil {
		o.Resolver = &did.Resolver{Network: o.Network}
	}
	c := &Client{opts: o, http: fetch.New(o.Network)}
	if o.Mirror != nil {
		c.mirror = fetch.New(o.Mirror.Network)
	}
	return c, nil
}

func (o Options) validate() error {
	switch {
	case o.Dir == "":
		return errors.New("no Dir to install into")
	case len(o.Types) == 0:
		return errors.New(`no Types: name the package types to install, such as "wp-plugin"`)
	case min(o.MaxDocumentSize, o.MaxArtifactSize, o.MaxUnpackedSize, int64(o.MaxEntries), int64(o.MaxPackages)) < 0:
		return errors.New("a limit is negative")
	case o.Mirror != nil && o.Mirror.URL == nil:
		return errors.New("the Mirror has no URL function")
	case slices.ContainsFunc(o.Labelers, func(l *labels.Client) bool { return l == nil || l.URL == "" }):
		return errors.New("a labeler has no URL")
	}
	if err := o.Environment.Validate(); err != nil {
		return errors.New(strings.TrimPrefix(err.Error(), "fair: "))
	}
	for _, credential := range o.Credentials {
		if err := credential.validate(); err != nil {
			return err
		}
	}
	return nil
}

// begin makes the requests under ctx share what the client knows of servers.
func (c *Client) begin(ctx context.Context) context.Context { return fetch.WithHosts(ctx, &c.hosts) }

// CloseIdleConnections closes the connections that are kept for later requests,
// those of the resolver and the labelers too. The client remains usable.
func (c *Client) CloseIdleConnections() {
	c.http.CloseIdleConnections()
	c.opts.Resolver.CloseIdleConnections()
	for _, labeler := range c.opts.Labelers {
		labeler.CloseIdleConnections()
	}
	if c.mirror != nil {
		c.mirror.CloseIdleConnections()
	}
}
