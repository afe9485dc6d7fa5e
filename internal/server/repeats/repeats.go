// Package repeats keeps a failure that happens over and over, as with each commit, from flooding the log.
package repeats

import (
	"context"
	"fmt"
	"log/slog"
	"slices"
	"strings"
	"sync"
	"time"
	"unicode"

	"mdcc/internal/limits"
)

// Fold returns a handler that passes each warning or error on at once, but then only counts its repeats. At the end of
// each window it logs the last of them with the count, until ctx ends. Lower levels report events, and always pass.
func Fold(ctx context.Context, next slog.Handler) slog.Handler {
	return handler{Handler: next, counter: &counter{ctx: ctx, runs: map[string]*run{}}}
}

type handler struct {
	slog.Handler
	counter *counter
	// scope is the logger's own attributes and groups. Records of different scopes, as of two nodes, are not repeats.
	scope string
}

// A counter is the state that the handlers of one log share.
type counter struct {
	ctx  context.Context
	mu   sync.Mutex
	runs map[string]*run // by scope and message
}

// A run is a series of log records with the same message. It ends after a window in which none was held back.
type run struct {
	next slog.Handler
	// variants are the forms that were logged in full. Their number is limited, since one may differ only by an id or a port.
	variants []string
	last     slog.Record
	held     int
}

// WithAttrs implements slog.Handler.
func (h handler) WithAttrs(attrs []slog.Attr) slog.Handler {
	return handler{h.Handler.WithAttrs(attrs), h.counter, h.scope + fmt.Sprint(attrs)}
}

// WithGroup implements slog.Handler.
func (h handler) WithGroup(name string) slog.Handler {
	return handler{h.Handler.WithGroup(name), h.counter, h.scope + name + "."}
}

// Handle implements slog.Handler.
func (h handler) Handle(ctx context.Context, r slog.Record) error {
	if r.Level >= slog.LevelWarn && h.counter.hold(h, r) {
		return nil
	}
	return h.Handler.Handle(ctx, r)
}

// hold counts a record, and reports whether it is a repeat.
func (c *counter) hold(h handler, r slog.Record) bool {
	// A library may put its figures in the message itself.
	key := h.scope + strings.Join(strings.FieldsFunc(r.Message, unicode.IsDigit), "")
	variant := r.Message
	for attr := range r.Attrs {
		variant += attr.String()
	}
	c.mu.Lock()
	defer c.mu.Unlock()
	u := c.runs[key]
	if u == nil {
		u = &run{next: h.Handler}
		c.runs[key] = u
		time.AfterFunc(limits.RepeatWindow, func() { c.endWindow(key) })
	}
	if len(u.variants) < limits.RepeatVariants && !slices.Contains(u.variants, variant) {
		u.variants = append(u.variants, variant)
		return false
	}
	u.last, u.held = r.Clone(), u.held+1
	return true
}

func (c *counter) endWindow(key string) {
	c.mu.Lock()
	u := c.runs[key]
	summary, held := u.last, u.held
	u.last, u.held = slog.Record{}, 0
	ended := held == 0 || c.ctx.Err() != nil
	if ended {
		delete(c.runs, key)
	}
	c.mu.Unlock()
	if !ended {
		summary.AddAttrs(slog.Int("repeats", held))
		_ = u.next.Handle(c.ctx, summary) // a log that fails has nowhere to say so
		time.AfterFunc(limits.RepeatWindow, func() { c.endWindow(key) })
	}
}
