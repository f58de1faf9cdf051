package peipkg

import (
	"context"
	"errors"
	"io"
	"io/fs"
	"os"
	"slices"
	"time"

	"github.com/packspec/packspec/internal/atomicfile"
	"github.com/packspec/packspec/internal/filelock"
	"github.com/packspec/packspec/strictjson/peios"
)

// After these times an installer must refresh before it installs (§6.5).
const (
	maxIndexAge   = 90 * 24 * time.Hour
	maxRefreshAge = 30 * 24 * time.Hour
)

// A state is what the state file remembers of the last verification.
type state struct {
	versioned
	Repo        string      `json:"repo" strictjson:"required"`
	Keys        []listedKey `json:"keys" strictjson:"required"`
	Active      edition     `json:"active" strictjson:"required"`
	Archive     edition     `json:"archive" strictjson:"required"`
	RefreshedAt timestamp   `json:"refreshed_at" strictjson:"required"`
}

func (s *state) check(f *findings) {
	f.require(len(s.Keys) > 0, root.Key("keys"), "must not be empty")
}

func hasState(name string) bool {
	_, err := os.Stat(name)
	return name != "" && !errors.Is(err, fs.ErrNotExist)
}

// lockState waits for other calls with the same state file. A slow one would
// otherwise write an older version, or a revoked key, over what a quick one learnt.
func lockState(ctx context.Context, name string) (unlock func(), err error) {
	if name == "" {
		return func() {}, nil
	}
	lock, err := filelock.Wait(ctx, name+".lock", filelock.Exclusive)
	if errors.Is(err, errors.ErrUnsupported) { // as under WebAssembly
		return func() {}, nil
	} else if err != nil {
		return nil, err
	}
	return lock.Remove, nil
}

// readState returns nil if there is no state yet.
func readState(name string) (*state, error) {
	if name == "" {
		return nil, nil
	}
	f, err := os.Open(name)
	if errors.Is(err, fs.ErrNotExist) {
		return nil, nil
	} else if err != nil {
		return nil, err
	}
	defer f.Close()
	data, err := io.ReadAll(io.LimitReader(f, peios.DefaultMaxSize+1))
	if err != nil {
		return nil, err
	}
	s := new(state)
	_, err = decode(name, data, peios.Options{}, s)
	return s, err
}

// write replaces the named file in one step. An empty name means not to.
func (s *state) write(name string) error {
	if name == "" {
		return nil
	}
	data, err := peios.Marshal(s)
	if err != nil {
		return err
	}
	return atomicfile.WriteBytes(name, append(data, '\n'), 0o600)
}

// trusts reports whether a key may vouch for the descriptor. What the state
// says of a key outweighs the anchors, so that a revoked anchor stays revoked.
// The state may be nil.
func (s *state) trusts(key peios.Digest, anchors []peios.Digest, now time.Time) bool {
	if s != nil {
		if i := slices.IndexFunc(s.Keys, func(k listedKey) bool { return k.Fingerprint == key }); i >= 0 {
			return s.Keys[i].usable(now)
		}
	}
	return slices.Contains(anchors, key)
}

// advance refuses indexes older than those last accepted, warns of stale ones,
// and returns the state to remember.
func (r *repository) advance(before *state, active, archive *index) (*state, error) {
	after := &state{
		versioned: versioned{1}, Repo: r.descriptor.Repo.Name, Keys: slices.Clone(r.descriptor.Repo.Signing.Keys),
		Active: active.edition, Archive: archive.edition, RefreshedAt: timestamp(r.Now),
	}
	if lowest := min(active.IndexVersion, archive.IndexVersion); lowest < r.MinIndexVersion {
		return nil, fault(ErrRollback, "", "an index has version %d, below the minimum of %d", lowest, r.MinIndexVersion)
	}
	if r.Now.Sub(active.GeneratedAt.time()) > maxIndexAge {
		r.warnStale("the active index dates from %v, more than 90 days ago", active.GeneratedAt)
	}
	if before == nil {
		return after, nil
	}
	if before.Repo != after.Repo {
		const msg = "the repository is %.80q, but the state file is for %.80q"
		return nil, fault(ErrIntegrity, "", msg, after.Repo, before.Repo)
	}
	if err := before.Active.allows(active); err != nil {
		return nil, err
	}
	if err := before.Archive.allows(archive); err != nil {
		return nil, err
	}
	// The same index again is no refresh: a mirror may be withholding newer ones.
	sameTime := before.Active.GeneratedAt.time().Equal(active.GeneratedAt.time())
	if sameTime && before.Active.IndexVersion == active.IndexVersion {
		if after.RefreshedAt = before.RefreshedAt; r.Now.Sub(after.RefreshedAt.time()) > maxRefreshAge {
			r.warnStale("there has been no new index since %v, more than 30 days ago", after.RefreshedAt)
		}
	}
	after.keepRevoked(before.Keys)
	return after, nil
}

func (r *repository) warnStale(format string, since timestamp) {
	r.warnings = append(r.warnings, warning(ErrStale, "", format, since))
}

// keepRevoked remembers earlier revocations, which a later descriptor may drop.
func (s *state) keepRevoked(earlier []listedKey) {
	listed := map[peios.Digest]bool{}
	for _, k := range s.Keys {
		listed[k.Fingerprint] = true
	}
	for _, k := range earlier {
		if k.Status == statusRevoked && !listed[k.Fingerprint] {
			s.Keys = append(s.Keys, k)
		}
	}
}

// revoked reports whether a key is remembered as revoked. The state may be nil.
func (s *state) revoked(key peios.Digest) bool {
	revokes := func(k listedKey) bool { return k.Fingerprint == key && k.Status == statusRevoked }
	return s != nil && slices.ContainsFunc(s.Keys, revokes)
}

// allows refuses an index that is earlier than e in either respect.
func (e edition) allows(x *index) error {
	if x.IndexVersion < e.IndexVersion || x.GeneratedAt.time().Before(e.GeneratedAt.time()) {
		return fault(ErrRollback, "", "the %s index is version %d of %v, but version %d of %v was accepted before",
			x.Kind, x.IndexVersion, x.GeneratedAt, e.IndexVersion, e.GeneratedAt)
	}
	return nil
}
