package syntax

import "strings"

// RFC 3986 §2.2, §2.3: the unreserved characters and the sub-delimiters.
const plainChars = letterChars + digitChars + "-._~" + "!$&'()*+,;="

var (
	schemeBytes = classOf(letterChars + digitChars + "+-.")
	hostBytes   = classOf(plainChars)
	userBytes   = classOf(plainChars + ":")
	tailBytes   = classOf(plainChars + ":@/?")
)

// URI reports whether s is an RFC 3986 URI: it has a scheme, and may have a
// fragment.
func URI(s string) bool {
	scheme, rest, ok := strings.Cut(s, ":")
	return ok && schemeBytes.spells(scheme) && letters[scheme[0]] && afterScheme(rest)
}

// URIReference reports whether s is an RFC 3986 URI or relative reference.
// The empty string is one.
func URIReference(s string) bool {
	// §4.2: a colon in the first segment can only end a scheme.
	if i := strings.IndexAny(s, ":/?#"); i >= 0 && s[i] == ':' {
		return URI(s)
	}
	return afterScheme(s)
}

// afterScheme checks the authority, if there is one, and all that follows.
func afterScheme(s string) bool {
	if rest, ok := strings.CutPrefix(s, "//"); ok {
		end := strings.IndexAny(rest, "/?#")
		if end < 0 {
			end = len(rest)
		}
		if !authority(rest[:end]) {
			return false
		}
		s = rest[end:]
	}
	pathAndQuery, fragment, _ := strings.Cut(s, "#")
	return tailBytes.encodes(pathAndQuery) && tailBytes.encodes(fragment)
}

// authority checks [userinfo "@"] host [":" port] (§3.2).
func authority(s string) bool {
	if user, rest, ok := strings.Cut(s, "@"); ok {
		if !userBytes.encodes(user) {
			return false
		}
		s = rest
	}
	if i := strings.LastIndexByte(s, ':'); i >= 0 && digits.span(s[i+1:]) == len(s)-i-1 {
		s = s[:i]
	}
	literal, ok := bracketed(s)
	if !ok {
		return hostBytes.encodes(s)
	}
	if future, ok := CutPrefixFold(literal, "v"); ok {
		version, address, _ := strings.Cut(future, ".")
		return hexDigits.spells(version) && userBytes.spells(address)
	}
	return IPv6(literal)
}

// bracketed returns the text between the square brackets that enclose s.
func bracketed(s string) (inner string, ok bool) {
	if len(s) < 2 || s[0] != '[' || s[len(s)-1] != ']' {
		return "", false
	}
	return s[1 : len(s)-1], true
}

// encodes reports whether s holds only bytes of the class and percent-escapes.
func (c *class) encodes(s string) bool {
	for {
		if s = s[c.span(s):]; s == "" {
			return true
		}
		if len(s) < 3 || s[0] != '%' || !hexDigits.spells(s[1:3]) {
			return false
		}
		s = s[3:]
	}
}
