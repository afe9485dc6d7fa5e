package acceptor

import (
	"slices"

	"mdcc/internal/limits"
	"mdcc/replica/internal/state"
	"mdcc/replica/record"
)

// A watch is a further condition on the options that its attempt has on the gates of the watched shards. Whoever decides
// such an option rejects it if the span has a change, applied or pending, that the watch has not seen.
//
// Every writer to the span has an option on one of those gates too. So once accept is chosen for a writer, a later
// watcher fares as a conflicting option would: too few acceptors lack the writer for a fast accept to be chosen or kept,
// and every master has it. The converse is not needed, so a writer is never rejected for a watch, and never waits for one.

// breaksWatch reports whether an option is on a gate, behind which a span that its attempt watches may have changed.
func (a *Acceptor) breaksWatch(o *Option) bool {
	return slices.ContainsFunc(o.attempt.Watches, func(w record.Watch) bool {
		shard := o.Key.Shard()
		return w.Shards.Has(shard) && o.Key == state.GateKey(w.Span.Start.Space(), shard) && a.slots.Disturbed(w, shard, o.attempt)
	})
}

// Disturbed reports whether a watched span may have been changed on a shard, or is being changed there
// by any attempt but the watcher, which may be nil.
func (ss *Slots) Disturbed(w record.Watch, shard record.Shard, watcher *Attempt) bool {
	gate := state.GateKey(w.Span.Start.Space(), shard)
	changes := func(o *Option) bool { return o.attempt != watcher && o.attempt.changes(w.Span) }
	if s := ss.byKey[gate]; s != nil && slices.ContainsFunc(s.options, changes) {
		return true
	}
	// A write to the gate would conflict with all that has passed it. If it would not, the shard has been quiet, and needs no search.
	quiet := Unchanged(ss.store, &record.Option{Key: gate, Kind: record.KindWrite}, w.Since)
	return !quiet && !ss.store.SpanUnchanged(w.Span, shard, w.Since, limits.WatchedRecords)
}

// changes reports whether an attempt would change a record in a span.
func (t *Attempt) changes(span record.Span) bool {
	for i, _ := t.Find(span.Start); i < len(t.options) && t.options[i].Key < span.End; i++ {
		if t.options[i].Changes() {
			return true
		}
	}
	return false
}
