package audit

import (
	"slices"

	"mdcc/internal/limits"
	"mdcc/replica/internal/message"
	"mdcc/replica/internal/protocol/escrow"
	"mdcc/replica/internal/state"
	"mdcc/replica/record"
	"mdcc/replica/vector"
)

// An Auditor checks each entry before it is applied, against what the protocol rules out.
type Auditor struct {
	store *state.Store
	tips  map[vector.NodeID]tip
	// earlier has the runs of entries before the tips, once they have been read.
	earlier map[vector.Position]message.RunID
	// unusual has the verdicts after indexedFrom, except the usual ones, which are commits that their coordinators logged first.
	unusual     map[message.AttemptID][]logged
	indexedFrom vector.Vector
}

// A tip is the run that wrote the last applied entries of a log, from some position on.
type tip struct {
	run   message.RunID
	since uint64
}

// A logged is one entry for an attempt.
type logged struct {
	at         vector.Position
	committed  bool
	attemptRun message.RunID
}

// NewAuditor returns the auditor of a store.
func NewAuditor(store *state.Store) *Auditor {
	a := &Auditor{store: store}
	a.Reset()
	return a
}

// Reset starts again from the store's log, after a bulk copy has replaced that.
func (a *Auditor) Reset() {
	a.tips = map[vector.NodeID]tip{}
	a.forget()
	for _, last := range a.store.Applied {
		e, _ := a.store.Entry(last)
		a.tips[last.Log] = tip{e.Run, last.Seq}
	}
}

func (a *Auditor) forget() {
	a.earlier, a.unusual, a.indexedFrom = map[vector.Position]message.RunID{}, map[message.AttemptID][]logged{}, a.store.Applied
}

// Trim bounds the auditor's memory.
func (a *Auditor) Trim() {
	if len(a.earlier)+len(a.unusual) > limits.AuditedEntries {
		a.forget()
	}
}

// TipRun returns the run that wrote the last applied entry of a log.
func (a *Auditor) TipRun(log vector.NodeID) message.RunID { return a.tips[log].run }

// TipRuns returns the run of each position of the store's Applied.
func (a *Auditor) TipRuns() []message.RunID {
	runs := make([]message.RunID, len(a.store.Applied))
	for i, last := range a.store.Applied {
		runs[i] = a.tips[last.Log].run
	}
	return runs
}

// runAt returns the run that wrote an entry, or zero if the store cannot tell.
func (a *Auditor) runAt(at vector.Position) message.RunID {
	switch t := a.tips[at.Log]; {
	case !a.store.Applied.Has(at):
		return 0
	case at.Seq >= t.since:
		return t.run
	case a.store.Truncated.Has(at):
		return 0
	}
	run, known := a.earlier[at]
	if !known {
		e, _ := a.store.Entry(at)
		run, a.earlier[at] = e.Run, e.Run
	}
	return run
}

// fork returns a position at which an envelope's sender has another entry than this node.
func (a *Auditor) fork(e *message.Envelope) (at vector.Position, found bool) {
	for i, run := range e.TipRuns[:min(len(e.TipRuns), len(e.Applied))] {
		if run.Contradicts(a.runAt(e.Applied[i])) {
			return e.Applied[i], true
		}
	}
	return at, false
}

// Check checks an entry that is about to be applied. If its attempt is pending here, pending is that proposal.
func (a *Auditor) Check(e message.Entry, pending *message.Proposal) {
	t := a.tips[e.Position.Log]
	if e.PriorRun.Contradicts(t.run) {
		StopAsDiverged("log entry %v follows another entry than the one that this node has", e.Position)
	}
	if e.Run != t.run {
		a.tips[e.Position.Log] = tip{e.Run, e.Position.Seq}
	}
	repeat, p := a.store.Decided.Has(e.Attempt), e.Proposal
	if pending != nil {
		p = pending
	}
	switch {
	case pending != nil && e.AttemptRun.Contradicts(pending.Run):
		StopAsDiverged("two different transactions have the number %v", e.Attempt)
	case !e.Committed:
		// An abort is logged by many nodes, so a search for each would cost too much. Where it came first, the commit is checked.
	case repeat:
		a.checkRepeat(e)
	case p.Stub:
		// A stub does not say what it had seen. The nodes of its shards check it.
	default:
		for _, o := range p.All {
			if a.store.Kept.Has(o.Key.Shard()) || state.Universal(o) {
				a.checkOption(p, o)
			}
		}
	}
	a.index(e, repeat)
}

