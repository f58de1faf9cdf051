package schema

import (
	"net/url"
	"strings"

	"github.com/packspec/packspec"
)

// This file reads and writes the text of references. Package schemas resolves
// them too, across drafts and files, and must arrive where the compiler does.

// MaxURI limits a resolved $id or reference, without its fragment. Each is
// built from its parent's, so their total would otherwise be quadratic.
const MaxURI = 2048

// Nameless is the path in the URI of a schema that has neither an $id nor a
// file. No relative address, not even "./", resolves to it.
const Nameless = "/\x00"

// SplitReference returns a reference without its fragment, and the fragment decoded.
func SplitReference(text string) (address, fragment string) {
	address, fragment, _ = strings.Cut(text, "#")
	// Generators write fragments such as #/$defs/List<Item> unescaped.
	if decoded, err := url.PathUnescape(fragment); err == nil {
		fragment = decoded
	}
	return address, fragment
}

// UnescapeName returns the name that one step of a JSON Pointer stands for.
func UnescapeName(step string) string {
	return strings.ReplaceAll(strings.ReplaceAll(step, "~1", "/"), "~0", "~")
}

// Fragment returns what follows the # in a reference to path.
func Fragment(path packspec.Path) string {
	return (&url.URL{Fragment: path.Pointer()}).EscapedFragment()
}
