package repo

import (
	"cmp"
	"errors"
	"fmt"
	"net/http"
	"net/url"
	"strconv"
	"strings"

	"github.com/packspec/packspec/fair/did"
	"github.com/packspec/packspec/fair/internal/serve"
)

// The limits on a request.
const (
	maxPerPage     = 100
	maxQueryLength = 1000 // bytes
)

// ServeHTTP implements http.Handler. Use http.StripPrefix to serve below a path.
func (c *Catalog) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	top, id, _ := strings.Cut(strings.TrimPrefix(r.URL.Path, "/"), "/")
	switch {
	case !serve.Begin(w, r, http.MethodGet, http.MethodHead):
	case top != "packages" || c.aggregator == nil:
		serve.Error(w, http.StatusNotFound, "the catalog is at /packages")
	case id != "":
		c.servePackage(w, r, did.DID(id))
	default:
		if q, err := parseQuery(r.URL.RawQuery); err != nil {
			serve.Error(w, http.StatusBadRequest, err.Error())
		} else {
			serve.JSON(w, r, c.Search(q))
		}
	}
}

func parseQuery(raw string) (Query, error) {
	values, err := url.ParseQuery(raw)
	if err != nil {
		return Query{}, err
	}
	q := Query{Text: values.Get("q"), Type: values.Get("type")}
	if len(q.Text) > maxQueryLength {
		return q, fmt.Errorf("q may have %d bytes", maxQueryLength)
	}
	if q.Page, err = strconv.Atoi(cmp.Or(values.Get("page"), "1")); err != nil || q.Page < 1 {
		return q, errors.New("page must be a number, from 1")
	}
	q.PerPage, err = strconv.Atoi(cmp.Or(values.Get("per_page"), strconv.Itoa(DefaultPerPage)))
	if err != nil || q.PerPage < 1 || q.PerPage > maxPerPage {
		return q, fmt.Errorf("per_page must be a number from 1 to %d", maxPerPage)
	}
	return q, nil
}

func (c *Catalog) servePackage(w http.ResponseWriter, r *http.Request, id did.DID) {
	m, err := c.aggregator.Lookup(r.Context(), id)
	// The %3A before the port of a did:web should be escaped again, but seldom is.
	if _, raw, _ := strings.Cut(r.URL.EscapedPath(), "packages/"); errors.Is(err, ErrNotFound) && raw != string(id) {
		if other, otherErr := c.aggregator.Lookup(r.Context(), did.DID(raw)); !errors.Is(otherErr, did.ErrSyntax) {
			m, err = other, otherErr
		}
	}
	switch {
	case err == nil:
		serve.JSON(w, r, m)
	case errors.Is(err, ErrDeleted):
		serve.Error(w, http.StatusGone, "the package was deleted")
	case errors.Is(err, ErrNotFound), errors.Is(err, did.ErrSyntax):
		serve.Error(w, http.StatusNotFound, "no package of this DID has been indexed")
	default:
		c.aggregator.logSkipped(r.Context(), err)
		serve.Error(w, http.StatusInternalServerError, "the package's record cannot be read")
	}
}
