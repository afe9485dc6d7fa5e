package pattern

import (
	"strconv"
	"testing"

	"mdcc/internal/limits"
	"mdcc/sql/builtin"
	"mdcc/sql/builtin/internal/regex"
)

func TestTheCacheKeepsToItsLimits(t *testing.T) {
	c := newCache()
	get := func(n int) *regex.Regexp {
		re, err := c.get(&builtin.Env{}, strconv.Itoa(n), regex.Options{})
		if err != nil {
			t.Fatal(err)
		}
		return re
	}
	for n := range 2 * limits.CachedPatterns {
		if first, again := get(n), get(n); first != again {
			t.Fatalf("pattern %d was compiled twice", n)
		}
	}
	var held int64
	for _, key := range c.entries.Keys() {
		re, _ := c.entries.Peek(key)
		held += entryBytes(key, re)
	}
	if c.entries.Len() != limits.CachedPatterns || c.bytes.Load() != held {
		t.Errorf("%d entries of %d bytes are counted as %d", c.entries.Len(), held, c.bytes.Load())
	}

	c.bytes.Add(limits.CachedPatternBytes - held) // as if they filled it
	get(-1000)
	if c.bytes.Load() > limits.CachedPatternBytes || c.entries.Len() >= limits.CachedPatterns {
		t.Errorf("%d entries of %d bytes are left", c.entries.Len(), c.bytes.Load())
	}
}
