package client_test

import (
	"archive/zip"
	"bytes"
	"context"
	"errors"
	"fmt"
	"io/fs"
	"maps"
	"os"
	"path/filepath"
	"runtime"
	"strings"
	"testing"
	"testing/fstest"

	"github.com/packspec/packspec"
	"github.com/packspec/packspec/fair"
	"github.com/packspec/packspec/fair/client"
	"github.com/packspec/packspec/fair/did"
)

func TestHold(t *testing.T) {
	w, packages, ctx := newWorld(t), map[string]*pkg{}, t.Context()
	w.publish(packages, "a 1", "a 2", "a 3", "a 4", "user 1 a >=2")
	p, c := packages["a"], w.client()
	holdAt := func(v fair.Constraint) client.Result {
		return must(c.Install(ctx, p.ID, client.InstallOptions{Constraint: v, Hold: true}))[0]
	}
	if err := c.Hold(ctx, p.ID); !errors.Is(err, client.ErrNotInstalled) {
		t.Errorf("holding what is not installed: %v", err)
	}
	holdAt("1")
	holdAt("")
	holdAt("<3")
	must(c.Reinstall(ctx, p.ID))
	named := codes(must(c.Update(ctx, p.ID))[0].Warnings)
	if w.check()["a"] != "held" || w.updateAll()["a"] != "held" || named != "held" ||
		w.mustInstall(p, "").Release != nil || w.installed() != "a 1" {
		t.Fatalf("installed %q; a check gives %q", w.installed(), w.check())
	}
	_ = w.refuses(p, "2", client.ErrHeld)
	_ = w.refuses(packages["user"], "", client.ErrHeld)

	if r := holdAt("2"); !r.Held || w.updateAll()["a"] != "held" || w.installed() != "a 2" {
		t.Errorf("moving the hold gave %+v", r.Record)
	}
	if must(0, c.Unhold(ctx, p.ID)); w.updateAll()["a"] != "-> 4" {
		t.Errorf("once released: %q", w.installed())
	}
	if r := holdAt("4"); !r.Held || r.Release != nil || !must(c.Installed(ctx))[0].Held {
		t.Errorf("holding the version that is there gave %+v", r.Record)
	}
}

// An oldStore knows nothing of holds.
type oldStore struct{ client.Store }

func (s oldStore) Save(ctx context.Context, r client.Record) error {
	r.Held = false
	return s.Store.Save(ctx, r)
}

func TestHoldThatTheStoreLoses(t *testing.T) {
	w := newWorld(t)
	w.opts.Store = oldStore{&client.FileStore{Name: filepath.Join(t.TempDir(), "state")}}
	_, err := w.client().Install(t.Context(), w.add("a", "1").ID, client.InstallOptions{Hold: true})
	if !strings.Contains(fmt.Sprint(err), "does not keep Record.Held") {
		t.Errorf("got %v", err)
	}
}

// verify returns what Verify finds, as "entry: message".
func (w *world) verify(ids ...did.DID) string {
	var found []string
	for _, err := range w.client().Verify(w.t.Context(), ids...) {
		problems, ok := errors.AsType[packspec.Problems](err)
		if err != nil && !ok {
			found = append(found, err.Error())
		}
		for _, p := range problems {
			found = append(found, p.Entry+": "+p.Message)
		}
	}
	return strings.Join(found, "; ")
}

func TestVerifyAndReinstall(t *testing.T) {
	w := newWorld(t)
	if got := w.verify(); !strings.Contains(got, "no package to verify") {
		t.Errorf("with nothing installed: %q", got)
	}
	p := w.add("a", "1.0-rc.1+5", "2")
	dir := w.mustInstall(p, "1.0-rc.1").Dir
	intact := w.files()
	if got := w.verify(); got != "" || len(w.sent(p.path("1.0-rc.1+5"), "")) != 1 {
		t.Errorf("as installed: %q", got)
	}
	if got := w.verify(id("b")); !strings.Contains(got, "not installed") {
		t.Errorf("another package: %q", got)
	}

	must(0, os.WriteFile(filepath.Join(dir, "version.txt"), []byte("other"), 0o644))
	must(0, os.Rename(filepath.Join(dir, "only-1.0-rc.1+5"), filepath.Join(dir, ".shell.php")))
	const want = "only-1.0-rc.1+5: the file is missing; version.txt: the file was changed; " +
		".shell.php: the file is not part of version 1.0-rc.1+5"
	if got := w.verify(p.ID); got != want {
		t.Errorf("got %q", got)
	}
	if r := must(w.client().Reinstall(t.Context(), p.ID))[0]; !maps.Equal(w.files(), intact) || codes(r.Warnings) != "files-modified" {
		t.Errorf("reinstalled as %q, with %v", w.files(), r.Warnings)
	}

	must(0, os.RemoveAll(dir))
	if got := w.verify(); !strings.Contains(got, "is gone") {
		t.Errorf("without the directory: %q", got)
	}
	if must(w.client().Reinstall(t.Context(), p.ID)); !maps.Equal(w.files(), intact) {
		t.Errorf("reinstalled as %q", w.files())
	}

	p.Releases = p.Releases[1:]
	if _, err := w.client().Reinstall(t.Context(), p.ID); !errors.Is(err, fair.ErrNoRelease) || !maps.Equal(w.files(), intact) {
		t.Errorf("reinstalling a withdrawn release: %v", err)
	}
}

