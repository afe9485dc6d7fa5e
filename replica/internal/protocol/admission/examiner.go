// Package admission judges a transaction's intents before they are proposed, so that one that cannot commit costs no
// wide-area trip, and one that would conflict waits in its own region. No promise but progress depends on a refusal here.
//
// The findings are those of message.Finding. An intent is Stale if its record has changed since it was read, and OutOfBound if
// it breaks a bound whatever else commits. It is Blocked if its fate hangs on a pending attempt or on an older transaction's
// claim. A transaction whose intents are all Clear is as good now as when it read, so its proposal can be based on all that
// the node has applied.
//
// A node can judge only the shards that it is an acceptor of. For each other shard it asks a deputy, which is the
// nearest live acceptor. The package has a type for each job:
//
//   - An Examiner judges intents against this node's records, slots and claims. It has no state of its own.
//   - A Checker sends a local transaction's foreign intents to deputies, and its Check collects their findings.
//   - A Deputy answers other nodes' checks. It remembers those that were blocked, and says when they may ask again.
//   - Queues keeps blocked transactions by record, for the deputy and for the coordinator.
package admission

import (
	"mdcc/internal/limits"
	"mdcc/replica/internal/message"
	"mdcc/replica/internal/protocol/acceptor"
	"mdcc/replica/internal/protocol/claims"
	"mdcc/replica/internal/protocol/escrow"
	"mdcc/replica/internal/protocol/event"
	"mdcc/replica/internal/protocol/place"
	"mdcc/replica/internal/state"
	"mdcc/replica/record"
	"mdcc/replica/vector"
)

// An Examiner judges intents by what this node knows.
type Examiner struct {
	store  *state.Store
	place  *place.Place
	events *event.Counts
	slots  *acceptor.Slots
	claims *claims.Book
}

// NewExaminer returns an examiner.
func NewExaminer(store *state.Store, place *place.Place, events *event.Counts, slots *acceptor.Slots, claims *claims.Book) *Examiner {
	return &Examiner{store: store, place: place, events: events, slots: slots, claims: claims}
}

// Examine adds to a report what this node can tell of the intents of a transaction whose proposal would be based on seen.
// It returns the index of an intent that is blocked, if any is.
func (x *Examiner) Examine(age message.Age, intents *record.Intents, seen vector.Vector, r *message.Report) (blocker int) {
	for i, in := range intents.All {
		switch {
		case x.Blocked(age, &in.Option, r):
			blocker = i
		case !x.place.Votes().Has(in.Key.Shard()):
			// A deputy judges it. But the proposal must carry the epochs that the gates had at seen.
			if state.IsGate(in.Key) && !seen.Covers(x.store.Record(in.Key).Stamps[record.KindWrite]) {
				addFinding(r, message.Again, in.Key)
			}
		case !x.current(&in):
			addFinding(r, message.Stale, in.Key)
			addConflict(r, &in.Option)
		case state.IsGate(in.Key) && !acceptor.Unchanged(x.store, &in.Option, seen):
			addFinding(r, message.Again, in.Key)
			addConflict(r, &in.Option)
		case x.hopeless(&in.Option):
			addFinding(r, message.OutOfBound, in.Key)
		}
	}
	return blocker
}

// Blocked reports whether an option's fate hangs on attempts that are pending or transactions that are ahead in line.
// If so, it adds that to the report.
func (x *Examiner) Blocked(age message.Age, o *record.Option, r *message.Report) bool {
	others := x.load(o.Key)
	switch {
	case others.Conflicts(o.Kind):
		addConflict(r, o)
	case x.claims.Ahead(age, o):
		x.events[event.WaitedForClaim]++
		addConflict(r, o)
	case x.boundInDoubt(o, others):
		x.events[event.WaitedForEscrow]++
	default:
		return false
	}
	addFinding(r, message.Blocked, o.Key)
	return true
}

// load sums the pending options on a record.
func (x *Examiner) load(key record.Key) escrow.Load {
	if s := x.slots.Peek(key); s != nil {
		return s.Load()
	}
	return escrow.Load{}
}

// boundInDoubt reports whether a delta keeps its bound if some of the other options commit, but not if others do.
func (x *Examiner) boundInDoubt(o *record.Option, others escrow.Load) bool {
	move, bounded := escrow.MoveOf(o)
	if !bounded || !x.place.Votes().Has(o.Key.Shard()) {
		return false
	}
	rec := x.store.Record(o.Key)
	return !move.Fits(rec, others) && !move.Hopeless(rec, others)
}

func (x *Examiner) hopeless(o *record.Option) bool {
	move, bounded := escrow.MoveOf(o)
	return bounded && move.Hopeless(x.store.Record(o.Key), x.load(o.Key))
}

// current reports whether an intent is as good now as in the snapshot that it was based on.
func (x *Examiner) current(in *record.Intent) bool {
	if state.IsLane(in.Key) {
		return true // The coordinator has checked that no fence has closed the transaction.
	}
	rec := x.store.Record(in.Key)
	if in.Kind == record.KindDelta && state.IsGate(in.Key) && rec.Stamps[record.KindWrite] != nil {
		return in.Read.Covers(rec.Defined) // A mere new epoch changes nothing that the transaction has read.
	}
	return acceptor.Unchanged(x.store, &in.Option, in.Read)
}

// Disturbed reports whether any of some watched spans may have changed, on the shards that this node is an acceptor of.
func (x *Examiner) Disturbed(watches []record.Watch) bool {
	for _, w := range watches {
		for shard := range (w.Shards & x.place.Votes()).All() {
			if x.slots.Disturbed(w, shard, nil) {
				return true
			}
		}
	}
	return false
}

// addFinding keeps the greater of a report's finding and a new one.
func addFinding(r *message.Report, f message.Finding, key record.Key) {
	if f >= r.Finding {
		r.Finding, r.Key = f, key
	}
}

// addConflict notes an option that its transaction should claim.
func addConflict(r *message.Report, o *record.Option) {
	if len(r.Contended) < limits.ClaimsPerTicket {
		r.Contended = append(r.Contended, message.Claim{Key: o.Key, Kind: o.Kind})
	}
}
