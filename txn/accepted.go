package txn

import (
	"context"
	"slices"

	"mdcc/replica/record"
	"mdcc/txn/internal/buffer"
)

// accepted is the commits of one client that were answered as accepted. Its later transactions are ordered after them,
// and must not read what they are changing until their verdicts show.
type accepted struct {
	commits []*commit // in order; some may have settled
	// changes has the changes of commits[:indexed]. It is replaced and never modified, so views may share it.
	changes buffer.Tree
	indexed int
}

func (a *accepted) add(c *commit) { a.commits = append(a.commits, c) }

// settle waits until this region shows all the verdicts.
func (a *accepted) settle(ctx context.Context) error {
	for _, c := range a.commits {
		select {
		case <-c.settled:
		case <-ctx.Done():
			return context.Cause(ctx)
		}
	}
	return nil
}

func (c *commit) hasSettled() bool {
	select {
	case <-c.settled:
		return true
	default:
		return false
	}
}

// changing returns the records whose values hang on the verdicts, and forgets the commits that have settled.
func (a *accepted) changing() buffer.Tree {
	if len(a.commits) == 0 {
		return buffer.Tree{}
	}
	changes := a.changes.Clone()
	for _, fresh := range a.commits[a.indexed:] {
		for w := range fresh.buffer.Writes().All {
			if w.Changes() {
				changes.Set(w)
			}
		}
	}
	// Commits leave only from the front, since a later one may have hidden an earlier one's change to the same record.
	done := 0
	for ; done < len(a.commits) && a.commits[done].hasSettled(); done++ {
		for w := range a.commits[done].buffer.Writes().All {
			changes.Remove(w)
		}
	}
	a.commits = slices.Delete(a.commits, 0, done)
	a.changes, a.indexed = changes, len(a.commits)
	return changes
}

// last returns the ticket of the latest commit that has no verdict, or 0.
func (a *accepted) last() record.Ticket {
	for _, c := range slices.Backward(a.commits) {
		if !c.hasSettled() {
			return c.req.Ticket
		}
	}
	return 0
}
