package client

import (
	"context"
	"encoding/base64"
	"errors"
	"fmt"
	"net/url"
	"slices"
	"strings"

	"github.com/packspec/packspec"
	"github.com/packspec/packspec/fair"
	"github.com/packspec/packspec/fair/internal/fetch"
	"github.com/packspec/packspec/internal/report"
)

// A Credential gives access to the artifacts on one server. It is sent there
// only, and does not follow a redirect to any other.
type Credential struct {
	// Origin is the server's scheme, host and port, as in "https://example.com".
	Origin string

	Token              string // for the bearer and oauth2 methods
	Username, Password string // for the basic method

	// TokenFunc, if set, supplies the token when one is needed. For oauth2 the
	// Extra of auth has token_url and scopes. Any package can name this Origin
	// with a token_url of its own choice, so send secrets only to one you know.
	TokenFunc func(ctx context.Context, auth fair.Auth) (string, error)
}

// String returns the origin, and keeps the secrets out of logs.
func (c Credential) String() string { return "credential for " + c.Origin }

func (c Credential) validate() error {
	u, err := url.Parse(c.Origin)
	if err != nil || u.Host == "" || strings.TrimSuffix(c.Origin, "/") != u.Scheme+"://"+u.Host {
		return errors.New(`the Origin of a credential must have the form "https://example.com"`)
	}
	if strings.Contains(c.Username, ":") {
		return errors.New("a user name cannot hold a colon")
	}
	return nil
}

// An AuthError says that an artifact needs credentials that are missing, or
// that the server refused.
type AuthError struct {
	Auth fair.Auth // from the release; its Hint and HintURL are for the user
	Err  error
}

// Error gives the cause and the hints on one line that is safe to print.
func (e *AuthError) Error() string {
	s := "authentication is required: " + e.Err.Error()
	if e.Auth.Hint != "" {
		s += fmt.Sprintf("; the publisher says %.300q", e.Auth.Hint)
	}
	if e.Auth.HintURL != "" {
		s += fmt.Sprintf("; see %.300s", e.Auth.HintURL)
	}
	return packspec.Escape(s)
}

// Unwrap returns the cause.
func (e *AuthError) Unwrap() error { return e.Err }

// authorization returns the Authorization header for an artifact's URL.
func (c *Client) authorization(ctx context.Context, address string, auth fair.Auth) (string, error) {
	if !slices.Contains([]string{"", "basic", "bearer", "oauth2"}, auth.Type) {
		return "", fmt.Errorf("the method %s is not supported", report.Quote(auth.Type))
	}
	for _, credential := range c.opts.Credentials {
		if fetch.SameOrigin(credential.Origin, address) {
			if header, err := credential.header(ctx, auth); header != "" || err != nil {
				return header, err
			}
		}
	}
	u, err := url.Parse(address)
	if err != nil {
		return "", err
	}
	what := strings.TrimSpace(auth.Type + " credential")
	return "", fmt.Errorf("there is no %s for %s://%s", what, u.Scheme, report.Clip(u.Host))
}

// header returns "" if c has nothing for the method. A release that names no
// method gets whatever c has.
func (c Credential) header(ctx context.Context, auth fair.Auth) (header string, err error) {
	if c.Username+c.Password != "" && (auth.Type == "basic" || auth.Type == "") {
		return "Basic " + base64.StdEncoding.EncodeToString([]byte(c.Username+":"+c.Password)), nil
	}
	if auth.Type == "basic" {
		return "", nil
	}
	token := c.Token
	if c.TokenFunc != nil {
		if token, err = c.TokenFunc(ctx, auth); err != nil {
			return "", fmt.Errorf("getting a token: %w", err)
		}
	}
	if token == "" {
		return "", nil
	}
	return "Bearer " + token, nil
}
