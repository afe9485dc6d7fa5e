package txn

import (
	"context"
	"encoding/json"
	"errors"

	"mdcc/internal/limits"
	"mdcc/replica/record"
)

// OutcomeChannel is where a verdict goes that came after its commit had been answered.
const OutcomeChannel = "mdcc_outcome"

// An Outcome is a verdict as listeners and webhooks get it, in JSON.
type Outcome struct {
	Txn     string `json:"txn"`
	Outcome string `json:"outcome"` // committed or aborted
	// Late means that the client was answered before the verdict, or perhaps not at all.
	Late   bool   `json:"late"`
	Reason Reason `json:"reason,omitempty"`
	Detail string `json:"detail,omitempty"`
	// DuplicateOf is the id of the transaction that committed with the same idempotency key.
	DuplicateOf string `json:"duplicate_of,omitempty"`
	Tag         string `json:"tag,omitempty"`
}

// A Reason says why a transaction aborted.
type Reason string

// The reasons.
const (
	ReasonConflict  Reason = "conflict"
	ReasonBound     Reason = "bound"
	ReasonDuplicate Reason = "duplicate" // another with its idempotency key has committed
	ReasonRollback  Reason = "rollback"  // by the client, or because its connection ended
	ReasonError     Reason = "error"     // of a statement, a deadline included
	ReasonLost      Reason = "node_lost" // its node died or was out of reach
)

// aborted returns the outcome of a transaction that ended with the given cause, which is nil for a rollback.
func aborted(cause error) Outcome {
	o := Outcome{Outcome: Aborted.String(), Reason: ReasonRollback}
	if cause == nil {
		return o
	}
	repeat, duplicate := errors.AsType[*RepeatError](cause)
	o.Detail = cause.Error()
	switch {
	case duplicate:
		o.Reason, o.DuplicateOf = ReasonDuplicate, repeat.First
	case isBound(cause):
		o.Reason = ReasonBound
	case errors.Is(cause, ErrConflict):
		o.Reason = ReasonConflict
	case errors.Is(cause, ErrClosed):
		o.Reason = ReasonLost
	default:
		o.Reason = ReasonError
	}
	if len(o.Detail) > limits.TagBytes {
		o.Detail = o.Detail[:limits.TagBytes]
	}
	return o
}

// detach lets a commit go on after its caller has been answered.
func (c *commit) detach(answered Stage) {
	c.settled = make(chan struct{})
	c.db.backlog.add(c)
	go func() {
		defer c.db.backlog.remove(c)
		if answered == Unknown {
			c.db.node.Cancel(c.req.Ticket)
		}
		stage, cause := c.awaitVerdict()
		close(c.settled)
		c.announce(stage, cause)
	}()
}

func (c *commit) awaitVerdict() (Stage, error) {
	for c.results != nil {
		select {
		case res := <-c.results:
			if res.Outcome != record.Accepted {
				return c.end(res)
			}
		case <-c.db.node.Done():
			return Unknown, ErrStopped
		}
	}
	return Unknown, ErrUnknown
}

// announce is the paper's finally. It happens at most once, since only this goroutine knows that the verdict was late.
func (c *commit) announce(stage Stage, cause error) {
	if stage == Unknown {
		c.db.node.Release(c.req.Ticket)
		return
	}
	outcome := Outcome{Outcome: stage.String(), Late: true}
	var effects record.Effects
	if stage == Aborted {
		outcome = aborted(c.db.explainLateAbort(c.once, cause))
		outcome.Late = true
		effects = c.closing(outcome)
	}
	outcome.Txn, outcome.Tag = c.id.String(), c.policy.Tag
	payload, _ := json.Marshal(outcome) // strings and a bool cannot fail
	effects.Notes, _ = encodeNotes([]Note{{Database: c.owner.Database, Role: c.owner.Role, Channel: OutcomeChannel, Payload: string(payload)}})
	_ = c.db.node.Publish(context.Background(), effects) // it fails only if the node is stopping
}
