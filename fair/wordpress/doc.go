// Package wordpress reads a WordPress plugin or theme into FAIR metadata, and
// checks metadata against what WordPress makes of it.
//
//	pkg, err := wordpress.ReadZip(file, size) // or Read(os.DirFS(dir))
//	problems := wordpress.Check(metadata)
//
// To publish a plugin there is no need to call either: repo.ReadPackage and Publish do.
//
// # What is read
//
// The main file is a PHP file at the top of the package that has a "Plugin Name"
// header, or else a style.css with a "Theme Name". Its header gives the DID
// ("Plugin ID" or "Theme ID"), name, version, description, author, security
// contact, licence and requirements. The readme.txt, or else readme.md, gives the
// sections, keywords and "Tested up to", and stands in for what the header lacks.
// It may be UTF-8, UTF-16 or Windows-1252, with any line ending.
//
// Sections become HTML from which all but plain markup is removed: no script,
// style, event handler or link other than http, https and mailto is left.
//
// # Limits
//
// A header lies in the first 8,192 bytes of its file. A readme has at most 1 MiB, an
// image at most 10 MiB, and there are at most 100 images; past that the error is
// [ErrLimit]. In a paragraph, Markdown's marks after the 500th are text. So are a
// section's links, once their addresses take 16 times the size of the section.
package wordpress
