package fetch_test

import (
	"context"
	"errors"
	"net"
	"net/http"
	"net/http/httptest"
	"net/netip"
	"net/url"
	"runtime"
	"strings"
	"sync/atomic"
	"testing"

	"github.com/packspec/packspec/fair/internal/fetch"
	"github.com/packspec/packspec/fair/network"
)

// The addresses and URLs in the first three tests are only looked at, never dialled.

func TestPublic(t *testing.T) {
	for want, addrs := range map[bool]string{
		true: `1.0.0.1 9.255.255.255 11.0.0.0 100.63.255.255 100.128.0.0 172.15.255.255 172.32.0.0 223.255.255.255
			2600::1 2a00::1 ::ffff:11.0.0.1 64:ff9b::b00:1`,
		false: `0.0.0.0 0.1.2.3 10.0.0.1 100.64.0.0 100.127.255.255 127.0.0.1 127.255.0.1 169.254.0.1 172.16.0.0
			172.31.255.255 192.0.0.8 192.0.2.1 192.168.1.1 198.18.0.1 224.0.0.1 240.0.0.1 255.255.255.255
			:: ::1 fe80::1 fe80::1%eth0 fc00::1 fd00::1 fec0::1 ff02::1 ::ffff:127.0.0.1 ::ffff:10.0.0.1 ::10.0.0.1
			64:ff9b::a00:1 64:ff9b:1::1 2002:a00:1:: 2001::1 2001:db8::1 2001:db8::1%eth0`,
	} {
		for addr := range strings.FieldsSeq(addrs) {
			if got := fetch.Public(netip.MustParseAddr(addr)); got != want {
				t.Errorf("Public(%s) = %v", addr, got)
			}
		}
	}
	if fetch.Public(netip.Addr{}) {
		t.Error("the zero address is public")
	}
}

func TestCheck(t *testing.T) {
	var strict network.Options
	for _, tt := range []struct {
		url  string
		opts network.Options
		want error
	}{
		{"https://repo.example/a", strict, nil},
		{"HTTPS://repo.example/a", strict, nil},
		{"http://repo.example/a", strict, network.ErrInsecure},
		{"http://repo.example/a", network.Options{AllowHTTP: true}, nil},
		{"file:///a", network.Options{AllowHTTP: true, AllowPrivate: true}, network.ErrInsecure},
		{"https:///a", strict, network.ErrInsecure},
		{"/a", strict, network.ErrInsecure},
		{"https://me:secret@repo.example/", strict, network.ErrInsecure},
		{"https://me:secret@repo.example/\x1b", strict, network.ErrInsecure},
		{"https://127.0.0.1/?secret", strict, network.ErrPrivateAddress},
		{"https://[::1]:8443/", strict, network.ErrPrivateAddress},
		{"https://LocalHost./", strict, network.ErrPrivateAddress},
		{"https://a.localhost/", strict, network.ErrPrivateAddress},
		{"https://localhost/", network.Options{AllowPrivate: true}, nil},
	} {
		err := fetch.New(tt.opts).Check(tt.url)
		if !errors.Is(err, tt.want) || err != nil && strings.Contains(err.Error(), "secret") {
			t.Errorf("Check(%q) = %v, want %v and no secret", tt.url, err, tt.want)
		}
	}
}

func TestSameOrigin(t *testing.T) {
	for other, want := range map[string]bool{
		"https://KEY.example:443/b": true,
		"https://key.example:8443/": false,
		"http://key.example/":       false,
		"https://a.key.example/":    false,
		"https://\u212aey.example/": false,
		"/a":                        false,
	} {
		if got := fetch.SameOrigin("https://key.example/a", other); got != want {
			t.Errorf("SameOrigin with %s = %v", other, got)
		}
	}
}

type roundTripper func(*http.Request) (*http.Response, error)

func (f roundTripper) RoundTrip(r *http.Request) (*http.Response, error) { return f(r) }

func needSockets(t *testing.T) {
	t.Helper()
	if runtime.GOOS == "js" {
		t.Skip("js/wasm has no sockets, and fails every dial that is to be checked")
	}
}

