package client_test

import (
	"bytes"
	"context"
	"crypto/sha256"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"maps"
	"net/http"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/packspec/packspec"
	"github.com/packspec/packspec/fair"
	"github.com/packspec/packspec/fair/client"
	"github.com/packspec/packspec/fair/did"
	"github.com/packspec/packspec/fair/labels"
	"github.com/packspec/packspec/fair/network"
	"github.com/packspec/packspec/strictjson"
)

func TestInstallAndUpdate(t *testing.T) {
	w := newWorld(t)
	p := w.add("a", "1.0")
	var done, total int64
	w.opts.Progress = func(d, t int64) { done, total = d, t }
	c := w.client()
	if _, err := c.Update(t.Context(), p.ID); !errors.Is(err, client.ErrNotInstalled) {
		t.Errorf("updating what is not installed: %v", err)
	}

	r := w.mustInstall(p, "")
	name := fmt.Sprintf("a-%.3x", sha256.Sum256([]byte(p.ID)))
	if r.Dir != filepath.Join(w.opts.Dir, name) || r.Trust != packspec.Verified || r.SignedBy != p.doc.SigningKeys()[0].ID ||
		r.Previous != "" || len(r.Warnings) > 0 {
		t.Errorf("installed as %+v", r)
	}
	if done == 0 || done != total {
		t.Errorf("progress ended at %d of %d", done, total)
	}
	if r = w.mustInstall(p, ""); r.Release != nil || r.Version != "1.0" || len(w.sent(p.path("1.0"), "")) != 1 {
		t.Errorf("installing again gave %+v", r)
	}

	p.release("1.10").SBOM = &fair.SBOM{Format: "spdx"}
	p.release("1.9")
	r = must(c.Update(t.Context(), p.ID))[0]
	if r.Previous != "1.0" || r.Version != "1.10" || r.Release.SBOM.Format != "spdx" || len(r.Checksums) != 2 {
		t.Errorf("updated as %+v", r)
	}
	want := []string{client.StateFile, name, name + "/only-1.10", name + "/version.txt"}
	if got := slices.Sorted(maps.Keys(w.files())); !slices.Equal(got, want) {
		t.Errorf("files are %q, want %q", got, want)
	}
}

