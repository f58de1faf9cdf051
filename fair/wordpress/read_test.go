package wordpress_test

import (
	"archive/zip"
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"image"
	"image/png"
	"maps"
	"slices"
	"strings"
	"testing"
	"testing/fstest"
	"unicode/utf16"

	"golang.org/x/net/html"

	"github.com/packspec/packspec"
	"github.com/packspec/packspec/fair"
	"github.com/packspec/packspec/fair/wordpress"
)

const (
	id         = "did:plc:aaaaaaaaaaaaaaaaaaaaaaaa"
	mainHeader = "<?php\n/**\n * Plugin Name: Hello\n * Plugin ID: " + id + "\n * Version: 1.0\n"
	readme     = `=== Hello ===
Contributors: a, b
Tags: one, WordPress, two, One, three, four, five, six
Requires at least: WP 6.2 or higher
Tested up to: 6.9-RC1
License: GPLv2 or later

Says héllo.

== Description ==

It is **short**.

== Frequently Asked Questions ==

= Why? =

Because.

== Credits ==

Thanks.

== Change Log ==

= 1.0 =
* First.
`
)

// tree makes a file system of names and contents in turn.
func tree(files ...string) fstest.MapFS {
	fsys := fstest.MapFS{}
	for pair := range slices.Chunk(files, 2) {
		fsys[pair[0]] = &fstest.MapFile{Data: []byte(pair[1])}
	}
	return fsys
}

func read(t *testing.T, o wordpress.Options, files ...string) *wordpress.Package {
	t.Helper()
	p, err := o.Read(tree(files...))
	if err != nil {
		t.Fatal(err)
	}
	return p
}

func section(p *wordpress.Package, key string) (text string) {
	_ = json.Unmarshal(p.Metadata.Sections.Extra[key], &text)
	return text
}

func codes(problems packspec.Problems) string {
	var list []string
	for _, p := range problems {
		list = append(list, strings.TrimSpace(fmt.Sprint(p.Severity, " ", p.Code, " ", p.Path)))
	}
	return strings.Join(list, "; ")
}

func TestReadmeAsItIsSaved(t *testing.T) {
	var wide []byte
	for _, unit := range utf16.Encode([]rune("\ufeff" + readme)) {
		wide = append(wide, byte(unit), byte(unit>>8))
	}
	markdown := strings.NewReplacer("=== Hello ===", "# Hello", "== Description ==", "## Description", "Tags:", "**tags:**")
	const want = `Says héllo.|GPL-2.0-or-later|[one two three four five]|map[env:wp:>=6.2]|map[env:wp:>=6.9]|` +
		"<p>It is <strong>short</strong>.</p>\n<h3>Credits</h3>\n<p>Thanks.</p>|<h4>Why?</h4>\n<p>Because.</p>|" +
		"<h4>1.0</h4>\n<ul>\n<li>First.</li>\n</ul>"
	for name, text := range map[string]string{
		"plain": readme, "mark": "\ufeff" + readme, "UTF-16": string(wide), "Markdown": markdown.Replace(readme),
		"CRLF":         strings.ReplaceAll(readme, "\n", "\r\n"),
		"CR":           strings.ReplaceAll(readme, "\n", "\r"),
		"Windows-1252": strings.ReplaceAll(readme, "é", "\xe9"),
		"no title":     strings.TrimPrefix(readme, "=== Hello ===\n"),
		"underlined":   strings.Replace(readme, "=== Hello ===", "\n\nHello\n=====", 1),
		"blank lines":  strings.Replace(readme, "\nTested", "\n\nTested", 1),
	} {
		p := read(t, wordpress.Options{}, "hello/hello.php", mainHeader, "hello/README.txt", text)
		m, r := p.Metadata, p.Release
		got := fmt.Sprintf("%s|%s|%v|%v|%v|%s|%s|%s",
			m.Description, m.License, m.Keywords, r.Requires, r.Suggests, m.Sections.Description, section(p, "faq"), m.Sections.Changelog)
		if got != want || len(p.Warnings) > 0 {
			t.Errorf("%s: got\n%s\nwant\n%s\n%v", name, got, want, p.Warnings)
		}
	}
}

