package fetch

import (
	"context"
	"crypto/tls"
	"errors"
	"fmt"
	"net"
	"net/http"
	"net/http/httptrace"
	"slices"
	"syscall"
	"time"

	"github.com/packspec/packspec/fair/network"
)

type dialFunc = func(ctx context.Context, network, address string) (net.Conn, error)

// newTransport returns a transport that applies the address rule to its
// connections. It never changes the caller's.
func newTransport(o network.Options) (http.RoundTripper, error) {
	var t *http.Transport
	switch given := o.Transport.(type) {
	case nil:
		t = &http.Transport{
			ForceAttemptHTTP2:      true,
			MaxIdleConns:           32,
			IdleConnTimeout:        30 * time.Second,
			MaxResponseHeaderBytes: 256 << 10,
		}
	case *http.Transport:
		t = given.Clone()
		// A copy offers servers what the original does, but gives up HTTP/2 itself once
		// it has a dialler or TLS settings.
		if t.TLSClientConfig != nil && slices.Contains(t.TLSClientConfig.NextProtos, "h2") {
			t.ForceAttemptHTTP2 = true
		}
	default:
		if o.RootCAs != nil {
			const msg = "network: RootCAs cannot be applied to a Transport of type %T; set them in the transport"
			return nil, fmt.Errorf(msg, given)
		}
		if o.AllowPrivate {
			return given, nil
		}
		return traced{given}, nil
	}
	if o.RootCAs != nil {
		if t.TLSClientConfig == nil {
			t.TLSClientConfig = &tls.Config{}
		}
		t.TLSClientConfig.RootCAs = o.RootCAs
	}
	// net/http lets a dial outlive its request, so it needs bounds of its own.
	if t.TLSHandshakeTimeout == 0 {
		t.TLSHandshakeTimeout = o.Timeout
	}
	dialer := &net.Dialer{Timeout: o.Timeout}
	ownDialer := t.DialContext == nil && t.Dial == nil //nolint:staticcheck // A caller may still set Dial.
	if ownDialer {
		t.DialContext = dialer.DialContext
	}
	if o.AllowPrivate {
		return t, nil
	}

	direct := t.Clone()
	direct.Proxy = nil
	if ownDialer {
		guarded := *dialer
		guarded.Control = func(_, address string, _ syscall.RawConn) error { return checkPeer(address) }
		direct.DialContext = guarded.DialContext
	} else {
		direct.DialContext = checkedDial(direct.DialContext)
	}
	direct.DialTLSContext = checkedDial(direct.DialTLSContext)
	// The trace covers the deprecated Dial and DialTLS.
	return &routed{direct: traced{direct}, proxied: t}, nil
}

// checkedDial hangs up on a peer that is not public before a byte is sent.
func checkedDial(dial dialFunc) dialFunc {
	if dial == nil {
		return nil
	}
	return func(ctx context.Context, network, address string) (net.Conn, error) {
		conn, err := dial(ctx, network, address)
		if err != nil {
			return nil, err
		}
		if err := checkConn(conn); err != nil {
			return nil, err
		}
		return conn, nil
	}
}

// checkConn closes a connection whose peer is not public.
func checkConn(conn net.Conn) error {
	err := checkPeer(fmt.Sprint(conn.RemoteAddr()))
	if err != nil {
		conn.Close()
	}
	return err
}

// routed sends a request directly or, if the caller's transport names one,
// through a proxy. Only the proxy sees the server's address then, so the name is
// looked up here first.
type routed struct {
	direct  traced
	proxied *http.Transport
}

func (t *routed) RoundTrip(req *http.Request) (*http.Response, error) {
	if t.proxied.Proxy == nil {
		return t.direct.RoundTrip(req)
	}
	proxy, err := t.proxied.Proxy(req)
	if err != nil {
		return nil, err
	}
	if proxy == nil {
		return t.direct.RoundTrip(req)
	}
	addrs, err := net.DefaultResolver.LookupNetIP(req.Context(), "ip", req.URL.Hostname())
	if err != nil {
		return nil, err
	}
	for _, addr := range addrs {
		if !Public(addr) {
			return nil, fmt.Errorf("%w: %v", network.ErrPrivateAddress, addr)
		}
	}
	return t.proxied.RoundTrip(req)
}

func (t *routed) CloseIdleConnections() {
	t.direct.CloseIdleConnections()
	t.proxied.CloseIdleConnections()
}

// traced guards a transport whose dialler is out of reach. net/http tells the
// trace of a connection before it writes the request to it.
type traced struct{ next http.RoundTripper }

func (t traced) RoundTrip(req *http.Request) (*http.Response, error) {
	// The context ends with its parent, which every fetch cancels when it is done.
	ctx, refuse := context.WithCancelCause(req.Context())
	ctx = httptrace.WithClientTrace(ctx, &httptrace.ClientTrace{GotConn: func(info httptrace.GotConnInfo) {
		if err := checkPeer(fmt.Sprint(info.Conn.RemoteAddr())); err != nil {
			refuse(err)
			info.Conn.Close()
		}
	}})
	resp, err := t.next.RoundTrip(req.WithContext(ctx))
	if cause := context.Cause(ctx); errors.Is(cause, network.ErrPrivateAddress) {
		if err == nil {
			resp.Body.Close()
		}
		return nil, cause
	}
	return resp, err
}

func (t traced) CloseIdleConnections() { closeIdle(t.next) }

func closeIdle(t http.RoundTripper) {
	if c, ok := t.(interface{ CloseIdleConnections() }); ok {
		c.CloseIdleConnections()
	}
}