// TestRefusals spoils version 2 in each way, both before any installation and
// with version 1 in place.
func TestRefusals(t *testing.T) {
	other := archive("any/version.txt", "other")
	for _, tt := range []struct {
		name  string
		spoil func(w *world, p *pkg, r *fair.Release)
		want  error
	}{
		{"unknown DID", func(w *world, p *pkg, _ *fair.Release) { w.handle("/"+string(p.ID), nil) }, did.ErrNotFound},
		{"deactivated DID", func(w *world, p *pkg, _ *fair.Release) { w.handle("/"+string(p.ID), status(410)) }, did.ErrDeactivated},
		{"no repository", func(w *world, p *pkg, _ *fair.Release) {
			p.doc.Services = nil
			w.serve("/"+string(p.ID), must(json.Marshal(p.doc)))
		}, did.ErrNoRepository},
		{"no signing key", func(w *world, p *pkg, _ *fair.Release) {
			p.doc.VerificationMethods, w.opts.AllowUnsigned = nil, true
			w.serve("/"+string(p.ID), must(json.Marshal(p.doc)))
		}, fair.ErrSignature},
		{"other id", func(w *world, _ *pkg, _ *fair.Release) { w.serve("/a", must(json.Marshal(w.add("b", "2").Metadata))) }, client.ErrIDMismatch},
		{"deleted", func(w *world, _ *pkg, _ *fair.Release) { w.handle("/a", status(410)) }, client.ErrDeleted},
		{"not found", func(w *world, _ *pkg, _ *fair.Release) { w.handle("/a", nil) }, client.ErrNotFound},
		{"not JSON", func(w *world, _ *pkg, _ *fair.Release) { w.serve("/a", []byte("<html>")) }, strictjson.ErrSyntax},
		{"wrong context", func(_ *world, p *pkg, _ *fair.Release) { p.Context.URL = fair.ReleaseContext }, fair.ErrContext},
		{"unknown type", func(_ *world, p *pkg, _ *fair.Release) { p.Type = "wp-theme" }, client.ErrType},
		{"licence", func(w *world, p *pkg, _ *fair.Release) { p.License, w.opts.RequireLicense = "GPL", true }, fair.ErrLicense},
		{"security contact", func(w *world, p *pkg, _ *fair.Release) { p.Security, w.opts.RequireSecurityContact = nil, true }, fair.ErrNoSecurity},
		{"release deleted", func(_ *world, p *pkg, _ *fair.Release) { p.Releases = p.Releases[:1] }, fair.ErrNoRelease},
		{"release broken", func(_ *world, _ *pkg, r *fair.Release) { r.Auth = &fair.Auth{} }, strictjson.ErrMissing},
		{"old environment", func(_ *world, _ *pkg, r *fair.Release) { r.Requires["env:php"] = ">=9" }, fair.ErrUnmet},
		{"unknown environment", func(_ *world, _ *pkg, r *fair.Release) { r.Requires["env:php-gd"] = "*" }, fair.ErrUnmet},
		{"no package artifact", func(_ *world, _ *pkg, r *fair.Release) { r.Artifacts = map[string][]fair.Artifact{"icon": {{}}} }, client.ErrNoArtifact},
		{"unsigned", func(_ *world, _ *pkg, r *fair.Release) { artifact(r).Signature = "" }, fair.ErrUnsigned},
		{"altered", func(w *world, p *pkg, _ *fair.Release) { w.serve(p.path("2"), other) }, fair.ErrChecksum},
		{"altered and unsigned", func(w *world, p *pkg, r *fair.Release) {
			w.opts.AllowUnsigned, artifact(r).Signature = true, ""
			w.serve(p.path("2"), other)
		}, fair.ErrChecksum},
		{"altered with its checksum", func(w *world, p *pkg, r *fair.Release) {
			w.opts.AllowUnsigned, artifact(r).Checksum = true, fmt.Sprintf("sha256:%x", sha256.Sum256(other))
			w.serve(p.path("2"), other)
		}, fair.ErrSignature},
		{"key revoked", func(w *world, p *pkg, _ *fair.Release) { p.rotateKey(w.URL + "/a") }, fair.ErrSignature},
		{"zip escapes", func(_ *world, p *pkg, r *fair.Release) { p.sign(r, archive("a", "", "../b", "")) }, client.ErrArchive},
		{"zip damaged", func(_ *world, p *pkg, r *fair.Release) { p.sign(r, other[:len(other)-5]) }, client.ErrArchive},
		{"not a zip", func(_ *world, p *pkg, r *fair.Release) {
			p.sign(r, []byte("<html>"))
			artifact(r).ContentType = "application/zip"
		}, client.ErrArchive},
		{"truncated download", func(w *world, p *pkg, _ *fair.Release) {
			w.handle(p.path("2"), func(rw http.ResponseWriter, _ *http.Request) {
				rw.Header().Set("Content-Length", "1000")
				_, _ = rw.Write(other[:10])
			})
		}, io.ErrUnexpectedEOF},
		{"endless download", func(w *world, p *pkg, _ *fair.Release) {
			w.opts.MaxArtifactSize = 1 << 16
			w.handle(p.path("2"), func(rw http.ResponseWriter, _ *http.Request) {
				for err := error(nil); err == nil; _, err = rw.Write(other) {
				}
			})
		}, network.ErrTooLarge},
		{"metadata hangs", func(w *world, _ *pkg, _ *fair.Release) {
			w.opts.Network.Timeout = 50 * time.Millisecond
			w.handle("/a", hang)
		}, network.ErrTimeout},
		{"download hangs", func(w *world, p *pkg, _ *fair.Release) {
			w.opts.Network.DownloadTimeout = 50 * time.Millisecond
			w.handle(p.path("2"), func(rw http.ResponseWriter, r *http.Request) {
				_, _ = rw.Write(other[:10])
				_ = http.NewResponseController(rw).Flush()
				hang(rw, r)
			})
		}, network.ErrTimeout},
		{"private address", func(w *world, _ *pkg, _ *fair.Release) { w.opts.Network.AllowPrivate = false }, network.ErrPrivateAddress},
		{"plain HTTP", func(_ *world, _ *pkg, r *fair.Release) { artifact(r).URL = plain(artifact(r).URL) }, network.ErrInsecure},
		{"redirect to plain HTTP", func(w *world, p *pkg, _ *fair.Release) {
			w.handle(p.path("2"), http.RedirectHandler(plain(w.URL), http.StatusFound).ServeHTTP)
		}, network.ErrInsecure},
		{"redirect loop", func(w *world, p *pkg, _ *fair.Release) {
			w.handle(p.path("2"), http.RedirectHandler(p.path("2"), http.StatusFound).ServeHTTP)
		}, network.ErrRedirect},
	} {
		for _, installed := range []bool{false, true} {
			t.Run(fmt.Sprint(tt.name, "/installed=", installed), func(t *testing.T) {
				w := newWorld(t)
				w.opts.Resolver.CacheAge = -1
				p := w.add("a", "1")
				if installed {
					w.mustInstall(p, "")
				}
				tt.spoil(w, p, p.release("2"))
				_ = w.refuses(p, "2", tt.want)
			})
		}
	}
}

