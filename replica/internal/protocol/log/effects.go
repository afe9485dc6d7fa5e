package log

import (
	"mdcc/replica/internal/message"
	"mdcc/replica/record"
)

// News is what a batch has for the node's listeners.
type News struct {
	Notes [][]byte // in the order that they were applied
	// Skipped means that a bulk copy has passed over entries, and so perhaps over notes.
	Skipped bool
	// Wills means that some pending webhook has come, gone or got its verdict.
	Wills bool
}

// markCommitted records the outcome of the transaction that a proposal is an attempt of.
func (l *Log) markCommitted(p *message.Proposal) {
	l.store.Settle(p.Name(), record.VerdictCommitted)
	for _, w := range p.Rider.Wills {
		w.Verdict = record.VerdictCommitted
		l.store.SaveWill(w)
	}
}

// applyEffects does what an entry does besides changing records.
func (l *Log) applyEffects(r record.Rider) {
	if len(r.Notes) > 0 {
		l.news.Notes = append(l.news.Notes, r.Notes)
	}
	for _, w := range r.Wills {
		w.Verdict = l.store.Verdict(w.Name)
		if w.Verdict == record.VerdictExpired {
			w.Verdict = record.VerdictPending
		}
		l.store.SaveWill(w)
	}
	for _, id := range r.Closed {
		l.store.Settle(id, record.VerdictAborted)
		if w, found := l.store.Will(id); found {
			w.Verdict = record.VerdictAborted
			l.store.SaveWill(w)
		}
	}
	for _, id := range r.Discharged {
		l.store.Discharge(id)
	}
	l.news.Wills = l.news.Wills || len(r.Wills)+len(r.Closed)+len(r.Discharged) > 0
}
