package launch

import (
	"context"
	"crypto/ed25519"
	"crypto/sha256"
	"encoding/hex"
	"errors"
	"fmt"
	"io"
	"math"
	"os"
	"slices"
	"strconv"

	"github.com/packspec/packspec"
	"github.com/packspec/packspec/internal/extract"
	"github.com/packspec/packspec/pspf"
	"github.com/packspec/packspec/pspf/internal/launching"
)

// The variables that the launcher reads and sets.
const (
	cacheVariable = "PACKSPEC_CACHE"
	devVariable   = "PACKSPEC_DEV"
	rootVariable  = "PACKSPEC_ROOT"
	setupVariable = "PACKSPEC_SETUP" // the tree whose setup command is running
)

// trailerSize is the length of a package's index with the markers around it.
const trailerSize = 8200

// A pkg is a package file. A warm start needs no more of it than the first group
// of fields; load sets the others.
type pkg struct {
	file     *os.File
	size     int64
	opts     Options
	cache    cache
	identity string // changes whenever the file may have; names its shortcut

	*pspf.Reader
	name, version string
	slots         map[life][]*pspf.StoredSlot
	entry         entry

	onUnpack func() // if set, is called when a first start begins to unpack, or to wait for that
}

func newPkg(f *os.File, opts Options) (*pkg, error) {
	if opts.RequireKey && opts.Key == nil {
		return nil, fmt.Errorf("launch: %w", packspec.ErrNoKey)
	}
	opts.Dev = opts.Dev || isOn(os.Getenv(devVariable))
	info, err := f.Stat()
	if err != nil {
		return nil, err
	}
	p := &pkg{file: f, size: info.Size(), opts: opts}
	trailer := make([]byte, min(p.size, trailerSize))
	if _, err := f.ReadAt(trailer, p.size-int64(len(trailer))); err != nil {
		return nil, err
	}
	if p.cache, err = openCache(opts.CacheDir); err != nil {
		return nil, err
	}
	p.identity = p.cache.nameFor(trailer, stampOf(info), fileIdentity(f), strconv.FormatBool(opts.Dev))
	return p, nil
}

func isOn(value string) bool { return value != "" && value != "0" && value != "false" }

// digest returns a name for data and the texts that go with it.
func digest(data []byte, texts ...string) string {
	h := sha256.New()
	for _, text := range texts {
		h.Write(append([]byte(text), 0))
	}
	h.Write(data)
	return hex.EncodeToString(h.Sum(nil)[:digestLength/2])
}

// digestLength is the number of hex digits in a digest.
const digestLength = 32

// load checks the signature and the signer, and finds the package's place in the cache.
func (p *pkg) load(ctx context.Context) (err error) {
	if p.Reader, err = pspf.NewReader(p.file, p.size); err != nil {
		return err
	}
	if err := p.checkSigner(ctx); err != nil {
		return err
	}
	if p.Flavor != nil {
		p.name, p.version = p.Flavor.Package.Name, p.Flavor.Package.Version
	} else {
		p.name, p.version = p.Metadata.Package.Name, p.Metadata.Package.Version
	}
	// The slot table is not signed, yet has a say in what is unpacked: a copy in which
	// it was altered must not fill the cache for the real one.
	var table []byte
	p.slots = map[life][]*pspf.StoredSlot{}
	for i, s := range p.Slots {
		life := p.lifeOf(i)
		p.slots[life] = append(p.slots[life], s)
		table = fmt.Appendf(table, "%d %o %s,", uint64(s.Descriptor.Chain), s.Descriptor.Permissions, life)
	}
	p.entry = p.cache.entry(p.name, p.cache.nameFor(p.RawMetadata, p.signer(), string(table)))
	return nil
}

// checkSigner leaves it to package pspf to say what is wrong with a key.
func (p *pkg) checkSigner(ctx context.Context) error {
	if p.trusts(p.signer()) {
		return nil
	}
	_, err := p.Verify(ctx, pspf.VerifyOptions{Key: p.opts.Key, RequireKey: true})
	return err
}

func (p *pkg) signer() string { return hex.EncodeToString(p.Index.PublicKey[:]) }

func (p *pkg) trusts(signer string) bool {
	key, ok := p.opts.Key.(ed25519.PublicKey)
	return p.opts.Key == nil || ok && hex.EncodeToString(key) == signer
}

// forUs reports whether a flavor package was written for this launcher, and so
// does not count on the ways of flavorpack's.
func (p *pkg) forUs() bool {
	return p.Flavor.Launcher != nil && p.Flavor.Launcher.Tool == launching.Tool
}

// detectsTar reports whether any slot that looks like a tar archive is unpacked.
func (p *pkg) detectsTar() bool { return p.Flavor != nil && !p.forUs() }

// checkAll holds every slot, and the launcher if it is signed, against the metadata.
func (p *pkg) checkAll(ctx context.Context) error {
	_, err := p.Verify(ctx, pspf.VerifyOptions{})
	return err
}

// checkUnused does so for the slots that are never unpacked.
func (p *pkg) checkUnused(ctx context.Context) error {
	for _, s := range p.slots[unused] {
		if _, err := s.OpenRaw(ctx).Read(make([]byte, 1)); err != nil && !errors.Is(err, io.EOF) {
			return err
		}
	}
	return nil
}

// stage checks the slots of one life and unpacks them beside the tree. On a first
// start it checks the launcher too.
func (p *pkg) stage(ctx context.Context, l life, first bool) (dir string, err error) {
	opts := pspf.ExtractOptions{
		DetectTar:       p.detectsTar(),
		MaxUnpackedSize: math.MaxInt64,
		MaxEntries:      math.MaxInt32,
	}
	if first {
		opts.Progress = p.opts.Progress
		// Only RequireLauncher has the launcher read, and it needs a key. Load has judged the signer.
		opts.Key, opts.RequireLauncher = ed25519.PublicKey(slices.Clone(p.Index.PublicKey[:])), true
	}
	dir = p.entry.scratch(string(l))
	if err := extract.RemoveAll(dir); err != nil {
		return "", err
	}
	err = p.ExtractSlots(ctx, dir, p.slots[l], opts)
	if errors.Is(err, pspf.ErrLauncherNotSigned) { // so there is nothing to check it against
		opts.RequireLauncher = false
		err = p.ExtractSlots(ctx, dir, p.slots[l], opts)
	}
	return dir, err
}

// explain makes an error ready for the caller: it adds the cure for a full disk.
func (p *pkg) explain(err error) error {
	if err = launching.Rename("launch", err); !isFull(err) {
		return err
	}
	const format = "launch: the disk of the cache %s is full; " +
		"free some space, or set %s to a directory on another disk: %w"
	return fmt.Errorf(format, p.cache, cacheVariable, unnamed{err})
}