func plain(url string) string { return strings.Replace(url, "https:", "http:", 1) }

func TestWarningsDoNotBlock(t *testing.T) {
	w := newWorld(t)
	p := w.add("a")
	p.License, p.LatestSecurityRelease, w.opts.AllowUnsigned = "GPLv2", "2", true
	artifact(p.release("4-beta")).Signature = ""
	p.release("3").Auth = &fair.Auth{}
	p.release("2", "env:php", ">=9").Advisories = []fair.Advisory{{Severity: "high", Summary: "s"}}
	r := p.release("1")
	r.Compatibility, r.Suggests = fair.Requirements{"env:php": "<=8.1"}, fair.Requirements{"env:wp": ">=99", string(id("absent")): "*"}
	artifact(r).Signature, p.doc.VerificationMethods = "", nil
	w.serve("/"+string(p.ID), must(json.Marshal(p.doc)))

	got := w.mustInstall(p, "")
	const want = "prerelease json-missing-member requirement-unmet unsigned untested-environment vulnerable vulnerable license-not-spdx"
	if codes(got.Warnings) != want || got.Warnings.Err() != nil || got.Trust != packspec.Unsigned || w.installed() != "a 1" {
		t.Errorf("installed %q with trust %v and the warnings\n%v", w.installed(), got.Trust, got.Warnings)
	}
	w.opts.Prerelease = true
	if w.mustInstall(p, ""); w.installed() != "a 4-beta" {
		t.Errorf("with pre-releases: %q", w.installed())
	}
}

func TestNoSilentDowngrade(t *testing.T) {
	w := newWorld(t)
	p := w.add("a", "1", "2")
	w.mustInstall(p, "")
	p.Releases = p.Releases[:1]
	if r := w.mustInstall(p, ""); r.Release != nil || w.installed() != "a 2" {
		t.Errorf("deleting a release left %q", w.installed())
	}
	_ = w.refuses(p, "1", client.ErrDowngrade)
	must(w.client().Install(t.Context(), p.ID, client.InstallOptions{Constraint: "1", AllowDowngrade: true}))
	if w.installed() != "a 1" {
		t.Errorf("an allowed downgrade left %q", w.installed())
	}
}

func TestOldFileUnderANewVersion(t *testing.T) {
	w := newWorld(t)
	p := w.add("a", "1", "2")
	w.mustInstall(p, "1")
	w.mustInstall(p, "2")
	p.release("3").Artifacts = p.Releases[1].Artifacts
	w.mustInstall(p, "")
	p.release("4").Artifacts = p.Releases[0].Artifacts
	_ = w.refuses(p, "", client.ErrDowngrade)
	if must(w.client().Install(t.Context(), p.ID, client.InstallOptions{AllowDowngrade: true})); w.installed() != "a 1" {
		t.Errorf("once allowed: %q", w.installed())
	}
}

