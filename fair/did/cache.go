package did

import (
	"container/list"
	"context"
	"strings"
	"sync"
	"time"
)

// A cache keeps the documents that were used last, as bytes, so that no caller
// can change what another receives.
type cache struct {
	maxAge  time.Duration
	maxSize int64
	now     func() time.Time

	mu      sync.Mutex
	size    int64
	recent  list.List // of *cacheEntry, the most recently used first
	entries map[DID]*list.Element
	flights map[DID]*flight
}

type cached struct {
	data []byte
	etag string
}

type cacheEntry struct {
	cached
	id    DID
	asked time.Time
}

// size includes a rough price for the entry's bookkeeping.
func (e *cacheEntry) size() int64 { return int64(cap(e.data) + len(e.etag) + len(e.id) + 256) }

// A flight is a fetch that is under way. It belongs to no one caller, and is
// cancelled when the last of them leaves.
type flight struct {
	waiters int
	cancel  context.CancelFunc
	done    chan struct{}
	result  cached
	err     error
}

type loader func(ctx context.Context, id DID, stale cached) (cached, error)

func newCache(maxAge time.Duration, maxSize int64, now func() time.Time) *cache {
	if now == nil {
		now = time.Now
	}
	return &cache{maxAge: maxAge, maxSize: maxSize, now: now, entries: map[DID]*list.Element{}, flights: map[DID]*flight{}}
}

// fresh consults both clocks: the monotonic one stops while a machine sleeps, and
// the wall clock can be set back.
func (c *cache) fresh(e *cacheEntry) bool {
	now := c.now()
	monotonic, wall := now.Sub(e.asked), now.Round(0).Sub(e.asked)
	return wall >= 0 && max(monotonic, wall) < c.maxAge
}

func (c *cache) get(ctx context.Context, id DID, load loader) ([]byte, error) {
	if err := ctx.Err(); err != nil {
		return nil, err
	}
	c.mu.Lock()
	var stale cached
	if element := c.entries[id]; element != nil {
		e := element.Value.(*cacheEntry)
		if c.fresh(e) {
			c.recent.MoveToFront(element)
			c.mu.Unlock()
			return e.data, nil
		}
		stale = e.cached
	}
	f := c.flights[id]
	if f == nil {
		f = c.start(ctx, id, stale, load)
	}
	f.waiters++
	c.mu.Unlock()

	select {
	case <-f.done:
		return f.result.data, f.err
	case <-ctx.Done():
		c.leave(id, f)
		return nil, ctx.Err()
	}
}

// start begins a flight. The caller holds c.mu.
func (c *cache) start(ctx context.Context, id DID, stale cached, load loader) *flight {
	ctx, cancel := context.WithCancel(context.WithoutCancel(ctx))
	f := &flight{cancel: cancel, done: make(chan struct{})}
	c.flights[id] = f
	asked := c.now()
	go func() {
		defer close(f.done)
		defer cancel()
		f.result, f.err = load(ctx, id, stale)
		c.mu.Lock()
		defer c.mu.Unlock()
		if c.flights[id] != f {
			return // It was abandoned or forgotten, and may be out of date.
		}
		delete(c.flights, id)
		c.remove(id)
		if f.err == nil && c.maxAge > 0 {
			// An id that was cut from a decoded document would keep that in memory.
			c.add(&cacheEntry{cached: f.result, id: DID(strings.Clone(string(id))), asked: asked})
		}
	}()
	return f
}

func (c *cache) leave(id DID, f *flight) {
	c.mu.Lock()
	defer c.mu.Unlock()
	if f.waiters--; f.waiters == 0 {
		f.cancel()
		if c.flights[id] == f {
			delete(c.flights, id)
		}
	}
}

func (c *cache) forget(id DID) {
	c.mu.Lock()
	defer c.mu.Unlock()
	delete(c.flights, id)
	c.remove(id)
}

func (c *cache) add(e *cacheEntry) {
	if e.size() > c.maxSize {
		return
	}
	c.entries[e.id] = c.recent.PushFront(e)
	for c.size += e.size(); c.size > c.maxSize; {
		c.remove(c.recent.Back().Value.(*cacheEntry).id)
	}
}

func (c *cache) remove(id DID) {
	if element := c.entries[id]; element != nil {
		c.size -= c.recent.Remove(element).(*cacheEntry).size()
		delete(c.entries, id)
	}
}