func TestHeader(t *testing.T) {
	p := read(t, wordpress.Options{}, "hello/hello.php", mainHeader+`
 * Description: Says <em>hello</em> &amp; more.
 * Author: <a href="https://example.com/">A. Author</a>
 * Author URI: example.com
 * Security: https://example.com/security
 * Requires at least: 6.5
 * Requires PHP: 8.1
 * Requires Plugins: other
 * License: GPL
 */`, "hello/readme.txt", readme)
	m := p.Metadata
	got := fmt.Sprintln(m.ID, m.Type, m.Name, m.Description, m.Authors[0].Name, m.Security[0].URL,
		m.License, p.Release.Version, p.Release.Requires)
	const want = id + " wp-plugin Hello Says hello & more. A. Author https://example.com/security " +
		"GPL-2.0-or-later 1.0 map[env:php:>=8.1 env:wp:>=6.5]\n"
	if got != want || codes(p.Warnings) != "warning wp-ignored; warning wp-ignored" || p.Warnings[0].Line != 9 {
		t.Errorf("got %s%v", got, p.Warnings)
	}
}

func TestLicense(t *testing.T) {
	for spelling, want := range map[string]fair.License{
		"GPLv2 or later": "GPL-2.0-or-later", "GPL-2.0+": "GPL-2.0-or-later", "GPLv3": "GPL-3.0-only", "MIT": "MIT",
		"Apache License 2.0": "Apache-2.0", "GPL v3 (https://www.gnu.org/licenses/gpl-3.0.html)": "GPL-3.0-only",
		"GPL": "GPL", "BSD": "BSD", "": "",
	} {
		if got := read(t, wordpress.Options{}, "a.php", mainHeader+"License: "+spelling).Metadata.License; got != want {
			t.Errorf("%q: got %q, want %q", spelling, got, want)
		}
	}
}

func TestSlugAndMainFile(t *testing.T) {
	const other, theme = "<?php // Plugin Name: Other", "/*\nTheme Name: Plain Theme\n*/"
	for want, files := range map[string][]string{
		"shelf/plugin.php":      {"shelf/plugin.php", mainHeader, "shelf/lib/deep.php", other, "shelf/.hidden.php", other, "__MACOSX/a", ""},
		"tagged/a.php":          {"tagged-1.2.3/a.php", mainHeader},
		"branch/a.php":          {"branch-main/a.php", mainHeader},
		"repo/repo.php":         {"owner-repo-1a2b3c4/repo.php", mainHeader},
		"top/top.php":           {"top.php", mainHeader, "index.php", "<?php"},
		"domain/plugin.php":     {"plugin.php", mainHeader + "Text Domain: domain"},
		"hello/plugin.php":      {"plugin.php", mainHeader},
		"two/b.php":             {"two/a.php", other, "two/b.php", mainHeader},
		"plain-theme/style.css": {"style.css", theme, "functions.php", "<?php"},
		"":                      {"two/a.php", other, "two/b.php", other},
	} {
		p, err := wordpress.Read(tree(files...))
		if want == "" && !errors.Is(err, wordpress.ErrMainFile) || want != "" && (err != nil || p.Metadata.Filename != want) {
			t.Errorf("%s: got %+v, %v", want, p, err)
		}
	}
	late := strings.Repeat(" ", 8192) + other
	if _, err := wordpress.Read(tree("a/a.php", late)); !errors.Is(err, wordpress.ErrMainFile) {
		t.Errorf("a header past 8,192 bytes: %v", err)
	}
	_, err := wordpress.Read(tree("a.php", mainHeader, "readme.txt", strings.Repeat("a", 1<<20+1)))
	if !errors.Is(err, wordpress.ErrLimit) {
		t.Errorf("a huge readme: %v", err)
	}
}

func TestCheckAs(t *testing.T) {
	p := read(t, wordpress.Options{}, "a/a.php", mainHeader, ".DS_Store", "")
	if got := codes(p.CheckAs(id, "1.0")); got != "warning wp-stray-file" {
		t.Errorf("as it says: %s", got)
	}
	got := p.CheckAs("did:web:example.com", "1.0.0")[:2]
	if codes(got) != "warning wp-header-id; warning wp-header-version" || got[1].Entry != "a/a.php" || got[1].Line != 5 {
		t.Errorf("as another: %v", got)
	}
}