func TestVersionImmutability(t *testing.T) {
	w := newWorld(t)
	p := w.add("a", "1.0")
	w.mustInstall(p, "")
	p.release("2")
	checksums := w.mustInstall(p, "").Checksums["1.0.0"]
	p.release("3")

	// Another algorithm, another case and a later duplicate are not changes.
	artifact(&p.Releases[0]).Checksum = "sha384:" + strings.ToUpper(strings.TrimPrefix(checksums[1], "sha384:"))
	p.release("2.0.0")
	w.mustInstall(p, "")

	// An earlier installed version counts, however it is spelled now.
	p.Releases[0].Version = "1.0.0+rebuilt"
	p.sign(&p.Releases[0], archive("other", ""))
	_ = w.refuses(p, "", client.ErrChanged)

	// Without a checksum in the metadata the download tells, even after the
	// package was removed.
	artifact(&p.Releases[0]).Checksum = ""
	must(0, os.RemoveAll(w.mustInstall(p, "").Dir))
	_ = w.refuses(p, "1", client.ErrChanged)
}

func TestNewKeyIsFoundDespiteTheCache(t *testing.T) {
	w := newWorld(t)
	p := w.add("a", "1")
	w.mustInstall(p, "")
	p.rotateKey(w.URL + "/a")
	p.release("2")
	if r := w.mustInstall(p, ""); r.SignedBy != p.doc.SigningKeys()[0].ID {
		t.Errorf("signed by %s", r.SignedBy)
	}
}

func TestDirectoryNames(t *testing.T) {
	w := newWorld(t)
	p := w.add("a", "1")
	p.Slug = "../../evil"
	short := fmt.Sprintf("package-%.3x", sha256.Sum256([]byte(p.ID)))

	must(0, os.MkdirAll(filepath.Join(w.opts.Dir, short, "mine"), 0o755))
	_ = w.refuses(p, "", fs.ErrExist)

	store := &client.FileStore{Name: filepath.Join(w.opts.Dir, client.StateFile)}
	must(0, store.Save(t.Context(), client.Record{ID: id("twin"), Name: short, Version: "1"}))
	long := fmt.Sprintf("package-%x", sha256.Sum256([]byte(p.ID)))
	if r := w.mustInstall(p, ""); r.Name != long {
		t.Errorf("beside a package of the same name: %s", r.Name)
	}
	p.Slug = "renamed"
	p.release("2")
	if r := w.mustInstall(p, ""); r.Name != long {
		t.Errorf("after a change of slug: %s", r.Name)
	}
}

func TestArtifactsKeptAsFiles(t *testing.T) {
	for _, tt := range []struct {
		content    []byte
		keep       bool
		path, want string
	}{
		{archive("a", "b"), true, "/a.zip", "a.zip"},
		{[]byte("text"), false, "/dir/a.tar.gz", "a.tar.gz"},
		{nil, false, "/dir/.htaccess", "package"},
	} {
		w := newWorld(t)
		w.opts.KeepArchive = tt.keep
		p := w.add("a")
		r := p.release("1")
		p.sign(r, tt.content)
		artifact(r).URL = w.URL + tt.path + "?token=1"
		w.serve(tt.path, tt.content)
		if got, err := os.ReadFile(filepath.Join(w.mustInstall(p, "").Dir, tt.want)); err != nil || !bytes.Equal(got, tt.content) {
			t.Errorf("%s: %q, %v", tt.path, got, err)
		}
	}
}

func TestChoiceOfArtifact(t *testing.T) {
	w := newWorld(t)
	p := w.add("a")
	r := p.release("1")
	unsigned, foreign := fair.Artifact{URL: w.URL + "/absent"}, *artifact(r)
	foreign.ID, foreign.URL = "foreign", unsigned.URL
	r.Artifacts[fair.PackageArtifact] = []fair.Artifact{unsigned, foreign, *artifact(r)}
	w.opts.UseArtifact = func(a fair.Artifact) bool { return a.ID != "foreign" }
	if w.mustInstall(p, ""); w.installed() != "a 1" {
		t.Errorf("installed %q", w.installed())
	}
}