func TestPrivateAddressIsRefusedWhenDialling(t *testing.T) {
	needSockets(t)
	var requests, connections atomic.Int32
	srv := httptest.NewUnstartedServer(http.HandlerFunc(func(http.ResponseWriter, *http.Request) { requests.Add(1) }))
	srv.Config.ConnState = func(_ net.Conn, s http.ConnState) {
		if s == http.StateNew {
			connections.Add(1)
		}
	}
	srv.Start()
	defer srv.Close()
	self, _ := url.Parse(srv.URL)
	dial := func(context.Context, string, string) (net.Conn, error) { return net.Dial("tcp", self.Host) }
	oldDial := func(string, string) (net.Conn, error) { return net.Dial("tcp", self.Host) }

	for _, tt := range []struct {
		name        string
		transport   http.RoundTripper
		mayHaveConn bool
	}{
		{"default", nil, false},
		{"plain transport", &http.Transport{}, false},
		{"proxy", &http.Transport{Proxy: http.ProxyURL(self)}, false},
		{"own dialler", &http.Transport{DialContext: dial}, true},
		{"deprecated dialler", &http.Transport{Dial: oldDial}, true}, //nolint:staticcheck // That is the case.
		{"wrapped transport", roundTripper((&http.Transport{DisableKeepAlives: true}).RoundTrip), true},
	} {
		for _, allow := range []bool{false, true} {
			c := fetch.New(network.Options{Transport: tt.transport, AllowPrivate: allow})
			requests.Store(0)
			connections.Store(0)
			req, _ := http.NewRequestWithContext(t.Context(), http.MethodGet, srv.URL, nil)
			resp, err := c.Transport().RoundTrip(req)
			if err == nil {
				resp.Body.Close()
			}
			c.CloseIdleConnections()
			switch {
			case allow && (err != nil || requests.Load() != 1):
				t.Errorf("%s, allowed: %v, %d requests", tt.name, err, requests.Load())
			case !allow && (!errors.Is(err, network.ErrPrivateAddress) || requests.Load() != 0):
				t.Errorf("%s: %v, %d requests", tt.name, err, requests.Load())
			case !allow && !tt.mayHaveConn && connections.Load() != 0:
				t.Errorf("%s: a connection was made", tt.name)
			}
		}
	}
}

func TestRootCAsKeepTheAddressRule(t *testing.T) {
	needSockets(t)
	srv, opts := serve(t, func(http.ResponseWriter, *http.Request) { t.Error("the server was reached") })
	opts.AllowPrivate = false
	req, _ := http.NewRequestWithContext(t.Context(), http.MethodGet, srv.URL, nil)
	resp, err := fetch.New(opts).Transport().RoundTrip(req)
	if err == nil {
		resp.Body.Close()
	}
	if !errors.Is(err, network.ErrPrivateAddress) {
		t.Errorf("got %v", err)
	}

	opts.Transport = roundTripper(nil)
	if _, err := get(t, opts, fetch.Request{URL: srv.URL}); err == nil || !strings.Contains(err.Error(), "RootCAs") {
		t.Errorf("roots that cannot be applied: got %v", err)
	}
}

func TestRedirectIsChecked(t *testing.T) {
	srv, _ := serve(t, func(http.ResponseWriter, *http.Request) {})
	for target, want := range map[string]error{
		srv.URL: network.ErrPrivateAddress,
		strings.Replace(srv.URL, "https", "http", 1): network.ErrInsecure,
		"": network.ErrRedirect,
	} {
		hops := 0
		mock := roundTripper(func(*http.Request) (*http.Response, error) {
			hops++
			return &http.Response{StatusCode: http.StatusFound, Header: http.Header{"Location": {target}}, Body: http.NoBody}, nil
		})
		_, err := get(t, network.Options{Transport: mock}, fetch.Request{URL: "https://repo.example/"})
		if !errors.Is(err, want) || hops != 1 {
			t.Errorf("redirect to %q: %v after %d requests, want %v after 1", target, err, hops, want)
		}
	}
}
