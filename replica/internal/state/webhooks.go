package state

import (
	"mdcc/replica/internal/codec"
	"mdcc/replica/internal/pb"
	"mdcc/replica/record"
)

// PendingWebhook returns a transaction's pending webhook, and whether it has one.
func (s *Store) PendingWebhook(n record.TxnID) (w record.PendingWebhook, found bool) {
	var in pb.PendingWebhook
	load(s.disk, s.Identity.Generation.txnIDRow(learnedPendingWebhook, n), &in, func(d *codec.Decoder) { w, found = d.PendingWebhook(&in), true })
	return w, found
}

// SavePendingWebhook stores a pending webhook, unless its transaction has one with a verdict. It has a copy of
// the verdict, since its delivery may take longer than the transaction's own is kept.
func (s *Store) SavePendingWebhook(w record.PendingWebhook) {
	if old, _ := s.PendingWebhook(w.Txn); old.Verdict == record.VerdictPending {
		s.disk.Set(s.Identity.Generation.txnIDRow(learnedPendingWebhook, w.Txn), codec.Marshal(codec.PendingWebhook(w)))
	}
}

// Discharge removes a transaction's pending webhook.
func (s *Store) Discharge(n record.TxnID) {
	s.disk.Delete(s.Identity.Generation.txnIDRow(learnedPendingWebhook, n))
}

// ScanPendingWebhooks visits the pending webhooks of a generation in the order of their transactions' ids, until visit returns false.
func ScanPendingWebhooks(r Reader, g Generation, visit func(record.PendingWebhook) bool) {
	r.Scan(g.row(learnedPendingWebhook), g.row(learnedPendingWebhook+1), func(_, value []byte) bool {
		var in pb.PendingWebhook
		var w record.PendingWebhook
		decode(value, &in, func(d *codec.Decoder) { w = d.PendingWebhook(&in) })
		return visit(w)
	})
}
