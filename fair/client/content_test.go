package client_test

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/packspec/packspec/fair"
	"github.com/packspec/packspec/fair/client"
)

const pluginHeader, themeHeader = "<?php\n/* Plugin Name: A */", "/*\rTheme Name: A\r*/"

func TestUpdateKeepsTheHeader(t *testing.T) {
	plugin, theme := archive("a/a.php", pluginHeader), archive("a/style.css", themeHeader)
	for _, tt := range []struct {
		name, kind    string
		before, after []byte
		err           error
		main, warning string
	}{
		{"litter", "wp-plugin", plugin, archive(".DS_Store", "", "b/a.php", pluginHeader, "Thumbs.db", ""), nil, "a.php", ""},
		{"no folder", "wp-plugin", plugin, archive("a.php", pluginHeader+" "), nil, "a.php", ""},
		{"renamed", "wp-plugin", plugin, archive("a/b.php", pluginHeader), nil, "b.php", "wordpress-header"},
		{"file beside the folder", "wp-plugin", plugin, archive("a/a.php", pluginHeader, "README", ""), client.ErrHeader, "", ""},
		{"header lost", "wp-plugin", plugin, archive("a/a.php", "<?php"), client.ErrHeader, "", ""},
		{"a theme instead", "wp-plugin", plugin, theme, client.ErrHeader, "", ""},
		{"no zip", "wp-plugin", plugin, []byte("\x1f\x8b"), client.ErrHeader, "", ""},
		{"empty", "wp-plugin", plugin, archive(), client.ErrArchive, "", ""},
		{"only a folder", "x-other", archive("a", ""), archive("a/", ""), client.ErrArchive, "", ""},
		{"theme", "wp-theme", theme, archive("a/style.css", "body {}"), client.ErrHeader, "", ""},
		{"type changed", "x-other", plugin, archive("a/b", ""), client.ErrHeader, "", ""},
	} {
		t.Run(tt.name, func(t *testing.T) {
			w := newWorld(t)
			p := w.add("a")
			p.Type, w.opts.Types = tt.kind, []string{tt.kind}
			p.sign(p.release("1"), tt.before)
			w.mustInstall(p, "")
			if p.sign(p.release("2"), tt.after); tt.err != nil {
				_ = w.refuses(p, "", tt.err)
				return
			}
			r := w.mustInstall(p, "")
			if _, ok := w.files()[r.Name+"/"+tt.main]; !ok || len(r.Files) != 1 || codes(r.Warnings) != tt.warning {
				t.Errorf("got %q, with %v", w.files(), r.Warnings)
			}
		})
	}
}

func TestFirstInstallWarnsOfAHiddenHeader(t *testing.T) {
	for _, content := range [][]byte{archive("a/a.php", pluginHeader, "README", ""), []byte("\x1f\x8b")} {
		w := newWorld(t)
		p := w.add("a")
		p.sign(p.release("1"), content)
		if r := w.mustInstall(p, ""); codes(r.Warnings) != "wordpress-header" {
			t.Errorf("got %v", r.Warnings)
		}
	}
}

func TestWordPressTakesTheZip(t *testing.T) {
	for _, tt := range []struct {
		path, contentType, zipPath string
		asked                      int
	}{
		{"/a.tar.gz", "", "/a.zip", 0},
		{"/1", "application/x-gzip", "/2", 0},
		{"/1", "application/octet-stream", "/2", 1},
	} {
		w := newWorld(t)
		p := w.add("a")
		r, other := p.release("1"), fair.Release{Version: "0"}
		p.sign(&other, []byte("\x1f\x8b"))
		tarball, zip := *artifact(&other), *artifact(r)
		tarball.URL, tarball.ContentType, zip.URL = w.URL+tt.path, tt.contentType, w.URL+tt.zipPath
		w.serve(tt.path, []byte("\x1f\x8b"))
		w.handle(tt.zipPath, w.handle(p.path("1"), nil))
		r.Artifacts[fair.PackageArtifact] = []fair.Artifact{tarball, zip}
		w.mustInstall(p, "")
		must(w.client().Reinstall(t.Context(), p.ID))
		if w.installed() != "a 1" || len(w.sent(tt.path, "")) != tt.asked {
			t.Errorf("%+v: installed %q", tt, w.files())
		}
	}
}

func TestCopyUnderThePlainName(t *testing.T) {
	w := newWorld(t)
	p := w.add("a", "1")
	p.Filename = "folder/a.php"
	for _, name := range []string{"a", "folder"} {
		must(0, os.MkdirAll(filepath.Join(w.opts.Dir, name), 0o755))
	}
	r := w.mustInstall(p, "")
	if codes(r.Warnings) != "other-copy other-copy" || !strings.Contains(r.Warnings[0].Message, filepath.Join(w.opts.Dir, "a")) {
		t.Errorf("got %v", r.Warnings)
	}
	p.Filename = r.Name + "/a.php"
	if got := w.check()["a"]; got != "other-copy" {
		t.Errorf("a check gives %q", got)
	}
}
