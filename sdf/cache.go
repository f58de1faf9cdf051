package sdf

import (
	"container/list"
	"context"
	"crypto/sha256"
	"sync"

	"github.com/packspec/packspec/sdf/internal/schema"
)

// Documents from one sender nearly always carry the same schema, and compiling
// it is most of the cost of opening one. Only the compiled form is kept: every
// document's data is validated afresh.
var schemas schemaCache

const (
	maxCachedSchemas = 128
	maxCachedBytes   = 16 << 20
)

// A schemaKey holds all that compiling depends on.
type schemaKey struct {
	digest [sha256.Size]byte
	limits schema.Options
}

type cachedSchema struct {
	key    schemaKey
	schema *Schema
	size   int
}

// A schemaCache keeps the schemas that were used last.
type schemaCache struct {
	mu     sync.Mutex
	byKey  map[schemaKey]*list.Element
	recent list.List // of cachedSchema, newest first
	size   int
}

func (c *schemaCache) compile(ctx context.Context, o Options, data []byte) (*Schema, error) {
	key := schemaKey{sha256.Sum256(data), o.schemaOptions()}
	if s := c.get(key); s != nil {
		return s, nil
	}
	s, err := o.CompileSchema(ctx, data)
	if err == nil {
		c.put(cachedSchema{key, s, len(s.text) + s.compiled.Size()})
	}
	return s, err
}

func (c *schemaCache) get(key schemaKey) *Schema {
	c.mu.Lock()
	defer c.mu.Unlock()
	e := c.byKey[key]
	if e == nil {
		return nil
	}
	c.recent.MoveToFront(e)
	return e.Value.(cachedSchema).schema
}

func (c *schemaCache) put(s cachedSchema) {
	c.mu.Lock()
	defer c.mu.Unlock()
	// One huge schema must not push out all the ordinary ones.
	if s.size > maxCachedBytes/4 || c.byKey[s.key] != nil {
		return
	}
	if c.byKey == nil {
		c.byKey = make(map[schemaKey]*list.Element)
	}
	c.byKey[s.key] = c.recent.PushFront(s)
	c.size += s.size
	for c.size > maxCachedBytes || c.recent.Len() > maxCachedSchemas {
		oldest := c.recent.Remove(c.recent.Back()).(cachedSchema)
		delete(c.byKey, oldest.key)
		c.size -= oldest.size
	}
}
