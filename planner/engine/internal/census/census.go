// Package census finds the sessions that a database has on every node in reach, and can end them.
//
// Sessions are not stored, since a login must cost no commit. A node that wants to know announces a
// query, and each node announces its answer. Both travel as notes of no database, which no client can
// send or hear, and which a node of release 1 ignores.
package census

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
	queryChannel  = "mdcc_roll_call"
	answerChannel = "mdcc_roll_answer"
	// grace is the least wait for stateless nodes, which are not counted, once all the others have answered.
	grace = 50 * time.Millisecond
)

// Sessions describes the sessions of one database.
type Sessions struct {
	Count int      `json:"count"`
	Roles []uint32 `json:"roles"` // the roles that they logged in as
}

type query struct {
	ID       uint64 `json:"id"`
	Database uint32 `json:"database"`
	End      bool   `json:"end"`
}

type answer struct {
	ID   uint64 `json:"id"`
	Node string `json:"node"`
	Sessions
}

// A Census sends a node's queries and answers those of other nodes. It is safe for concurrent use.
type Census struct {
	db    *txn.DB
	local func(database uint32, end bool) Sessions

	ctx           context.Context // ends at Close
	stop          context.CancelFunc
	stopListening func()
	answering     sync.WaitGroup

	mu   sync.Mutex
	open map[uint64]*total // this node's queries that await answers
}

type total struct {
	Sessions
	missing []string
	whole   chan struct{} // closed once no node is missing
}

// New returns a Census that must be closed. Local lists this node's sessions of a database, and
// if asked also starts to end them. It must not block.
func New(db *txn.DB, local func(database uint32, end bool) Sessions) *Census {
	c := &Census{db: db, local: local, open: map[uint64]*total{}}
	c.ctx, c.stop = context.WithCancel(context.Background())
	c.stopListening = db.Listen(c.hear, func() {})
	return c
}

// Close stops answering.
func (c *Census) Close() {
	c.stopListening()
	c.mu.Lock()
	c.stop()
	c.mu.Unlock()
	c.answering.Wait()
}

// Count returns a database's sessions on all the nodes that answer in time. With end, they are also being ended.
func (c *Census) Count(ctx context.Context, database uint32, end bool) (Sessions, error) {
	q := query{rand.Uint64(), database, end}
	others := slices.DeleteFunc(c.db.LiveNodes(), func(name string) bool { return name == c.db.Node() })
	t := &total{missing: append(others, c.db.Node()), whole: make(chan struct{})}
	c.mu.Lock()
	c.open[q.ID] = t
	c.mu.Unlock()
	err := c.collect(ctx, q, t)
	c.mu.Lock()
	defer c.mu.Unlock()
	delete(c.open, q.ID)
	return t.Sessions, err
}

func (c *Census) collect(ctx context.Context, q query, t *total) error {
	started := time.Now()
	if err := c.announce(ctx, queryChannel, q); err != nil {
		return err
	}
	select {
	case <-t.whole:
	case <-time.After(limits.CensusWait):
		return nil
	case <-ctx.Done():
	}
	select {
	case <-time.After(max(grace, time.Since(started)/2)):
	case <-ctx.Done():
	}
	return context.Cause(ctx)
}

func (c *Census) announce(ctx context.Context, channel string, message any) error {
	payload, err := json.Marshal(message)
	if err != nil {
		return err
	}
	return c.db.Announce(ctx, txn.Note{Channel: channel, Payload: string(payload)})
}

// hear passes over what it cannot read, which a later release may have sent.
func (c *Census) hear(notes []txn.Note) {
	for _, n := range notes {
		var q query
		var a answer
		switch {
		case n.Database != 0:
		case n.Channel == queryChannel && json.Unmarshal([]byte(n.Payload), &q) == nil:
			c.answer(q)
		case n.Channel == answerChannel && json.Unmarshal([]byte(n.Payload), &a) == nil:
			c.collectAnswer(a)
		}
	}
}

func (c *Census) answer(q query) {
	a := answer{q.ID, c.db.Node(), c.local(q.Database, q.End)}
	c.mu.Lock()
	defer c.mu.Unlock()
	if t := c.open[q.ID]; t != nil {
		t.add(a)
	} else if c.ctx.Err() == nil {
		c.answering.Go(func() {
			ctx, cancel := context.WithTimeout(c.ctx, limits.CensusWait)
			defer cancel()
			_ = c.announce(ctx, answerChannel, a) // the caller goes on without it
		})
	}
}

func (c *Census) collectAnswer(a answer) {
	c.mu.Lock()
	defer c.mu.Unlock()
	if t := c.open[a.ID]; t != nil {
		t.add(a)
	}
}

func (t *total) add(a answer) {
	t.Count, t.Roles = t.Count+a.Count, append(t.Roles, a.Roles...)
	if i := slices.Index(t.missing, a.Node); i >= 0 {
		t.missing = slices.Delete(t.missing, i, i+1)
		if len(t.missing) == 0 {
			close(t.whole)
		}
	}
}
