// Package script turns a text into commands, and keeps the commands of the texts that a node has parsed lately.
//
// Commands are immutable, so sessions share them. A text with a password in it is kept nowhere.
package script

import (
	"slices"
	"strconv"
	"sync"

	"github.com/hashicorp/golang-lru/v2/simplelru"

	"mdcc/internal/limits"
	"mdcc/sql/ast"
	"mdcc/sql/parse"
)

// A Command is one statement of a text.
type Command struct {
	AST    ast.Stmt // nil for an empty text
	Source string   // the whole text, to which the positions in AST refer
	Key    string   // its name in the plan cache, or empty if it is not worth caching
	Text   string   // its own part of Source, or its Shape if that part has a password
	Shape  string   // Text without its constants, or empty if the command is part of another
	Bytes  int      // the length of its own part of Source
}

// A Cache keeps up to limits.ParseCacheBytes of texts, and drops those that were used least recently.
// It is safe for concurrent use.
type Cache struct {
	mu      sync.Mutex
	scripts *simplelru.LRU[string, []Command]
	bytes   int
}

// NewCache returns an empty cache.
func NewCache() *Cache {
	c := &Cache{}
	evicted := func(text string, script []Command) { c.bytes -= size(text, script) }
	c.scripts, _ = simplelru.NewLRU(limits.ParseCacheBytes, evicted) // only a size below 1 fails
	return c
}

func size(text string, script []Command) int {
	bytes := len(text)
	for _, c := range script {
		bytes += len(c.Key)
	}
	return bytes
}

// Parse returns the commands of a text. There is at least one.
func (c *Cache) Parse(text string) ([]Command, error) {
	cacheable := len(text) <= limits.CachedQueryBytes
	if cacheable {
		if script, found := c.get(text); found {
			return script, nil
		}
	}
	statements, err := parse.SQL(text)
	if err != nil {
		return nil, err
	}
	cacheable = cacheable && !slices.ContainsFunc(statements, isSecret)
	script := make([]Command, max(1, len(statements)))
	for i, st := range statements {
		script[i] = Command{AST: st.AST, Source: text, Text: visibleText(st), Shape: st.Shape, Bytes: len(st.Text)}
		// A plan holds positions, so its key is the whole text. No text has a zero byte.
		if cacheable && len(statements) == 1 {
			script[i].Key = text
		} else if cacheable && len(text)*len(statements) <= limits.CachedQueryBytes {
			script[i].Key = text + "\x00" + strconv.Itoa(i)
		}
	}
	if cacheable {
		c.put(text, script)
	}
	return script, nil
}

func (c *Cache) get(text string) ([]Command, bool) {
	c.mu.Lock()
	defer c.mu.Unlock()
	return c.scripts.Get(text)
}

func (c *Cache) put(text string, script []Command) {
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.scripts.Contains(text) { // another session has parsed it meanwhile
		return
	}
	c.scripts.Add(text, script)
	c.bytes += size(text, script)
	for c.bytes > limits.ParseCacheBytes {
		c.scripts.RemoveOldest()
	}
}

// visibleText returns what may be shown of a statement.
func visibleText(st parse.Statement) string {
	if st.Secret {
		return st.Shape
	}
	return st.Text
}

func isSecret(st parse.Statement) bool { return st.Secret }
