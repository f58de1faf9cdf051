package fetch

import (
	"fmt"
	"net"
	"net/netip"
	"net/url"
	"slices"
	"strings"

	"github.com/packspec/packspec/fair/network"
)

// reserved lists the ranges that are not reachable from the whole internet and
// that netip has no predicate for (RFC 6890 and its updates).
var reserved = []netip.Prefix{
	netip.MustParsePrefix("0.0.0.0/8"),       // this network
	netip.MustParsePrefix("100.64.0.0/10"),   // carrier-grade NAT
	netip.MustParsePrefix("192.0.0.0/24"),    // protocol assignments
	netip.MustParsePrefix("192.0.2.0/24"),    // documentation
	netip.MustParsePrefix("192.88.99.0/24"),  // 6to4 relays
	netip.MustParsePrefix("198.18.0.0/15"),   // benchmarking
	netip.MustParsePrefix("198.51.100.0/24"), // documentation
	netip.MustParsePrefix("203.0.113.0/24"),  // documentation
	netip.MustParsePrefix("240.0.0.0/4"),     // future use
	netip.MustParsePrefix("2001::/23"),       // protocol assignments, Teredo among them
	netip.MustParsePrefix("2001:db8::/32"),   // documentation
	netip.MustParsePrefix("2002::/16"),       // 6to4
	netip.MustParsePrefix("3fff::/20"),       // documentation
}

var (
	globalIPv6 = netip.MustParsePrefix("2000::/3")
	nat64      = netip.MustParsePrefix("64:ff9b::/96")
)

// Public reports whether addr is an ordinary address on the internet. An IPv6
// address that stands for an IPv4 one is judged as that.
func Public(addr netip.Addr) bool {
	addr = addr.WithZone("").Unmap()
	if nat64.Contains(addr) {
		addr = netip.AddrFrom4([4]byte(addr.AsSlice()[12:]))
	}
	if !addr.IsGlobalUnicast() || addr.IsPrivate() || addr.Is6() && !globalIPv6.Contains(addr) {
		return false
	}
	return !slices.ContainsFunc(reserved, func(p netip.Prefix) bool { return p.Contains(addr) })
}

// checkPeer applies the address rule to the "ip:port" of a connection.
func checkPeer(address string) error {
	if peer, err := netip.ParseAddrPort(address); err != nil || !Public(peer.Addr()) {
		return fmt.Errorf("%w: %s", network.ErrPrivateAddress, address)
	}
	return nil
}

// Check reports whether the rules allow a URL, as far as its text shows.
func (c *Client) Check(rawURL string) error {
	_, err := c.parse(rawURL)
	return err
}

func (c *Client) parse(rawURL string) (*url.URL, error) {
	u, err := url.Parse(rawURL)
	if err != nil {
		// The text is left out, as there is no telling where a secret is in it.
		return nil, fmt.Errorf("%w: it is malformed", network.ErrInsecure)
	}
	return u, c.check(u)
}

func (c *Client) check(u *url.URL) error {
	host := strings.ToLower(strings.TrimSuffix(u.Hostname(), "."))
	switch {
	case u.Scheme == "http" && !c.opts.AllowHTTP:
		return failure(u, fmt.Errorf("%w: plain HTTP is not allowed", network.ErrInsecure))
	case u.Scheme != "http" && u.Scheme != "https" || host == "":
		return failure(u, network.ErrInsecure)
	case u.User != nil:
		return failure(u, fmt.Errorf("%w: it holds a user name", network.ErrInsecure))
	case c.opts.AllowPrivate:
		return nil
	}
	addr, err := netip.ParseAddr(host)
	if err == nil && !Public(addr) || host == "localhost" || strings.HasSuffix(host, ".localhost") {
		return failure(u, network.ErrPrivateAddress)
	}
	return nil
}

// SameOrigin reports whether two URLs have the same scheme, host and port.
func SameOrigin(a, b string) bool {
	ua, errA := url.Parse(a)
	ub, errB := url.Parse(b)
	return errA == nil && errB == nil && ua.Host != "" && origin(ua) == origin(ub)
}

func origin(u *url.URL) string {
	port := u.Port()
	switch {
	case port != "":
	case u.Scheme == "https":
		port = "443"
	default:
		port = "80"
	}
	// Only ASCII is folded: Unicode folding would join hosts that IDNA keeps apart.
	host := strings.Map(func(r rune) rune {
		if 'A' <= r && r <= 'Z' {
			return r - 'A' + 'a'
		}
		return r
	}, u.Hostname())
	return u.Scheme + "://" + net.JoinHostPort(host, port)
}