func TestUninstall(t *testing.T) {
	w, packages, ctx := newWorld(t), map[string]*pkg{}, t.Context()
	w.publish(packages, "a 1 b *", "b 1 c *", "c 1")
	c := w.client()
	if err := c.Uninstall(ctx, id("a")); !errors.Is(err, client.ErrNotInstalled) || len(w.files()) > 0 {
		t.Errorf("with nothing installed: %v", err)
	}
	w.mustInstall(packages["a"], "")
	before := w.files()
	for _, tt := range []struct {
		ids  []did.DID
		want error
	}{
		{[]did.DID{id("b")}, client.ErrRequired},
		{[]did.DID{id("a"), id("c")}, client.ErrRequired},
		{[]did.DID{id("a"), id("z")}, client.ErrNotInstalled},
	} {
		if err := c.Uninstall(ctx, tt.ids...); !errors.Is(err, tt.want) || !maps.Equal(w.files(), before) {
			t.Errorf("%v: %v", tt.ids, err)
		}
	}
	if must(0, c.Uninstall(ctx, id("b"), id("a"), id("b"))); w.installed() != "c 1" || len(w.files()) != 4 || w.verify() != "" {
		t.Errorf("left %q", w.files())
	}
	packages["b"].sign(&packages["b"].Releases[0], archive("other", ""))
	_ = w.refuses(packages["b"], "", client.ErrChanged)
}

func TestVerifyFollowsNoLink(t *testing.T) {
	if err := os.Symlink("a", filepath.Join(t.TempDir(), "link")); err != nil || runtime.GOOS == "windows" {
		t.Skip("this system may copy files in the place of symbolic links")
	}
	var content bytes.Buffer
	z, link := zip.NewWriter(&content), &zip.FileHeader{Name: "a/link"}
	link.SetMode(fs.ModeSymlink | 0o777)
	fmt.Fprint(must(z.Create("a/one")), "same")
	fmt.Fprint(must(z.Create("a/two")), "same")
	fmt.Fprint(must(z.CreateHeader(link)), "one")
	must(0, z.Close())
	w := newWorld(t)
	p := w.add("a")
	p.sign(p.release("1"), content.Bytes())
	name := filepath.Join(w.mustInstall(p, "").Dir, "link")
	before := w.verify()
	must(0, errors.Join(os.Remove(name), os.Symlink("two", name)))
	if after := w.verify(); before != "" || after != "link: the file was changed" {
		t.Errorf("as installed: %q; with the link turned: %q", before, after)
	}
}

// What is added to a site has whatever name and mode its author likes.
func TestAddedFilesStopNoRepair(t *testing.T) {
	for name, add := range map[string]func(dir string) error{
		"not UTF-8":           func(dir string) error { return os.WriteFile(dir+"/caf\xe9.php", nil, 0o644) },
		"folder not in UTF-8": func(dir string) error { return os.CopyFS(dir+"/caf\xe9", fstest.MapFS{"x": {}}) },
		"unreadable":          func(dir string) error { return os.WriteFile(dir+"/x.txt", nil, 0) },
		"closed folder": func(dir string) error {
			return errors.Join(os.CopyFS(dir+"/cache", fstest.MapFS{"x": {}}), os.Chmod(dir+"/cache", 0))
		},
		"read-only folder": func(dir string) error {
			return errors.Join(os.CopyFS(dir+"/cache", fstest.MapFS{"x": {}}), os.Chmod(dir+"/cache", 0o555))
		},
	} {
		t.Run(name, func(t *testing.T) {
			w := newWorld(t)
			p := w.add("a", "1")
			dir := w.mustInstall(p, "").Dir
			if err := add(dir); err != nil {
				t.Skip("this system cannot make such a file:", err)
			}
			if got := w.verify(); !strings.HasSuffix(got, "the file is not part of version 1") {
				t.Errorf("verifying gives %q", got)
			}
			results, err := w.client().Reinstall(t.Context(), p.ID)
			if err != nil || codes(results[0].Warnings) != "files-modified" || w.verify() != "" {
				t.Errorf("reinstalling gives %v, %v", results, err)
			}
			must(0, add(dir))
			if err := w.client().Uninstall(t.Context(), p.ID); err != nil || len(w.files()) != 1 {
				t.Errorf("uninstalling gives %v, and leaves %q", err, w.files())
			}
		})
	}
}

func TestOddNamesInTheState(t *testing.T) {
	w := newWorld(t)
	p := w.add("a")
	p.sign(p.release("1"), archive("a/\uffff\ufffd.txt", "", "a/\u2028 é", ""))
	if w.mustInstall(p, ""); w.verify() != "" {
		t.Errorf("verifying gives %q", w.verify())
	}
}
