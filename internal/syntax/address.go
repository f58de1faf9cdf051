package syntax

import (
	"net/netip"
	"strings"
)

var (
	labelBytes = classOf(letterChars + digitChars + "-")
	atomBytes  = classOf(letterChars + digitChars + "!#$%&'*+-/=?^_`{|}~")
)

// IPv4 reports whether s is four decimal bytes, joined by dots and without
// leading zeros (RFC 3986 §3.2.2).
func IPv4(s string) bool {
	addr, err := netip.ParseAddr(s)
	return err == nil && addr.Is4()
}

// IPv6 reports whether s is an RFC 4291 §2.2 address, without brackets or zone.
func IPv6(s string) bool {
	addr, err := netip.ParseAddr(s)
	return err == nil && addr.Is6() && addr.Zone() == ""
}

// Hostname reports whether s is an RFC 1123 §2.1 host name, without a final
// dot. A label that starts with "xn--" must be the Punycode of a label that
// RFC 5892 allows.
func Hostname(s string) bool {
	if len(s) > 253 {
		return false
	}
	for label := range strings.SplitSeq(s, ".") {
		if len(label) > 63 || !labelBytes.spells(label) || label[0] == '-' || label[len(label)-1] == '-' {
			return false
		}
		if code, ok := CutPrefixFold(label, "xn--"); ok && !unicodeLabel(decodePunycode(strings.ToLower(code))) {
			return false
		}
	}
	return true
}

// Email reports whether s is an RFC 5321 §4.1.2 mailbox: a bare address, with
// no display name or comment.
func Email(s string) bool {
	at := strings.LastIndexByte(s, '@')
	if at < 0 || !localPart(s[:at]) {
		return false
	}
	literal, ok := bracketed(s[at+1:])
	if !ok {
		return Hostname(s[at+1:])
	}
	if address, ok := CutPrefixFold(literal, "IPv6:"); ok {
		return IPv6(address)
	}
	return IPv4(literal)
}

// localPart checks for atoms joined by dots, or one quoted string.
func localPart(s string) bool {
	if !strings.HasPrefix(s, `"`) {
		for atom := range strings.SplitSeq(s, ".") {
			if !atomBytes.spells(atom) {
				return false
			}
		}
		return true
	}
	escaped := false
	for i := 1; i < len(s); i++ {
		switch c := s[i]; {
		case c < ' ' || c > '~':
			return false
		case c == '"' && !escaped:
			return i == len(s)-1
		default:
			escaped = c == '\\' && !escaped
		}
	}
	return false
}
