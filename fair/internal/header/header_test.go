package header_test

import (
	"strings"
	"testing"
	"testing/fstest"

	"github.com/packspec/packspec/fair/internal/header"
)

func TestLookup(t *testing.T) {
	for _, tt := range []struct {
		text, want string
		line       int
	}{
		{"<?php\n/**\n * Version: 1.0 \n */", "1.0", 3},
		{"<?php /* version:2 */ echo 1;", "2", 1},
		{"<?php\r# VERSION: 3 ?> html", "3", 2},
		{"<?php\r\n\r\n\t// @Version:\t4\r\nVersion: 5", "4", 3},
		{"Version:\nVersion: 5", "", 1},
		{"Version : 1\nAPI Version: 2\n$a = 'Version: 3';", "", 0},
		{strings.Repeat("\n", header.Size-10) + "Version: 12", "1", header.Size - 9},
		{strings.Repeat("\n", header.Size) + "Version: 1", "", 0},
	} {
		got, line := header.Parse(header.Plugin, "a.php", []byte(tt.text)).Lookup("Version")
		if got != tt.want || line != tt.line {
			t.Errorf("%q: got %q on line %d, want %q on line %d", strings.TrimSpace(tt.text), got, line, tt.want, tt.line)
		}
	}
}

func TestFind(t *testing.T) {
	plugin := &fstest.MapFile{Data: []byte("<?php // Plugin Name: A\n// Plugin ID: did:web:a.example")}
	fsys := fstest.MapFS{
		"a.php": plugin, "z.php": plugin, ".hidden.php": plugin, "lib/deep.php": plugin, "dir.php/a": plugin, "a.txt": plugin,
		"index.php": {Data: []byte("<?php // Plugin Name:")},
		"style.css": {Data: []byte("/*\nTheme Name: B\nTheme ID: did:web:b.example\n*/")},
	}
	for packageType, want := range map[string]string{
		header.Plugin: "a.php A did:web:a.example;z.php A did:web:a.example;",
		header.Theme:  "style.css B did:web:b.example;",
		"wp-core":     "",
	} {
		files, err := header.Find(fsys, packageType)
		var got strings.Builder
		for _, f := range files {
			got.WriteString(f.Name + " " + f.Title() + " " + f.ID() + ";")
		}
		if got.String() != want || err != nil {
			t.Errorf("%s: got %s, %v; want %s", packageType, &got, err, want)
		}
	}
}
