package sequences

import (
	"fmt"

	"mdcc/catalog"
	"mdcc/catalog/sequence"
	"mdcc/planner/internal/ddl/option"
)

// Runs are the runs that a transaction has started, through all its replays. The zero value has none.
type Runs struct {
	allocator *sequence.Allocator
	names     []string
}

func (r *Runs) add(a *sequence.Allocator, s *catalog.Sequence) {
	r.allocator = a
	r.names = append(r.names, s.Run)
}

// Release must follow the end of the transaction. The node then forgets the runs that were not committed.
func (r *Runs) Release() {
	if r.names != nil {
		r.allocator.Release(r.names)
	}
	*r = Runs{}
}

// restart gives a draft a new run, from a value or else from the sequence's start.
func (c *Changer) restart(seq *catalog.Sequence, with *int64) error {
	first := seq.Start
	option.Set(&first, with)
	if err := within(seq, "START", seq.Start); err != nil {
		return err
	}
	if err := within(seq, "RESTART", first); err != nil {
		return err
	}
	c.startRun(seq, first)
	return nil
}

func (c *Changer) startRun(draft *catalog.Sequence, first int64) {
	c.Allocator.Start(draft, c.runName(draft), first)
	c.Runs.add(c.Allocator, draft)
}

func (c *Changer) runName(seq *catalog.Sequence) string {
	return fmt.Sprintf("%d-%016x", seq.OID, c.Random())
}