// index adds an entry to unusual if it belongs there. A repeat is one whose attempt had a verdict already.
func (a *Auditor) index(e message.Entry, repeat bool) {
	known := a.unusual[e.Attempt]
	switch {
	case e.Attempt.Seq == 0:
	case e.Committed && !repeat && e.Position.Log == e.Attempt.Coordinator:
	case !e.Committed && known != nil:
	default:
		a.unusual[e.Attempt] = append(known, logged{e.Position, e.Committed, e.AttemptRun})
	}
}

// indexFrom extends the index back to a vector, as far as the log reaches.
func (a *Auditor) indexFrom(v vector.Vector) {
	from := v.Join(a.store.Truncated).Meet(a.indexedFrom)
	a.store.Entries(from.Join(a.store.Truncated), a.indexedFrom, func(e message.Entry, _ int) bool {
		a.index(e, e.Committed && e.Proposal == nil)
		return true
	})
	a.indexedFrom = from
}

// checkRepeat compares a commit with the verdicts that the node has applied for the same attempt.
func (a *Auditor) checkRepeat(e message.Entry) {
	a.indexFrom(e.Deps)
	for _, first := range a.unusual[e.Attempt] {
		if e.AttemptRun.Contradicts(first.attemptRun) {
			StopAsDiverged("two different transactions have the number %v", e.Attempt)
		}
		if !first.committed {
			StopAsDiverged("transaction %v has aborted at %v and committed at %v", e.Attempt, first.at, e.Position)
		}
	}
}

// checkOption checks that an option of a commit has seen every commit that it conflicts with, and keeps its bound.
func (a *Auditor) checkOption(p *message.Proposal, o *record.Option) {
	rec := a.store.Record(o.Key)
	for kind, stamps := range rec.Stamps {
		if o.Kind.Commutes(record.Kind(kind)) {
			continue
		}
		for _, at := range stamps {
			if !p.Seen.Has(at) && a.surelyUnseen(at, p.Seen) {
				StopAsDiverged("transaction %v and that of log entry %v have both committed on record %v, and neither saw the other", p.ID, at, o.Key)
			}
		}
	}
	if move, bounded := escrow.MoveOf(o); bounded && !move.Fits(rec, escrow.Load{}) && a.surelySameBound(p, o) {
		StopAsDiverged("transaction %v and others that it did not see have together taken counter %v past its bound", p.ID, o.Key)
	}
}

// surelyUnseen reports whether a vector that lacks a commit's entry also has no other entry for that commit.
func (a *Auditor) surelyUnseen(at vector.Position, seen vector.Vector) bool {
	first, kept := a.store.Entry(at)
	if !kept || first.Proposal == nil || !first.Deps.Covers(a.store.Truncated.Meet(seen)) {
		return false
	}
	a.indexFrom(first.Deps)
	return !slices.ContainsFunc(a.unusual[first.Attempt], func(other logged) bool { return seen.Has(other.at) })
}

// surelySameBound reports whether the applied deltas that a proposal did not see all had to keep its bound on a counter.
// One with a looser bound may have been admitted after it, and be applied before.
func (a *Auditor) surelySameBound(p *message.Proposal, o *record.Option) bool {
	same, rivals := p.Seen.Covers(a.store.Truncated), 0
	if !same {
		return false
	}
	a.store.Entries(p.Seen, a.store.Applied, func(e message.Entry, _ int) bool {
		q := e.Proposal
		if q == nil {
			return true
		}
		if i, found := q.Find(o.Key); !found {
			same = q.Serves(o.Key.Shard().Set())
		} else if d := q.Option(i).Delta; d != nil {
			same = !d.Greatest && d.Lower.Cmp(o.Delta.Lower) == 0 && d.Upper.Cmp(o.Delta.Upper) == 0
			rivals++
		}
		return same
	})
	return same && rivals > 0
}
