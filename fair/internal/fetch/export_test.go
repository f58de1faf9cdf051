package fetch

import "net/http"

// Transport lets tests dial their loopback server without the check of the URL's
// text, as happens when a public name resolves to a private address.
func (c *Client) Transport() http.RoundTripper { return c.transport }