var markup = map[string]string{
	`a<script>alert(1)</script>b`:                   `<p>ab</p>`,
	`adds a <script> tag`:                           `<p>adds a &lt;script&gt; tag</p>`,
	`a <b onclick="x()" style="y">b`:                `<p>a <b>b</b></p>`,
	`[a](javascript:alert(1))`:                      `<p>a</p>`,
	`<a href=" JaVa&#x09;script:x">a</a>`:           `<p>a</p>`,
	`[a](data:text/html,x) [b](//example.com)`:      `<p>a b</p>`,
	`[a](https://example.com/?a=1&b="2")`:           `<p><a href="https://example.com/?a=1&amp;b=%222%22">a</a></p>`,
	`a <img src=x onerror=alert(1)>`:                `<p>a </p>`,
	`a <svg onload=x><iframe src=x></iframe></svg>`: `<p>a </p>`,
	"`<script>`":                                      `<p><code>&lt;script&gt;</code></p>`,
	"`a();\n== b ==\nc();`":                           "<pre><code>a();\n== b ==\nc();\n</code></pre>",
	"[youtube https://example.com/v]":                 `<p><a href="https://example.com/v">https://example.com/v</a></p>`,
	`a <noscript><p title="</noscript><b onclick=x>"`: `<p>a <b>"</b></p>`,
}

func TestMarkup(t *testing.T) {
	for text, want := range markup {
		got := read(t, wordpress.Options{}, "a.php", mainHeader, "readme.txt", "== Description ==\n"+text).Metadata.Sections.Description
		if checkHarmless(t, got); got != want {
			t.Errorf("%s:\n got %s\nwant %s", text, got, want)
		}
	}
}

// TestMarksPastTheBounds shows that the parser is spared what it would take hours over.
func TestMarksPastTheBounds(t *testing.T) {
	for unit, tag := range map[string]string{"> ": "<blockquote>", "*a* ": "<em>", "[a](#b) ": "<a "} {
		text := "== FAQ ==\n" + strings.Repeat(unit, 2000) + "end\n\n**next**"
		got := section(read(t, wordpress.Options{}, "a.php", mainHeader, "readme.txt", text), "faq")
		n := strings.Count(got, tag)
		if n < 32 || n > 250 || !strings.Contains(got, "end") || !strings.HasSuffix(got, "<strong>next</strong></p>") {
			t.Errorf("%q: %d of %s in %.100s", unit, n, tag, got)
		}
	}
}

func TestLinksDoNotMultiplyAReadme(t *testing.T) {
	for _, use := range []string{"[a]\n\n", "![a]\n\n"} {
		text := "== FAQ ==\n[a]: https://example.com/" + strings.Repeat("x", 5000) + "\n\n" + strings.Repeat(use, 1000)
		got := section(read(t, wordpress.Options{}, "a.php", mainHeader, "readme.txt", text), "faq")
		if len(got) > 20*len(text) || !strings.Contains(got, "https://example.com/x") {
			t.Errorf("%q: %d bytes became %d", use, len(text), len(got))
		}
	}
}

func TestReadZip(t *testing.T) {
	var b bytes.Buffer
	w := zip.NewWriter(&b)
	if err := errors.Join(w.AddFS(tree("a-main/b.php", mainHeader, ".DS_Store", "", "__MACOSX/c", "")), w.Close()); err != nil {
		t.Fatal(err)
	}
	p, err := wordpress.ReadZip(bytes.NewReader(b.Bytes()), int64(b.Len()))
	if err != nil || p.Metadata.Filename != "a/b.php" || codes(p.CheckAs(id, "1.0")) != "warning wp-stray-file" {
		t.Errorf("got %+v, %v", p, err)
	}
}

// checkHarmless reads HTML as a browser would.
func checkHarmless(t *testing.T, text string) {
	t.Helper()
	root, err := html.Parse(strings.NewReader(text))
	if err != nil {
		t.Fatal(err)
	}
	const elements = "html head body a img abbr ol p br hr ul li blockquote pre code h1 h2 h3 h4 h5 h6 em strong b i sub sup del kbd cite"
	for n := range root.Descendants() {
		if n.Type == html.ElementNode && !slices.Contains(strings.Fields(elements), n.Data) {
			t.Errorf("<%s> survives in %s", n.Data, text)
		}
		for _, a := range n.Attr {
			starts := func(prefix string) bool { return strings.HasPrefix(strings.ToLower(a.Val), prefix) }
			isSafe := slices.ContainsFunc([]string{"http://", "https://", "mailto:", "#"}, starts)
			if !slices.Contains(strings.Fields("title alt width height start"), a.Key) && (a.Key != "href" && a.Key != "src" || !isSafe) {
				t.Errorf("%s=%q survives in %s", a.Key, a.Val, text)
			}
		}
	}
}

