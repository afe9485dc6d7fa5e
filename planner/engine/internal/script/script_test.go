package script

import (
	"fmt"
	"strings"
	"testing"

	"mdcc/internal/limits"
)

func mustParse(t *testing.T, c *Cache, text string) []Command {
	commands, err := c.Parse(text)
	if err != nil {
		t.Fatal(err)
	}
	return commands
}

func TestTheCacheKeepsWhatIsUsedWithinItsLimit(t *testing.T) {
	c := NewCache()
	used := mustParse(t, c, "SELECT 1; SELECT 2")
	padding := strings.Repeat(" ", limits.CachedQueryBytes/2)
	for i := range limits.ParseCacheBytes / len(padding) {
		mustParse(t, c, fmt.Sprint("SELECT ", i, padding))
		if again := mustParse(t, c, "SELECT 1; SELECT 2"); &again[0] != &used[0] {
			t.Fatal("a text in use was dropped")
		}
	}
	if c.bytes > limits.ParseCacheBytes || c.bytes < limits.ParseCacheBytes/2 || used[0].Key == used[1].Key {
		t.Errorf("the cache has %d bytes, and the keys %q and %q", c.bytes, used[0].Key, used[1].Key)
	}
}

func TestAPasswordIsKeptNowhere(t *testing.T) {
	c := NewCache()
	for _, command := range mustParse(t, c, "SELECT 1; CREATE ROLE r PASSWORD 'secret'") {
		if strings.Contains(command.Key+command.Text+command.Shape, "secret") || c.scripts.Len() > 0 {
			t.Errorf("got %+v, with %d texts cached", command, c.scripts.Len())
		}
	}
}
