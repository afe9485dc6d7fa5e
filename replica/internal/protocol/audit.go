package protocol

import (
	"fmt"
	"slices"

	"mdcc/internal/limits"
	"mdcc/replica/internal/message"
	"mdcc/replica/internal/state"
	"mdcc/replica/record"
	"mdcc/replica/vector"
)

// An auditor checks each entry before it is applied, against what the protocol rules out.
//
// A voter that was put back from an old copy has forgotten votes. Until it meets a node that saw them, it may help others to
// a verdict that contradicts an earlier one, or use its log positions and attempt numbers again. No order of such entries
// is right, so the first node that meets both stops. A false alarm would stop a sound cluster, so the auditor raises none
// where the evidence has left the log.
type auditor struct {
	store *state.Store
	tips  map[vector.NodeID]tip
	// earlier has the runs of entries before the tips, once they have been read.
	earlier map[vector.Position]message.RunID
	// unusual has, of the entries after indexedFrom, all verdicts but those commits that a coordinator logged first.
	unusual     map[message.TxnID][]logged
	indexedFrom vector.Vector
}

// A tip is the run that wrote the last applied entries of a log, from some position on.
type tip struct {
	run   message.RunID
	since uint64
}

type logged struct {
	at        vector.Position
	committed bool
	txnRun    message.RunID
}

func newAuditor(store *state.Store) *auditor {
	a := &auditor{store: store, tips: map[vector.NodeID]tip{}}
	a.forget()
	for _, last := range store.Applied {
		e, _ := store.Entry(last)
		a.tips[last.Log] = tip{e.Run, last.Seq}
	}
	return a
}

func (a *auditor) forget() {
	a.earlier, a.unusual, a.indexedFrom = map[vector.Position]message.RunID{}, map[message.TxnID][]logged{}, a.store.Applied
}

// trim bounds the auditor's memory.
func (a *auditor) trim() {
	if len(a.earlier)+len(a.unusual) > limits.AuditedEntries {
		a.forget()
	}
}

func stopAsDiverged(format string, args ...any) {
	panic(state.Fault{Err: fmt.Errorf("%w: %s", state.ErrDiverged, fmt.Sprintf(format, args...))})
}

// tipRuns returns the run of each position of the store's Applied.
func (a *auditor) tipRuns() []message.RunID {
	runs := make([]message.RunID, len(a.store.Applied))
	for i, last := range a.store.Applied {
		runs[i] = a.tips[last.Log].run
	}
	return runs
}

