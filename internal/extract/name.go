package extract

import (
	"runtime"
	"strings"
	"unicode/utf8"

	"github.com/packspec/packspec"
)

// The limits on a name.
const (
	MaxName      = 4096 // bytes in a name or a link's target
	maxComponent = 255  // bytes between two slashes
	maxDepth     = 256  // directories above an entry, and the entry
)

// A Fault is a broken rule. Its Reason completes a sentence such as "the name ...".
type Fault struct {
	Code   packspec.Code
	Reason string
}

// CheckPath applies the rules for a relative path that hold on every system.
// It returns nil if they are met. The path is not cleaned first: "a/../b" fails.
func CheckPath(name string) *Fault {
	if f := checkText(name); f != nil {
		return f
	}
	for part := range strings.SplitSeq(name, "/") {
		if part == ".." {
			return &Fault{ErrTraversal, `has a ".." component, which could lead out of the destination`}
		}
	}
	return nil
}

// CheckName is [CheckPath] with the limits on length and the rules of the
// system goos, which is a value of [runtime.GOOS].
func CheckName(name, goos string) *Fault {
	if f := CheckPath(name); f != nil {
		return f
	}
	return checkComponents(name, goos)
}

// checkTarget applies the rules for a symbolic link's target, which may use "..".
func checkTarget(target string) *Fault {
	if target == "" {
		return &Fault{ErrName, "is empty"}
	}
	if f := checkText(target); f != nil {
		return f
	}
	return checkComponents(target, runtime.GOOS)
}

func checkText(name string) *Fault {
	switch {
	case strings.Contains(name, `\`):
		return &Fault{ErrName, "has a backslash; the separator is a forward slash"}
	case strings.Contains(name, "\x00"):
		return &Fault{ErrName, "has a NUL character"}
	case !utf8.ValidString(name):
		return &Fault{ErrName, "is not valid UTF-8"}
	case strings.HasPrefix(name, "/"):
		return &Fault{ErrAbsolute, "is absolute; it must be relative"}
	}
	return nil
}

func checkComponents(name, goos string) *Fault {
	if len(name) > MaxName {
		return &Fault{ErrName, "is longer than 4096 bytes"}
	}
	depth := 0
	for part := range strings.SplitSeq(name, "/") {
		if part == "" || part == "." || part == ".." {
			continue
		}
		if len(part) > maxComponent {
			return &Fault{ErrName, "has a component longer than 255 bytes"}
		}
		if depth++; depth > maxDepth {
			return &Fault{ErrName, "has more than 256 components"}
		}
		if goos == "windows" {
			if reason := unsafeOnWindows(part); reason != "" {
				return &Fault{ErrName, reason}
			}
		}
	}
	return nil
}

// unsafeOnWindows says why Windows would not take one component as the name of
// an ordinary file, or returns "".
func unsafeOnWindows(part string) string {
	if strings.ContainsFunc(part, func(r rune) bool { return r < ' ' || strings.ContainsRune(`<>:"|?*`, r) }) {
		return `has a control character or one of <>:"|?*, which Windows reserves`
	}
	if strings.HasSuffix(part, ".") || strings.HasSuffix(part, " ") {
		return "has a component that ends in a dot or a space, which Windows drops"
	}
	stem, _, _ := strings.Cut(part, ".")
	stem = strings.ToUpper(strings.TrimRight(stem, " "))
	numbered := (strings.HasPrefix(stem, "COM") || strings.HasPrefix(stem, "LPT")) &&
		utf8.RuneCountInString(stem) == 4 && strings.ContainsAny(stem[3:], "0123456789¹²³")
	switch {
	case numbered, stem == "CON", stem == "PRN", stem == "AUX", stem == "NUL", stem == "CONIN$", stem == "CONOUT$":
		return "names a device on Windows"
	}
	return ""
}
