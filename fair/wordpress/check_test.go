package wordpress_test

import (
	"strings"
	"testing"

	"github.com/packspec/packspec/fair"
	"github.com/packspec/packspec/fair/wordpress"
)

func TestCheck(t *testing.T) {
	const sound = `{"id": "` + id + `", "type": "wp-plugin", "name": "A", "slug": "a", "filename": "a/a.php",
		"authors": [{"name": "A", "url": "https://example.com/"}], "security": [], "sections": {"faq": "text"},
		"releases": [{"version": "1.0", "requires": {"env:php": ">=8.1"}, "artifacts": {
			"package": [{"content-type": "application/zip"}],
			"icon": [{"content-type": "image/png", "width": 128, "height": 128}]}}]}`
	const release = "warning wp-mishandled releases[0]."
	for _, tt := range []struct{ from, to, want string }{
		{"", "", ""},
		{id, "did:web:example.com", "warning wp-did-method id"},
		{"a/a.php", "../a.php", "error wp-filename filename"},
		{"a/a.php", "a/../a.php", "error wp-filename filename"},
		{"a/a.php", "a.php", "error wp-filename filename"},
		{"a/a.php", "a/a b.php", "error wp-filename filename"},
		{"a/a.php", "a/a.js", "error wp-filename filename"},
		{"a/a.php", "b/a.php", "warning wp-filename filename"},
		{`"text"`, `["text"]`, "error wp-section sections.faq"},
		{`"text"`, `"<table>"`, "warning wp-mishandled sections.faq"},
		{`"security": [],`, `"description": "d",`, "warning wp-mishandled security; warning wp-mishandled sections.description"},
		{`"1.0"`, `"1.0-beta"`, "warning wp-prerelease releases[0].version"},
		{`"1.0"`, `"1.0+5"`, release + "version"},
		{">=8.1", "^8.1", release + `requires["env:php"]`},
		{"env:php", "env:php-gd", release + `requires["env:php-gd"]`},
		{`"requires": {"env:php"`, `"compatibility": {"env:wp"`, release + "compatibility"},
		{"application/zip", "application/gzip", "warning wp-no-zip releases[0].artifacts.package"},
		{`"package": [`, `"package": [{"content-type": "application/gzip"}, `, release + "artifacts.package[0]"},
		{`"width": 128`, `"width": 100`, "warning wp-image releases[0].artifacts.icon[0]"},
		{`"width": 128`, `"width": "128"`, "warning wp-image releases[0].artifacts.icon[0]"},
		{`"wp-plugin", "name": "A"`, `"x-other"`, ""},
	} {
		var m fair.Metadata
		if err := m.UnmarshalJSON([]byte(strings.Replace(sound, tt.from, tt.to, 1))); err != nil {
			t.Fatal(err)
		}
		if got := codes(wordpress.Check(&m)); got != tt.want {
			t.Errorf("%s: got %q, want %q", tt.to, got, tt.want)
		}
	}
}
