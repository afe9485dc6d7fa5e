package pattern

import (
	"runtime"
	"strings"
	"sync/atomic"

	lru "github.com/hashicorp/golang-lru/v2"

	"mdcc/internal/limits"
	"mdcc/sql/builtin"
	"mdcc/sql/builtin/internal/regex"
)

// A cache has the compiled expressions that were added last, up to a number of them and a total size.
type cache struct {
	entries *lru.Cache[source, *regex.Regexp]
	bytes   atomic.Int64
}

func newCache() *cache {
	c := &cache{}
	evicted := func(s source, re *regex.Regexp) { c.bytes.Add(-entryBytes(s, re)) }
	c.entries, _ = lru.NewWithEvict(limits.CachedPatterns, evicted) // only a size below 1 fails
	return c
}

func entryBytes(s source, re *regex.Regexp) int64 { return int64(len(s.pattern) + re.Size()) }

type source struct {
	pattern string
	options regex.Options
}

// compiled is shared by all sessions, so that its memory does not grow with their number.
var compiled = newCache()

// compiling has a place for each compilation under way. One may need tens of megabytes for a moment,
// and more of them than processors would finish no sooner.
var compiling = make(chan struct{}, runtime.GOMAXPROCS(0))

// get returns a compiled expression. A large one counts against the statement, which keeps it alive.
func (c *cache) get(env *builtin.Env, pattern string, options regex.Options) (re *regex.Regexp, err error) {
	// Peek takes only a read lock, and this runs for every row. So the entries leave in the order in which they came.
	re, cached := c.entries.Peek(source{pattern, options})
	if !cached {
		re, err = c.add(env, pattern, options)
	}
	if err == nil && re.Size() > limits.PatternStateBytes {
		err = env.Reserve(re.Size())
	}
	return re, err
}

func (c *cache) add(env *builtin.Env, pattern string, options regex.Options) (*regex.Regexp, error) {
	compiling <- struct{}{}
	defer func() { <-compiling }()
	if err := env.Err(); err != nil {
		return nil, err
	}
	re, err := regex.Compile(pattern, options)
	if err != nil {
		return nil, err
	}
	key := source{strings.Clone(pattern), options}
	if present, _ := c.entries.ContainsOrAdd(key, re); !present {
		c.bytes.Add(entryBytes(key, re))
	}
	for c.bytes.Load() > limits.CachedPatternBytes && c.entries.Len() > 1 {
		c.entries.RemoveOldest()
	}
	return re, nil
}
