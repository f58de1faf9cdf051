package client_test

import (
	"context"
	"errors"
	"fmt"
	"net/http"
	"slices"
	"strings"
	"testing"

	"github.com/packspec/packspec/fair"
	"github.com/packspec/packspec/fair/client"
	"github.com/packspec/packspec/fair/did"
	"github.com/packspec/packspec/fair/network"
)

func TestAcceptHeader(t *testing.T) {
	w := newWorld(t)
	p := w.add("a")
	for i, tt := range []struct {
		asset             bool
		contentType, want string
	}{
		{true, "application/zip", "application/octet-stream"},
		{false, "application/octet-stream", "application/octet-stream"},
		{false, "application/zip", ""},
	} {
		r := p.release(fair.Version(fmt.Sprint(i)))
		artifact(r).ReleaseAsset, artifact(r).ContentType = tt.asset, tt.contentType
		w.mustInstall(p, "")
		if got := w.sent(p.path(r.Version), "Accept"); !slices.Equal(got, []string{tt.want}) {
			t.Errorf("%+v: sent %q", tt, got)
		}
	}
}

// protect makes a path answer 401 unless it is asked for with a header.
func (s *server) protect(path, authorization string) {
	open := s.handle(path, nil)
	s.handle(path, func(w http.ResponseWriter, r *http.Request) {
		if r.Header.Get("Authorization") != authorization {
			w.WriteHeader(http.StatusUnauthorized)
			return
		}
		open(w, r)
	})
}

func TestAuthentication(t *testing.T) {
	hook := func(_ context.Context, auth fair.Auth) (string, error) { return "for-" + auth.Type, nil }
	both := client.Credential{Token: "secret", Username: "u", Password: "secret"}
	const basic = "Basic dTpzZWNyZXQ="
	for _, tt := range []struct {
		name, method string
		flagged      bool
		credential   client.Credential
		accepted     string
		sent         []string
		ok           bool
	}{
		{"bearer", "bearer", true, both, "Bearer secret", []string{"Bearer secret"}, true},
		{"basic", "basic", true, both, basic, []string{basic}, true},
		{"oauth2", "oauth2", true, client.Credential{TokenFunc: hook}, "Bearer for-oauth2", []string{"Bearer for-oauth2"}, true},
		{"public artifact", "bearer", false, both, "", []string{""}, true},
		{"only the server says so", "bearer", false, both, "Bearer secret", []string{"", "Bearer secret"}, true},
		{"refused", "bearer", true, both, "Bearer other", []string{"Bearer secret"}, false},
		{"wrong kind", "basic", true, client.Credential{Token: "secret"}, basic, nil, false},
		{"unknown method", "x-dongle", true, both, basic, nil, false},
		{"credential of another port", "bearer", true, client.Credential{Origin: "https://127.0.0.1", Token: "secret"}, "Bearer secret", nil, false},
	} {
		t.Run(tt.name, func(t *testing.T) {
			w := newWorld(t)
			if tt.credential.Origin == "" {
				tt.credential.Origin = w.URL
			}
			w.opts.Credentials = []client.Credential{tt.credential}
			p := w.add("a")
			r := p.release("1")
			r.Auth = &fair.Auth{Type: tt.method, Hint: "Buy a licence\x1b[2J", HintURL: "https://example.com/buy\x1b"}
			artifact(r).RequiresAuth = tt.flagged
			w.protect(p.path("1"), tt.accepted)

			_, err := w.install(p, "")
			if got := w.sent(p.path("1"), "Authorization"); !slices.Equal(got, tt.sent) || (err == nil) != tt.ok {
				t.Fatalf("sent %q, want %q; the error is %v", got, tt.sent, err)
			}
			if got := w.sent("/a", "Authorization"); !slices.Equal(got, []string{""}) {
				t.Errorf("the metadata was asked for with %q", got)
			}
			if tt.ok {
				return
			}
			text := err.Error() + fmt.Sprint(w.opts.Credentials)
			if e, ok := errors.AsType[*client.AuthError](err); !ok || e.Auth.Hint != r.Auth.Hint ||
				!strings.Contains(text, "Buy a licence") || !strings.Contains(text, "https://example.com/buy") ||
				strings.Contains(text, "\x1b") || strings.Contains(text, "secret") {
				t.Errorf("the error is %q", text)
			}
		})
	}
}

func TestCredentialsDoNotFollowRedirects(t *testing.T) {
	w, storage := newWorld(t), newServer(t)
	w.opts.Credentials = []client.Credential{{Origin: w.URL, Token: "secret"}}
	p := w.add("a")
	a := artifact(p.release("1"))
	a.RequiresAuth, a.ReleaseAsset = true, true
	storage.handle("/blob", w.handle(p.path("1"), http.RedirectHandler(storage.URL+"/blob", http.StatusFound).ServeHTTP))
	w.protect(p.path("1"), "Bearer secret")
	w.mustInstall(p, "")
	if got := storage.sent("/blob", "Authorization"); !slices.Equal(got, []string{""}) {
		t.Errorf("the other server was sent %q", got)
	}
}

func TestMirror(t *testing.T) {
	w, mirror := newWorld(t), newServer(t)
	w.opts.AllowUnsigned = true
	p := w.add("a")
	w.opts.Mirror = &client.Mirror{
		Network: w.opts.Network,
		URL:     func(_ did.DID, v fair.Version, _ fair.Artifact) string { return mirror.URL + p.path(v) },
	}

	p.release("1")
	mirror.handle(p.path("1"), w.handle(p.path("1"), nil))
	if r := w.mustInstall(p, ""); len(r.Warnings) > 0 {
		t.Errorf("from the mirror alone: %v", r.Warnings)
	}

	p.release("2")
	mirror.serve(p.path("2"), archive("version.txt", "tampered"))
	if r := w.mustInstall(p, ""); codes(r.Warnings) != "mirror-failed" || w.installed() != "a 2" {
		t.Errorf("from a bad mirror: %q, %v", w.installed(), r.Warnings)
	}

	artifact(p.release("3")).Signature = ""
	w.mustInstall(p, "")
	if len(mirror.requests) != 2 {
		t.Errorf("the mirror was asked for more than two signed artifacts: %v", mirror.requests)
	}
}

func TestRetries(t *testing.T) {
	w := newWorld(t)
	w.opts.Network.MaxAttempts = 2
	p := w.add("a", "1")
	busy := func(seconds string) http.HandlerFunc {
		return func(rw http.ResponseWriter, _ *http.Request) {
			rw.Header().Set("Retry-After", seconds)
			rw.WriteHeader(http.StatusTooManyRequests)
		}
	}
	working := w.handle(p.path("1"), busy("3600"))
	_, err := w.install(p, "")
	if e, ok := errors.AsType[*network.StatusError](err); !ok || e.RetryAfter.Hours() != 1 || len(w.sent(p.path("1"), "")) != 1 {
		t.Errorf("told to wait an hour: %v", err)
	}

	w.handle(p.path("1"), busy("0"))
	if _, err = w.install(p, ""); err == nil || len(w.sent(p.path("1"), "")) != 1+2 {
		t.Errorf("always busy: %v after %d requests", err, len(w.sent(p.path("1"), "")))
	}

	w.handle(p.path("1"), func(rw http.ResponseWriter, r *http.Request) {
		w.handle(p.path("1"), working)
		busy("0")(rw, r)
	})
	w.mustInstall(p, "")
}
