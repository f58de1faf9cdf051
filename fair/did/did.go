package did

import (
	"fmt"
	"net/url"
	"strconv"
	"strings"

	"github.com/packspec/packspec/internal/report"
)

// MaxLength is the most bytes that a DID may have.
const MaxLength = 2048

// A DID is a Decentralized Identifier, such as did:web:example.com. Two DIDs are
// the same if their text is.
type DID string

// Parse checks that s has the syntax of a DID (DID Core §3.1), whatever its
// method. A DID URL, with a path, query or fragment, is not a DID.
func Parse(s string) (DID, error) {
	if fault := syntaxFault(s); fault != "" {
		return "", report.Errorf(ErrSyntax, "%s is not a DID: %s", report.Quote(s), fault)
	}
	return DID(s), nil
}

func syntaxFault(s string) string {
	rest, isDID := strings.CutPrefix(s, "did:")
	method, id, _ := strings.Cut(rest, ":")
	switch {
	case len(s) > MaxLength:
		return fmt.Sprintf("it is longer than %d bytes", MaxLength)
	case !isDID:
		return `it must start with "did:"`
	case !only(method, lower+digits):
		return "its method must be lower-case letters and digits"
	case id == "" || id[len(id)-1] == ':':
		return "it must end with an identifier, as in did:web:example.com"
	}
	for i, r := range id {
		if r == '%' && (i+3 > len(id) || !only(id[i+1:i+3], hexDigits)) {
			return `"%" must be followed by two hexadecimal digits`
		}
		if !strings.ContainsRune(lower+upper+digits+".-_:%", r) {
			return fmt.Sprintf("it must not contain %q", r)
		}
	}
	return ""
}

const (
	lower     = "abcdefghijklmnopqrstuvwxyz"
	upper     = "ABCDEFGHIJKLMNOPQRSTUVWXYZ"
	digits    = "0123456789"
	hexDigits = digits + "abcdefABCDEF"
)

// only reports whether s is not empty and has no characters but those of set.
func only(s, set string) bool { return s != "" && strings.TrimLeft(s, set) == "" }

// String returns the DID's text.
func (d DID) String() string { return string(d) }

// Method returns the name of the DID's method, such as "plc" or "web".
func (d DID) Method() string {
	method, _ := d.split()
	return method
}

func (d DID) split() (method, id string) {
	if rest, ok := strings.CutPrefix(string(d), "did:"); ok {
		method, id, _ = strings.Cut(rest, ":")
	}
	return method, id
}

// checkPLC applies the syntax of the plc method.
func (d DID) checkPLC() error {
	if method, id := d.split(); method != "plc" || len(id) != plcLength || !only(id, base32Alphabet) {
		return report.Errorf(ErrSyntax, "%s is not a did:plc, which ends with %d characters from a-z and 2-7",
			report.Quote(string(d)), plcLength)
	}
	return nil
}

// URL returns the address of the document of a did:web.
func (d DID) URL() (string, error) {
	if _, err := Parse(string(d)); err != nil {
		return "", err
	}
	refuse := func(why string) (string, error) {
		return "", report.Errorf(ErrSyntax, "%s is not a did:web: %s", report.Quote(string(d)), why)
	}
	method, id := d.split()
	if method != "web" {
		return refuse("it has another method")
	}
	parts := strings.Split(id, ":")
	authority := strings.NewReplacer("%3A", ":", "%3a", ":").Replace(parts[0])
	host, port, hasPort := strings.Cut(authority, ":")
	if !isHostName(host) {
		return refuse("its host must be a domain name, not an IP address or any other text")
	}
	if n, err := strconv.ParseUint(port, 10, 16); hasPort && (err != nil || n == 0) {
		return refuse("its port must be a number from 1 to 65535")
	}
	if len(parts) == 1 {
		return "https://" + authority + "/.well-known/did.json", nil
	}
	for _, part := range parts[1:] {
		name, err := url.PathUnescape(part)
		if err != nil || name == "" || name == "." || name == ".." ||
			strings.ContainsFunc(name, func(r rune) bool { return r == '/' || r == '\\' || r < ' ' || r == 0x7f }) {
			return refuse(fmt.Sprintf("%s cannot be part of its path", report.Quote(part)))
		}
	}
	return "https://" + authority + "/" + strings.Join(parts[1:], "/") + "/did.json", nil
}

func isHostName(host string) bool {
	labels := strings.Split(host, ".")
	for _, label := range labels {
		if len(label) > 63 || !only(label, lower+upper+digits+"-_") {
			return false
		}
	}
	// Resolvers read 127.1, 2130706433 and 0x7f.0x1 as IPv4 addresses too.
	last := strings.ToLower(labels[len(labels)-1])
	hex, isHex := strings.CutPrefix(last, "0x")
	numeric := only(last, digits) || isHex && only("0"+hex, hexDigits)
	return len(host) <= 253 && !numeric
}
