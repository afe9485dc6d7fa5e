package protocol

import (
	"fmt"

	"mdcc/replica/internal/message"
	"mdcc/replica/internal/state"
)

func stopAsOutdated(format string, args ...any) {
	panic(state.Fault{Err: fmt.Errorf("%w: %s", state.ErrOutdated, fmt.Sprintf(format, args...))})
}

// checkHistories reports whether an envelope may be acted on, as far as old copies go.
// Only a store itself can tell that it is one, so it stops, and its peers merely ignore it.
func (m *Machine) checkHistories(p *peer, e *message.Envelope) bool {
	at, forked := m.audit.fork(e)
	if e.Applied.At(m.id()) > m.store.Applied.At(m.id()) || forked && at.Log == m.id() {
		stopAsOutdated("it is an old copy, since node %s has log entries of this node that it lacks", e.Sender)
	}
	if e.Roster[m.seat] == m.id() {
		if !m.lineage.Has(e.YourStamp) {
			stopAsOutdated("it is an old copy, since node %s has seen later votes of this node", e.Sender)
		}
		p.ourStamp = e.YourStamp
	}
	if !m.lineage.Continues(e) || forked && at.Log == e.From {
		return false
	} else if forked {
		stopAsDiverged("node %s has another log entry at %v than this node", e.Sender, at)
	}
	m.lineage.Hear(e)
	return true
}