func TestSizeLimits(t *testing.T) {
	content := archive("top/a", "12345", "top/b", "678")
	for _, tt := range []struct {
		name string
		set  func(o *client.Options, p *pkg, short int)
		want error
	}{
		{"document", func(o *client.Options, p *pkg, short int) {
			o.MaxDocumentSize = int64(len(must(json.Marshal(p.Metadata))) + len("\n") - short)
		}, network.ErrTooLarge},
		{"artifact", func(o *client.Options, _ *pkg, short int) { o.MaxArtifactSize = int64(len(content) - short) }, network.ErrTooLarge},
		{"unpacked", func(o *client.Options, _ *pkg, short int) { o.MaxUnpackedSize = int64(8 - short) }, client.ErrArchive},
		{"entries", func(o *client.Options, _ *pkg, short int) { o.MaxEntries = 2 - short }, client.ErrArchive},
	} {
		t.Run(tt.name, func(t *testing.T) {
			w := newWorld(t)
			p := w.add("a")
			p.sign(p.release("1"), content)
			tt.set(&w.opts, p, 1)
			_ = w.refuses(p, "", tt.want)
			tt.set(&w.opts, p, 0)
			w.mustInstall(p, "")
		})
	}
}

func TestCancelDuringDownload(t *testing.T) {
	w := newWorld(t)
	p := w.add("a", "1")
	w.mustInstall(p, "")
	p.sign(p.release("2"), archive("big", strings.Repeat("x", 1<<20)))
	before := w.files()
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	w.opts.Progress = func(int64, int64) {
		if cancel(); !maps.Equal(w.files(), before) {
			t.Error("something appeared at the destination during the download")
		}
	}
	if _, err := w.client().Update(ctx, p.ID); !errors.Is(err, context.Canceled) || !maps.Equal(w.files(), before) {
		t.Errorf("got %v, and the files %q", err, w.files())
	}
}

// TestConcurrentInstalls uses a client each, as separate processes would.
func TestConcurrentInstalls(t *testing.T) {
	w := newWorld(t)
	w.add("z", "1")
	var installs sync.WaitGroup
	for _, name := range []string{"a", "b", "c", "d"} {
		p := w.add(name)
		p.release("1", "z", "*")
		installs.Go(func() {
			if _, err := w.install(p, ""); err != nil {
				t.Error(err)
			}
		})
	}
	installs.Wait()
	if records := must(w.client().Installed(t.Context())); len(records) != 5 || w.installed() != "a 1, b 1, c 1, d 1, z 1" {
		t.Errorf("%d records for %q", len(records), w.installed())
	}
}

func TestAnotherProcessInstallsFirst(t *testing.T) {
	w := newWorld(t)
	p, other := w.add("a", "1"), w.client()
	var once sync.Once
	w.opts.Progress = func(int64, int64) {
		once.Do(func() { must(other.Install(t.Context(), p.ID, client.InstallOptions{})) })
	}
	if r := w.mustInstall(p, ""); r.Release != nil || w.installed() != "a 1" {
		t.Errorf("installed %q, with the result %+v", w.installed(), r)
	}
}

func TestWrongCalls(t *testing.T) {
	for name, spoil := range map[string]func(*client.Options){
		"no directory":    func(o *client.Options) { o.Dir = "" },
		"no types":        func(o *client.Options) { o.Types = nil },
		"negative limit":  func(o *client.Options) { o.MaxPackages = -1 },
		"environment key": func(o *client.Options) { o.Environment = fair.Environment{"php": "8"} },
		"environment":     func(o *client.Options) { o.Environment = fair.Environment{"env:php": "eight"} },
		"origin":          func(o *client.Options) { o.Credentials = []client.Credential{{Origin: "example.com"}} },
		"labeler":         func(o *client.Options) { o.Labelers = []*labels.Client{{}} },
		"mirror":          func(o *client.Options) { o.Mirror = &client.Mirror{} },
	} {
		o := client.Options{Dir: "plugins", Types: []string{"wp-plugin"}}
		spoil(&o)
		if _, err := client.New(o); err == nil {
			t.Errorf("%s: accepted", name)
		}
	}
	w := newWorld(t)
	if _, err := w.install(w.add("a", "1"), "=>1"); err == nil || errors.As(err, new(packspec.Problems)) {
		t.Errorf("a bad constraint gave %v", err)
	}
}
