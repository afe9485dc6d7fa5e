package pattern

import (
	"runtime"
	"strings"
	"sync"

	"mdcc/internal/limits"
	"mdcc/sql/builtin"
	"mdcc/sql/builtin/internal/regex"
)

// A cache has compiled expressions. It starts afresh when it is full.
type cache struct {
	mu      sync.RWMutex
	entries map[source]*regex.Regexp
	bytes   int
}

type source struct {
	pattern string
	options regex.Options
}

// compiled is shared by all sessions, so that its memory does not grow with their number.
var compiled cache

// compiling has a place for each compilation under way. One may need tens of megabytes for a moment,
// and more of them than processors would finish no sooner.
var compiling = make(chan struct{}, runtime.GOMAXPROCS(0))

// get returns a compiled expression. A large one counts against the statement, which keeps it alive.
func (c *cache) get(env *builtin.Env, pattern string, options regex.Options) (re *regex.Regexp, err error) {
	c.mu.RLock()
	re = c.entries[source{pattern, options}]
	c.mu.RUnlock()
	if re == nil {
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
	c.mu.Lock()
	defer c.mu.Unlock()
	size := len(pattern) + re.Size()
	if c.entries == nil || len(c.entries) == limits.CachedPatterns || c.bytes+size > limits.CachedPatternBytes {
		c.entries, c.bytes = map[source]*regex.Regexp{}, 0
	}
	c.entries[source{strings.Clone(pattern), options}], c.bytes = re, c.bytes+size
	return re, nil
}
