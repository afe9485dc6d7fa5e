package state

import (
	"mdcc/replica/internal/codec"
	"mdcc/replica/internal/pb"
	"mdcc/replica/record"
)

// Will returns a transaction's pending webhook, and whether it has one.
func (s *Store) Will(n record.Name) (w record.Will, found bool) {
	var in pb.Will
	load(s.disk, s.Identity.Generation.txnIDRow(learnedWill, n), &in, func(d *codec.Decoder) { w, found = d.Will(&in), true })
	return w, found
}

// SaveWill stores a pending webhook, unless its transaction has one with a verdict. It has a copy of
// the verdict, since its delivery may take longer than the transaction's own is kept.
func (s *Store) SaveWill(w record.Will) {
	if old, _ := s.Will(w.Name); old.Verdict == record.VerdictPending {
		s.disk.Set(s.Identity.Generation.txnIDRow(learnedWill, w.Name), codec.Marshal(codec.Will(w)))
	}
}

// Discharge removes a transaction's pending webhook.
func (s *Store) Discharge(n record.Name) {
	s.disk.Delete(s.Identity.Generation.txnIDRow(learnedWill, n))
}

// ScanWills visits the pending webhooks of a generation in the order of their transactions' ids, until visit returns false.
func ScanWills(r Reader, g Generation, visit func(record.Will) bool) {
	r.Scan(g.row(learnedWill), g.row(learnedWill+1), func(_, value []byte) bool {
		var in pb.Will
		var w record.Will
		decode(value, &in, func(d *codec.Decoder) { w = d.Will(&in) })
		return visit(w)
	})
}
