package client

import (
	"sync"

	"github.com/packspec/packspec/fair/internal/fetch"
)

const maxCacheSize = 32 << 20

// A documentCache keeps answers that came with an ETag. They are used only
// once the server has confirmed them, so they need no expiry.
type documentCache struct {
	mu      sync.Mutex
	size    int
	answers map[string]*fetch.Response
}

func (c *documentCache) get(url string) *fetch.Response {
	c.mu.Lock()
	defer c.mu.Unlock()
	return c.answers[url]
}

func (c *documentCache) put(url string, answer *fetch.Response) {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.drop(url)
	size := cost(url, answer)
	if answer.ETag == "" || size > maxCacheSize {
		return
	}
	// An update check reads every document once, so none is a better victim.
	for victim := range c.answers {
		if c.size+size <= maxCacheSize {
			break
		}
		c.drop(victim)
	}
	if c.answers == nil {
		c.answers = map[string]*fetch.Response{}
	}
	c.answers[url] = answer
	c.size += size
}

func (c *documentCache) drop(url string) {
	if answer := c.answers[url]; answer != nil {
		c.size -= cost(url, answer)
		delete(c.answers, url)
	}
}

func cost(url string, answer *fetch.Response) int {
	return len(url) + len(answer.ETag) + cap(answer.Data)
}
