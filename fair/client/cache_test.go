package client

import (
	"fmt"
	"testing"

	"github.com/packspec/packspec/fair/internal/fetch"
)

func TestCacheIsBounded(t *testing.T) {
	var c documentCache
	answer := &fetch.Response{ETag: `"a"`, Data: make([]byte, maxCacheSize/4)}
	for i := range 10 {
		url := fmt.Sprint(i / 2)
		if c.put(url, answer); c.get(url) != answer || c.size > maxCacheSize || c.size != len(c.answers)*cost(url, answer) {
			t.Fatalf("after %d answers, %d are kept and counted as %d bytes", i+1, len(c.answers), c.size)
		}
	}
	if c.put("4", &fetch.Response{}); c.get("4") != nil {
		t.Error("an answer without an ETag left the older one in the cache")
	}
}
