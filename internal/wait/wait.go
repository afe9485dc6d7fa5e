// Package wait lets any layer say that the statement it works for is waiting.
//
// A node runs only so many statements and commits at once. One that waits for a lock, a timer or
// another region uses no processor, so it must give its place to others meanwhile. The session puts
// a Waiter into each statement's context. Under a context with none, such as that of background
// work, these functions only run what they are given.
package wait

import (
	"context"
	"time"
)

// A Waiter is a statement's side of its waits. Any goroutine may call it, and no call blocks.
type Waiter interface {
	// Pause gives up the statement's places.
	Pause()
	// Resume makes the statement count as running again, unless it has ended.
	Resume()
	// Limit returns a context that ends when the statement has waited too long for other regions.
	// Its cause is an error for the client, which names what was waited for.
	Limit(ctx context.Context, what string) (context.Context, context.CancelFunc)
}

type key struct{}

// With returns a context whose waits are told to w.
func With(ctx context.Context, w Waiter) context.Context { return context.WithValue(ctx, key{}, w) }

// Of returns a context's Waiter, or one that does nothing. The context may be nil.
func Of(ctx context.Context) Waiter {
	if ctx != nil {
		if w, ok := ctx.Value(key{}).(Waiter); ok {
			return w
		}
	}
	return nobody{}
}

type nobody struct{}

func (nobody) Pause()  {}
func (nobody) Resume() {}

func (nobody) Limit(ctx context.Context, _ string) (context.Context, context.CancelFunc) {
	return ctx, func() {}
}

// Begin starts a wait that needs no limit, such as a sleep. The caller must end it.
func Begin(ctx context.Context) (end func()) {
	w := Of(ctx)
	w.Pause()
	return w.Resume
}

// BeginAfter is Begin for a call that is usually quick. It counts as a wait once it has taken d.
func BeginAfter(ctx context.Context, d time.Duration) (end func()) {
	w, paused := Of(ctx), make(chan struct{})
	timer := time.AfterFunc(d, func() {
		w.Pause()
		close(paused)
	})
	return func() {
		if stopped := timer.Stop(); !stopped {
			<-paused
			w.Resume()
		}
	}
}

// ForRegions runs a wait that only other regions can end, under the statement's limit for those.
// What completes the sentence "canceling statement after waiting 30s for". When f's context
// ends, f should return its cause.
func ForRegions(ctx context.Context, what string, f func(context.Context) error) error {
	defer Begin(ctx)()
	ctx, cancel := Of(ctx).Limit(ctx, what)
	defer cancel()
	return f(ctx)
}
