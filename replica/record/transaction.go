package record

import (
	"cmp"

	"mdcc/replica/vector"
)

// A Ticket identifies a transaction at its node, through all its attempts to commit. A node never issues one twice.
type Ticket uint64

// A TxnID identifies a transaction in every region. At most one of its attempts commits.
type TxnID struct {
	Origin vector.NodeID
	Ticket Ticket
}

// Compare gives ids an arbitrary fixed order.
func (n TxnID) Compare(o TxnID) int {
	return cmp.Or(cmp.Compare(n.Origin, o.Origin), cmp.Compare(n.Ticket, o.Ticket))
}

// A Verdict is what became of a transaction.
type Verdict uint8

// The verdicts. They are stored by number.
const (
	VerdictPending   Verdict = iota
	VerdictCommitted         // final
	VerdictAborted           // final: the transaction is closed, and can make no further attempt
	VerdictExpired           // too old to know, and too old to commit
)

func (v Verdict) String() string { return [...]string{"pending", "committed", "aborted", "expired"}[v] }

// A PendingWebhook is an outcome that must be delivered once its transaction's verdict is known, even if that
// transaction's node has died. Only package txn reads its Text.
type PendingWebhook struct {
	Txn     TxnID
	Text    []byte
	Verdict Verdict // never VerdictExpired
}

// Effects are what a log entry does besides changing records.
type Effects struct {
	// Notes go to the listeners of every node.
	Notes []byte
	// PendingWebhooks are kept until they are discharged. Their verdicts are ignored.
	PendingWebhooks []PendingWebhook
	// Closed has transactions that can no longer commit. One that has committed stays so.
	Closed []TxnID
	// Discharged has transactions whose webhooks are no longer pending.
	Discharged []TxnID
}
