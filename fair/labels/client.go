package labels

import (
	"context"
	"errors"
	"fmt"
	"net/url"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/packspec/packspec"
	"github.com/packspec/packspec/fair/internal/fetch"
	"github.com/packspec/packspec/fair/network"
	"github.com/packspec/packspec/strictjson"
)

// maxQuery keeps a query's URL within what servers and proxies commonly take.
const maxQuery = 2000

// A Client talks to one labeler, under the rules of package network. It is safe
// for concurrent use, and must not be changed or copied after its first use.
type Client struct {
	// URL is the labeler's root, such as "https://moderator.example".
	URL string

	// Languages are BCP 47 tags for the labeler's texts, the best liked first.
	Languages []string

	// Network says how the network may be used.
	Network network.Options

	once sync.Once
	http *fetch.Client
}

func (c *Client) fetcher() *fetch.Client {
	c.once.Do(func() { c.http = fetch.New(c.Network) })
	return c.http
}

// CloseIdleConnections closes the connections that are kept for later requests.
// The Client remains usable.
func (c *Client) CloseIdleConnections() { c.fetcher().CloseIdleConnections() }

// Query returns the labels that apply to the subjects, as [List.For] picks them.
// For a release it asks about the package too. An answer that is not a list of
// labels is an error, never an empty list.
func (c *Client) Query(ctx context.Context, subjects ...Subject) (List, error) {
	var ids []Subject
	asked := map[Subject]bool{}
	for _, s := range subjects {
		id, _, err := s.Split()
		if err != nil {
			return nil, err
		}
		for _, s := range []Subject{NewSubject(id, ""), s} {
			if !asked[s] {
				ids, asked[s] = append(ids, s), true
			}
		}
	}
	var all List
	for len(ids) > 0 {
		query := url.Values{}
		for size := 0; len(ids) > 0 && size < maxQuery; ids = ids[1:] {
			query.Add("ids", string(ids[0]))
			size += len("&ids=") + len(url.QueryEscape(string(ids[0])))
		}
		data, err := c.ask(ctx, actionQuery, query, nil)
		if err != nil {
			return nil, err
		}
		list, err := ParseList(data)
		if err != nil {
			return nil, fmt.Errorf("the answer of %s: %w", packspec.Escape(c.URL), err)
		}
		all = append(all, list...)
	}
	seen := map[string]bool{} // A labeler may give a package's label with each of its releases.
	return slices.DeleteFunc(all.For(subjects...), func(l Label) bool {
		identity := fmt.Sprint(l.Subject, " ", l)
		again := seen[identity]
		seen[identity] = true
		return again
	}), nil
}

// Index returns what the labeler says of itself.
func (c *Client) Index(ctx context.Context) (*Index, error) {
	data, err := c.ask(ctx, "", url.Values{}, nil)
	if err != nil {
		return nil, err
	}
	x, err := ParseIndex(data)
	if err != nil {
		return nil, fmt.Errorf("the index of %s: %w", packspec.Escape(c.URL), err)
	}
	return x, nil
}

// Report sends a report. Reason is an id among the Reasons of the labeler's
// [Index]; any other fails with [ErrReason], and nothing is sent.
func (c *Client) Report(ctx context.Context, subject Subject, reason, message string) error {
	x, err := c.Index(ctx)
	if err != nil {
		return err
	}
	if err := x.takes(reason); err != nil {
		return err
	}
	r := Report{Subject: subject, Reason: c.URL + reasonMark + url.PathEscape(reason), Message: message, Date: now()}
	if err := r.Validate(); err != nil {
		return err
	}
	body, err := strictjson.Marshal(r)
	if err == nil {
		_, err = c.ask(ctx, actionReport, nil, body)
	}
	return err
}

func now() string { return time.Now().UTC().Format(time.RFC3339) }

// ask sends a GET with the query, or a POST of the body.
func (c *Client) ask(ctx context.Context, action string, query url.Values, body []byte) ([]byte, error) {
	address := c.URL
	if address == "" || strings.ContainsAny(address, "?#") {
		return nil, errors.New(`labels: a labeler's URL has the form "https://moderator.example", without a query or fragment`)
	}
	if action != "" {
		address = strings.TrimRight(address, "/") + "/" + action
	}
	if query != nil && len(c.Languages) > 0 {
		query["lang"] = c.Languages
	}
	if len(query) > 0 {
		address += "?" + query.Encode()
	}
	request := fetch.Request{URL: address, Accept: "application/json", Limit: MaxSize, JSON: body}
	answer, err := c.fetcher().Get(ctx, request)
	if err != nil {
		return nil, fmt.Errorf("labels: %w", err)
	}
	return answer.Data, nil
}
