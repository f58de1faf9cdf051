// Package header finds the main file of a WordPress plugin or theme, and reads
// the "Name: value" lines at its top, as WordPress does.
package header

import (
	"crypto/sha256"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"strings"

	"github.com/packspec/packspec/internal/syntax"
)

// The package types that have a header.
const (
	Plugin = "wp-plugin"
	Theme  = "wp-theme"
)

// Has reports whether packages of a type have a header.
func Has(packageType string) bool { return packageType == Plugin || packageType == Theme }

// Size is how many bytes of a file WordPress looks at.
const Size = 8192

// A File is a main file.
type File struct {
	Type string // Plugin or Theme
	Name string // such as "hello.php" or "style.css"
	text string
}

// Parse takes the header from the start of a main file's content.
func Parse(packageType, name string, content []byte) File {
	text := string(content[:min(len(content), Size)])
	return File{packageType, name, strings.NewReplacer("\r\n", "\n", "\r", "\n").Replace(text)}
}

// Find returns the main files at the top of fsys, sorted by name: for a [Plugin]
// each PHP file that has a "Plugin Name", and for a [Theme] style.css if it has a
// "Theme Name". Other types have none.
func Find(fsys fs.FS, packageType string) ([]File, error) {
	entries, err := fs.ReadDir(fsys, ".")
	if err != nil {
		return nil, err
	}
	var found []File
	for _, e := range entries {
		if e.IsDir() || !MayBeMain(packageType, e.Name()) {
			continue
		}
		content, err := readStart(fsys, e.Name())
		if err != nil {
			return nil, err
		}
		if f := Parse(packageType, e.Name(), content); f.Title() != "" {
			found = append(found, f)
		}
	}
	return found, nil
}

// MayBeMain reports whether WordPress looks for a header in a file of this name,
// which lies at the top of a package.
func MayBeMain(packageType, name string) bool {
	if packageType == Theme {
		return name == "style.css"
	}
	return packageType == Plugin && strings.HasSuffix(name, ".php") && name[0] != '.'
}

// FolderSuffix returns what the WordPress client adds to a package's slug to name its
// folder, given its DID.
func FolderSuffix(id string) string {
	hash := sha256.Sum256([]byte(id))
	return fmt.Sprintf("-%x", hash[:3])
}

// readStart gives nothing for what is not a regular file, such as a pipe, whose
// opening would block, or a link that leads nowhere.
func readStart(fsys fs.FS, name string) ([]byte, error) {
	info, err := fs.Stat(fsys, name)
	if errors.Is(err, fs.ErrNotExist) || err == nil && !info.Mode().IsRegular() {
		return nil, nil
	}
	f, err := fsys.Open(name)
	if err != nil {
		return nil, err
	}
	defer f.Close()
	return io.ReadAll(io.LimitReader(f, Size))
}

// Label returns the name of a header that depends on the type: "Plugin ID" or
// "Theme ID" for "ID".
func (f File) Label(name string) string {
	if f.Type == Theme {
		return "Theme " + name
	}
	return "Plugin " + name
}

// Title returns the "Plugin Name" or "Theme Name".
func (f File) Title() string { return f.Get(f.Label("Name")) }

// ID returns the "Plugin ID" or "Theme ID", which should be the package's DID.
func (f File) ID() string { return f.Get(f.Label("ID")) }

// Get returns the value of a header, or "". It need not be valid UTF-8.
func (f File) Get(name string) string {
	value, _ := f.Lookup(name)
	return value
}

// Lookup returns the value of a header and its line, counted from 1, or 0 if the
// file has no such header. No comment syntax is parsed: the first line that starts
// with the name, in any case, counts.
func (f File) Lookup(name string) (value string, line int) {
	for text := range strings.SplitSeq(f.text, "\n") {
		line++
		if rest, ok := syntax.CutPrefixFold(strings.TrimLeft(text, " \t"), "<?php"); ok {
			text = rest
		}
		value, ok := syntax.CutPrefixFold(strings.TrimLeft(text, " \t/*#@"), name+":")
		if !ok {
			continue
		}
		value, _, _ = strings.Cut(value, "*/")
		value, _, _ = strings.Cut(value, "?>")
		return strings.Trim(value, " \t\v\f\x00"), line
	}
	return "", 0
}
