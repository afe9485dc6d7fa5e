// Package rollcall finds the sessions that a database has on every node in reach, and can end them.
//
// Sessions are not stored, since a login must cost no commit. A node that wants to know announces a
// call, and each node announces its answer. Both travel as notes of no database, which no client can
// send or hear, and which a node of release 1 ignores.
package rollcall

import (
	"context"
	"encoding/json"
	"math/rand/v2"
	"slices"
	"sync"
	"time"

	"mdcc/internal/limits"
	"mdcc/txn"
)

const (
	callChannel   = "mdcc_roll_call"
	answerChannel = "mdcc_roll_answer"
	// grace is the least wait for stateless nodes, which are not counted, once all the others have answered.
	grace = 50 * time.Millisecond
)

// Sessions is those of one database.
type Sessions struct {
	Count int      `json:"count"`
	Roles []uint32 `json:"roles"` // those that they logged in as
}

type call struct {
	ID       uint64 `json:"id"`
	Database uint32 `json:"database"`
	End      bool   `json:"end"`
}

type answer struct {
	ID   uint64 `json:"id"`
	Node string `json:"node"`
	Sessions
}

// A Roll makes a node's calls and answers the others'. It is safe for concurrent use.
type Roll struct {
	db    *txn.DB
	local func(database uint32, end bool) Sessions

	ctx           context.Context // ends at Close
	stop          context.CancelFunc
	stopListening func()
	answering     sync.WaitGroup

	mu    sync.Mutex
	calls map[uint64]*tally // this node's that are open
}

type tally struct {
	Sessions
	missing []string
	whole   chan struct{} // closed once no node is missing
}

// New returns a Roll that must be closed. Local lists this node's sessions of a database, and
// if asked also starts to end them. It must not block.
func New(db *txn.DB, local func(database uint32, end bool) Sessions) *Roll {
	r := &Roll{db: db, local: local, calls: map[uint64]*tally{}}
	r.ctx, r.stop = context.WithCancel(context.Background())
	r.stopListening = db.Listen(r.hear, func() {})
	return r
}

// Close stops answering.
func (r *Roll) Close() {
	r.stopListening()
	r.mu.Lock()
	r.stop()
	r.mu.Unlock()
	r.answering.Wait()
}

// Call returns a database's sessions on all the nodes that answer in time. With end, they are also being ended.
func (r *Roll) Call(ctx context.Context, database uint32, end bool) (Sessions, error) {
	c := call{rand.Uint64(), database, end}
	others := slices.DeleteFunc(r.db.LiveNodes(), func(name string) bool { return name == r.db.Node() })
	t := &tally{missing: append(others, r.db.Node()), whole: make(chan struct{})}
	r.mu.Lock()
	r.calls[c.ID] = t
	r.mu.Unlock()
	err := r.collect(ctx, c, t)
	r.mu.Lock()
	defer r.mu.Unlock()
	delete(r.calls, c.ID)
	return t.Sessions, err
}

func (r *Roll) collect(ctx context.Context, c call, t *tally) error {
	started := time.Now()
	if err := r.announce(ctx, callChannel, c); err != nil {
		return err
	}
	select {
	case <-t.whole:
	case <-time.After(limits.RollCallWait):
		return nil
	case <-ctx.Done():
	}
	select {
	case <-time.After(max(grace, time.Since(started)/2)):
	case <-ctx.Done():
	}
	return context.Cause(ctx)
}

func (r *Roll) announce(ctx context.Context, channel string, message any) error {
	payload, err := json.Marshal(message)
	if err != nil {
		return err
	}
	return r.db.Announce(ctx, txn.Note{Channel: channel, Payload: string(payload)})
}

// hear passes over what it cannot read, which a later release may have sent.
func (r *Roll) hear(notes []txn.Note) {
	for _, n := range notes {
		var c call
		var a answer
		switch {
		case n.Database != 0:
		case n.Channel == callChannel && json.Unmarshal([]byte(n.Payload), &c) == nil:
			r.answer(c)
		case n.Channel == answerChannel && json.Unmarshal([]byte(n.Payload), &a) == nil:
			r.count(a)
		}
	}
}

func (r *Roll) answer(c call) {
	a := answer{c.ID, r.db.Node(), r.local(c.Database, c.End)}
	r.mu.Lock()
	defer r.mu.Unlock()
	if t := r.calls[c.ID]; t != nil {
		t.add(a)
	} else if r.ctx.Err() == nil {
		r.answering.Go(func() {
			ctx, cancel := context.WithTimeout(r.ctx, limits.RollCallWait)
			defer cancel()
			_ = r.announce(ctx, answerChannel, a) // the caller goes on without it
		})
	}
}

func (r *Roll) count(a answer) {
	r.mu.Lock()
	defer r.mu.Unlock()
	if t := r.calls[a.ID]; t != nil {
		t.add(a)
	}
}

func (t *tally) add(a answer) {
	t.Count, t.Roles = t.Count+a.Count, append(t.Roles, a.Roles...)
	if i := slices.Index(t.missing, a.Node); i >= 0 {
		t.missing = slices.Delete(t.missing, i, i+1)
		if len(t.missing) == 0 {
			close(t.whole)
		}
	}
}
