package admin

import (
	"context"
	"errors"
	"fmt"
	"io"
	"iter"
	"time"

	"mdcc/internal/limits"
)

// ErrFrozen means that a node neither answers nor refuses, as when its process is stopped or its network drops packets.
var ErrFrozen = fmt.Errorf("no answer in %v, so it is frozen or cut off", limits.AnswerTime)

// probeEvery is how long a request waits in silence before the node is asked whether it still runs.
const probeEvery = 2 * time.Second

// A watchdog is the body of an answer, and ends the request if its node freezes. Honest work, such as an audit,
// can be silent for hours, so no timeout would do: while the request waits, the watchdog pings the node.
type watchdog struct {
	client Client
	ctx    context.Context
	cancel context.CancelCauseFunc
	body   io.ReadCloser
}

func newWatchdog(ctx context.Context, c Client) *watchdog {
	w := &watchdog{client: c}
	w.ctx, w.cancel = context.WithCancelCause(ctx)
	return w
}

// during watches one wait for the node. The time between waits is the caller's, and does not count.
func (w *watchdog) during(wait func() error) error {
	waiting, done := context.WithCancel(w.ctx)
	defer done()
	defer time.AfterFunc(probeEvery, func() { w.probe(waiting) }).Stop()
	return wait()
}

func (w *watchdog) probe(waiting context.Context) {
	for began := time.Now(); waiting.Err() == nil; {
		if err := w.client.Ping(waiting); errors.Is(err, ErrFrozen) {
			w.cancel(ErrFrozen)
		} else if stall := w.client.stall; stall > 0 && time.Since(began) > stall && waiting.Err() == nil {
			w.cancel(fmt.Errorf("it is running, but has sent nothing for %v", stall))
		}
		select {
		case <-waiting.Done():
		case <-time.After(probeEvery):
		}
	}
}

// Read implements io.Reader.
func (w *watchdog) Read(b []byte) (n int, err error) {
	err = w.during(func() error {
		n, err = w.body.Read(b)
		return err
	})
	if err != nil && w.ctx.Err() != nil {
		err = context.Cause(w.ctx)
	}
	return n, err
}

// Close implements io.Closer.
func (w *watchdog) Close() error {
	defer w.cancel(nil)
	return w.body.Close()
}

// PingAll yields each client in order, with the result of its Ping. All are pinged at once, so frozen nodes cost one wait between them.
func PingAll(ctx context.Context, clients []Client) iter.Seq2[Client, error] {
	return func(yield func(Client, error) bool) {
		ctx, cancel := context.WithCancel(ctx)
		defer cancel()
		results := make([]chan error, len(clients))
		for i, c := range clients {
			results[i] = make(chan error, 1)
			go func() { results[i] <- c.Ping(ctx) }()
		}
		for i, c := range clients {
			if !yield(c, <-results[i]) {
				return
			}
		}
	}
}
