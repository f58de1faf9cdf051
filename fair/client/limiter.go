package client

import (
	"context"
	"net/url"
	"sync"
)

const requestsPerServer = 4

// A serverLimiter bounds the requests to each server apart. With one bound for
// all, a server that hangs could take every place and hold up the others.
type serverLimiter struct {
	mu      sync.Mutex
	servers map[string]*server
}

type server struct {
	places chan struct{}
	users  int // waiting or being served
}

// enter waits for a place at the server of rawURL.
func (l *serverLimiter) enter(ctx context.Context, rawURL string) (leave func(), err error) {
	var host string
	if u, err := url.Parse(rawURL); err == nil {
		host = u.Host
	}
	s := l.count(host, +1)
	select {
	case s.places <- struct{}{}:
		return func() {
			<-s.places
			l.count(host, -1)
		}, nil
	case <-ctx.Done():
		l.count(host, -1)
		return nil, ctx.Err()
	}
}

// count changes the number of a server's users, and forgets one that has none.
func (l *serverLimiter) count(host string, change int) *server {
	l.mu.Lock()
	defer l.mu.Unlock()
	if l.servers == nil {
		l.servers = map[string]*server{}
	}
	s := l.servers[host]
	if s == nil {
		s = &server{places: make(chan struct{}, requestsPerServer)}
		l.servers[host] = s
	}
	if s.users += change; s.users == 0 {
		delete(l.servers, host)
	}
	return s
}