// runAt returns the run that wrote an entry, or zero if the store cannot tell.
func (a *auditor) runAt(at vector.Position) message.RunID {
	if !a.store.Applied.Has(at) {
		return 0
	} else if t := a.tips[at.Log]; at.Seq >= t.since {
		return t.run
	} else if a.store.Truncated.Has(at) {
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
func (a *auditor) fork(e *message.Envelope) (at vector.Position, found bool) {
	for i, run := range e.TipRuns[:min(len(e.TipRuns), len(e.Applied))] {
		if run.Contradicts(a.runAt(e.Applied[i])) {
			return e.Applied[i], true
		}
	}
	return at, false
}

// admit checks an entry that is about to be applied. Held is its transaction, if the node holds that.
func (a *auditor) admit(e message.Entry, held *message.Proposal) {
	t := a.tips[e.Position.Log]
	if e.PriorRun.Contradicts(t.run) {
		stopAsDiverged("log entry %v follows another entry than the one that this node has", e.Position)
	} else if e.Run != t.run {
		a.tips[e.Position.Log] = tip{e.Run, e.Position.Seq}
	}
	repeat, p := a.store.Decided.Has(e.Txn), e.Proposal
	if held != nil {
		p = held
	}
	switch {
	case held != nil && e.TxnRun.Contradicts(held.Run):
		stopAsDiverged("two different transactions have the number %v", e.Txn)
	case !e.Committed:
		// An abort is logged by many nodes, so a search for each would cost too much. Where it came first, the commit is checked.
	case repeat:
		a.checkRepeat(e)
	case p.Stub:
		// It does not say what it had seen. The nodes of its shards check it.
	default:
		for i := range p.Options {
			if o := &p.Options[i]; a.store.Kept.Has(o.Key.Shard()) || state.Universal(o) {
				a.checkOption(p, o)
			}
		}
	}
	a.index(e, repeat)
}

func (a *auditor) index(e message.Entry, repeat bool) {
	known := a.unusual[e.Txn]
	switch {
	case e.Txn.Seq == 0:
	case e.Committed && !repeat && e.Position.Log == e.Txn.Coordinator:
	case !e.Committed && known != nil:
	default:
		a.unusual[e.Txn] = append(known, logged{e.Position, e.Committed, e.TxnRun})
	}
}

// indexFrom extends the index back to a vector, as far as the log reaches.
func (a *auditor) indexFrom(v vector.Vector) {
	from := v.Join(a.store.Truncated).Meet(a.indexedFrom)
	a.store.Entries(from.Join(a.store.Truncated), a.indexedFrom, func(e message.Entry, _ int) bool {
		a.index(e, e.Committed && e.Proposal == nil)
		return true
	})
	a.indexedFrom = from
}

// checkRepeat compares a commit with the verdicts that the node has applied for the same attempt.
func (a *auditor) checkRepeat(e message.Entry) {
	a.indexFrom(e.Deps)
	for _, first := range a.unusual[e.Txn] {
		if e.TxnRun.Contradicts(first.txnRun) {
			stopAsDiverged("two different transactions have the number %v", e.Txn)
		} else if !first.committed {
			stopAsDiverged("transaction %v has aborted at %v and committed at %v", e.Txn, first.at, e.Position)
		}
	}
}

// checkOption is promises 3 and 4, for an option of a commit.
func (a *auditor) checkOption(p *message.Proposal, o *record.Option) {
	rec := a.store.Record(o.Key)
	for kind, stamps := range rec.Stamps {
		if o.Kind.Commutes(record.Kind(kind)) {
			continue
		}
		for _, at := range stamps {
			if !p.Seen.Has(at) && a.surelyUnseen(at, p.Seen) {
				stopAsDiverged("transaction %v and that of log entry %v have both committed on record %v, and neither saw the other", p.ID, at, o.Key)
			}
		}
	}
	if r, bounded := reachOf(o); bounded && !r.fitsWith(rec, load{}) && a.surelySameBound(p, o.Key, r) {
		stopAsDiverged("transaction %v and others that it did not see have together taken counter %v past its bound", p.ID, o.Key)
	}
}

// surelyUnseen reports whether a vector that lacks a commit's entry also has no other entry for that commit.
func (a *auditor) surelyUnseen(at vector.Position, seen vector.Vector) bool {
	first, kept := a.store.Entry(at)
	if !kept || first.Proposal == nil || !first.Deps.Covers(a.store.Truncated.Meet(seen)) {
		return false
	}
	a.indexFrom(first.Deps)
	return !slices.ContainsFunc(a.unusual[first.Txn], func(other logged) bool { return seen.Has(other.at) })
}

// surelySameBound reports whether the applied deltas that a proposal did not see all had to keep its bound on a counter.
// One with a looser bound may have been admitted after it, and be applied before.
func (a *auditor) surelySameBound(p *message.Proposal, key record.Key, r reach) bool {
	same, rivals := p.Seen.Covers(a.store.Truncated), 0
	if !same {
		return false
	}
	a.store.Entries(p.Seen, a.store.Applied, func(e message.Entry, _ int) bool {
		q := e.Proposal
		if q == nil {
			return true
		}
		if i, found := q.Find(key); !found {
			same = q.Serves(key.Shard().Set())
		} else if d := q.Options[i].Delta; d != nil {
			same, rivals = !d.Greatest && d.Lower.Cmp(r.delta.Lower) == 0 && d.Upper.Cmp(r.delta.Upper) == 0, rivals+1
		}
		return same
	})
	return same && rivals > 0
}