func FuzzRead(f *testing.F) {
	f.Add(mainHeader+"License: GPL-2.0+\nAuthor: <b>a", readme)
	for _, text := range slices.Sorted(maps.Keys(markup)) {
		f.Add(mainHeader, "== FAQ ==\n"+text)
	}
	f.Fuzz(func(t *testing.T, header, readme string) {
		p, err := wordpress.Read(tree("a.php", header, "readme.txt", readme))
		if err != nil {
			return
		}
		s := p.Metadata.Sections
		for _, text := range []string{s.Description, s.Changelog, s.Security} {
			checkHarmless(t, text)
		}
		for key := range s.Extra {
			checkHarmless(t, section(p, key))
		}
		if _, err := p.Metadata.MarshalJSON(); err != nil || p.Metadata.SafeSlug() == "" {
			t.Errorf("the slug is %q: %v", p.Metadata.Slug, err)
		}
	})
}

func picture(width, height int) string {
	var b bytes.Buffer
	_ = png.Encode(&b, image.NewGray(image.Rect(0, 0, width, height)))
	return b.String()
}

const svg = `<?xml version="1.0"?><svg xmlns="http://www.w3.org/2000/svg"><path d="M0 0"/></svg>`

func TestAssets(t *testing.T) {
	assets := tree("icon-128x128.jpg", picture(256, 256), "icon.svg", svg, "banner-772x250-de_DE.png", picture(772, 250),
		"screenshot-10.png", picture(3, 2), "screenshot-2.png", picture(2, 1), "notes.txt", "", ".DS_Store", "")
	p := read(t, wordpress.Options{Assets: assets}, "a.php", mainHeader, "readme.txt", "== Screenshots ==\n1. One\n2. A \"*list*\"")
	var got []string
	for _, img := range p.Images {
		e := img.Artifact.Extra
		got = append(got, fmt.Sprintf("%s %s %sx%s%s", img.Type, img.Artifact.ContentType, e["width"], e["height"], e["lang"]))
	}
	want := []string{
		"icon image/png 256x256", "icon image/svg+xml nullxnull", "screenshot image/png 2x1", "screenshot image/png 3x2",
		`banner image/png 772x250"de-DE"`,
	}
	if !slices.Equal(got, want) || len(p.Warnings) != 1 || p.Warnings[0].Entry != "notes.txt" {
		t.Errorf("got %q, %v", got, p.Warnings)
	}
	const second = `<img src="screenshot-2.png" alt="A &#34;list&#34;"><p>A "<em>list</em>"</p>`
	if got := section(p, "screenshots"); !strings.Contains(got, second) {
		t.Errorf("the screenshots are %s", got)
	}
	const drawn = `<!DOCTYPE svg [<!-- by a program --><!ENTITY ns "http://example.com/">]><svg xmlns:x="&ns;"/>`
	read(t, wordpress.Options{Assets: tree("icon.svg", drawn)}, "a.php", mainHeader)
	for _, content := range []string{
		"", "\x89PNG", "<html>", "<svg><script/></svg>", `<svg onload="x"/>`, `<svg><a href="java script:x"/></svg>`,
		`<!DOCTYPE svg [<!ENTITY a "<g onload='x'/>">]><svg>&a;</svg>`, `<svg><animate values="#a; javascript:x"/></svg>`,
		`<svg><foreignObject><iframe srcdoc="x"/></foreignObject></svg>`,
	} {
		if _, err := (wordpress.Options{Assets: tree("icon.svg", content)}).Read(tree("a.php", mainHeader)); !errors.Is(err, wordpress.ErrImage) {
			t.Errorf("%q: got %v", content, err)
		}
	}
}

func FuzzImage(f *testing.F) {
	f.Add(svg)
	f.Add(picture(1, 1))
	f.Fuzz(func(t *testing.T, content string) {
		p, err := wordpress.Options{Assets: tree("icon.png", content)}.Read(tree("a.php", mainHeader))
		if err == nil && !json.Valid(p.Images[0].Artifact.Extra["width"]) || err != nil && !errors.Is(err, wordpress.ErrImage) {
			t.Errorf("got %+v, %v", p, err)
		}
	})
}
