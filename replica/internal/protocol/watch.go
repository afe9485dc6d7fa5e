package protocol

import (
	"slices"

	"mdcc/internal/limits"
	"mdcc/replica/internal/state"
	"mdcc/replica/record"
)

// A watch is a further condition on the options that its transaction has on the gates of the watched shards.
// Whoever decides such an option rejects it if the span has a change, applied or held, that the watch has not seen.
//
// Every writer to the span has an option on one of those gates too. So once accept is chosen for a writer, a later
// watcher fares as a conflicting option would: too few acceptors lack the writer for a fast accept to be chosen or kept,
// and every master has it. The converse is not needed, so a writer is never rejected for a watch, and never waits for one.

// watchedAttempts is how often a request with watches may abort. The reason may be one that only other nodes can see.
const watchedAttempts = 3

// watchedShards returns the shards of a space whose gates a request passes for its watches.
func watchedShards(watches []record.Watch, space record.Space) (shards record.ShardSet) {
	for _, w := range watches {
		if w.Span.Start.Space() == space {
			shards |= w.Shards
		}
	}
	return shards
}

// breaksWatch reports whether an option is on a gate, behind which a span that its transaction watches may have changed.
func (m *Machine) breaksWatch(o *option) bool {
	return slices.ContainsFunc(o.txn.Watches, func(w record.Watch) bool {
		shard := o.Key.Shard()
		return w.Shards.Has(shard) && o.Key == state.GateKey(w.Span.Start.Space(), shard) && m.disturbed(w, shard, o.txn)
	})
}

// watchRefuses reports whether a ticket's request should be refused for its watches, and not proposed.
func (m *Machine) watchRefuses(k *ticket) bool {
	if k.req == nil || len(k.req.Watches) == 0 {
		return false
	}
	for _, w := range k.req.Watches {
		for shard := range (w.Shards & m.votes).All() {
			if m.disturbed(w, shard, nil) {
				return true
			}
		}
	}
	return k.aborts >= watchedAttempts
}

// disturbed reports whether a watched span may have been changed on a shard, or is being changed by any transaction but one.
func (m *Machine) disturbed(w record.Watch, shard record.Shard, watcher *held) bool {
	gate := state.GateKey(w.Span.Start.Space(), shard)
	if s := m.slots[gate]; s != nil && slices.ContainsFunc(s.options, func(o *option) bool { return o.txn != watcher && o.txn.changes(w.Span) }) {
		return true
	}
	// A write to the gate conflicts with all that passed it, which spares the search where the shard has been quiet.
	quiet := m.unchanged(&record.Option{Key: gate, Kind: record.KindWrite}, w.Since)
	return !quiet && !m.store.SpanUnchanged(w.Span, shard, w.Since, limits.WatchedRecords)
}

// changes reports whether a transaction would change a record in a span.
func (t *held) changes(span record.Span) bool {
	for i, _ := t.Find(span.Start); i < len(t.Options) && t.Options[i].Key < span.End; i++ {
		if t.Options[i].Changes() {
			return true
		}
	}
	return false
}
