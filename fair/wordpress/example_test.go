package wordpress_test

import (
	"fmt"
	"log"
	"testing/fstest"

	"github.com/packspec/packspec/fair/wordpress"
)

func ExampleRead() {
	fsys := fstest.MapFS{ // or a *zip.Reader, or os.DirFS
		"hello/plugin.php": {Data: []byte("<?php /*\nPlugin Name: Hello\nVersion: 1.2\nLicense: GPLv2 or later\n*/")},
		"hello/readme.txt": {Data: []byte("=== Hello ===\nTested up to: 6.9\n\n== Description ==\nIt *greets*.")},
	}
	pkg, err := wordpress.Read(fsys)
	if err != nil {
		log.Fatal(err)
	}
	m := pkg.Metadata
	fmt.Println(m.Filename, m.License, m.Sections.Description)
	fmt.Println(pkg.Release.Version, pkg.Release.Suggests)
	// Output:
	// hello/plugin.php GPL-2.0-or-later <p>It <em>greets</em>.</p>
	// 1.2 map[env:wp:>=6.9]
}
