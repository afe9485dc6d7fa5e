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
	// PendingWebhooks means that some pending webhook has come, gone or got its verdict.
	PendingWebhooks bool
}

// markCommitted records the outcome of the transaction that a proposal is an attempt of.
func (l *Log) markCommitted(p *message.Proposal) {
	l.store.Settle(p.TxnID(), record.VerdictCommitted)
	for _, w := range p.Effects.PendingWebhooks {
		w.Verdict = record.VerdictCommitted
		l.store.SavePendingWebhook(w)
	}
}

// applyEffects does what an entry does besides changing records.
func (l *Log) applyEffects(r record.Effects) {
	if len(r.Notes) > 0 {
		l.news.Notes = append(l.news.Notes, r.Notes)
	}
	for _, w := range r.PendingWebhooks {
		w.Verdict = l.store.Verdict(w.Txn)
		if w.Verdict == record.VerdictExpired {
			w.Verdict = record.VerdictPending
		}
		l.store.SavePendingWebhook(w)
	}
	for _, id := range r.Closed {
		l.store.Settle(id, record.VerdictAborted)
		if w, found := l.store.PendingWebhook(id); found {
			w.Verdict = record.VerdictAborted
			l.store.SavePendingWebhook(w)
		}
	}
	for _, id := range r.Discharged {
		l.store.Discharge(id)
	}
	l.news.PendingWebhooks = l.news.PendingWebhooks || len(r.PendingWebhooks)+len(r.Closed)+len(r.Discharged) > 0
}
