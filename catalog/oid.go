package catalog

import (
	"math"
	"sync"
	"weak"

	lru "github.com/hashicorp/golang-lru/v2"

	"mdcc/internal/limits"
	"mdcc/replica/record"
	"mdcc/txn"
)

// A new OID is greater than all that its transaction can see, so OIDs are in the order of creation, and a dropped
// object's is never used again. A transaction that it cannot see may choose the same one. Each therefore claims its OIDs,
// and at most one of the two commits. That alone makes OIDs unique. An oidAllocator only keeps such conflicts rare.

// An oidAllocator chooses OIDs for the transactions of one node. It is safe for concurrent use.
// Each storage node takes those with a remainder of its own, and does not give one OID to two transactions.
type oidAllocator struct {
	mu sync.Mutex
	// holders says which transaction each recent OID was given to. One that is replayed gets the same OIDs again.
	holders *lru.Cache[OID, weak.Pointer[txn.Txn]]
}

func newOIDAllocator() *oidAllocator {
	holders, _ := lru.New[OID, weak.Pointer[txn.Txn]](limits.RememberedOIDs) // only a size below 1 fails
	return &oidAllocator{holders: holders}
}

// next returns an OID for a transaction, which must claim it.
func (a *oidAllocator) next(tx *txn.Txn) (OID, error) {
	last, _, err := tx.Get(lastOIDKey)
	if err != nil {
		return 0, err
	}
	greatest, _ := last.Amount.Int64()
	seat, seats := tx.Seat()
	oid := OID(greatest + 1)
	for int(oid)%seats != seat {
		oid++
	}

	self := weak.Make(tx)
	a.mu.Lock()
	defer a.mu.Unlock()
	for ; ; oid += OID(seats) {
		if holder, held := a.holders.Peek(oid); !held || holder == self {
			a.holders.Add(oid, self)
			return oid, nil
		}
	}
}

// claimOID makes a transaction conflict with any other that takes the same OID, and keeps later ones above it.
func claimOID(tx *txn.Txn, oid OID) error {
	if err := tx.Delete(oidClaimKey(oid)); err != nil {
		return err
	}
	return raiseLastOID(tx, oid)
}

func raiseLastOID(tx *txn.Txn, oid OID) error {
	raise := record.Delta{Amount: record.AmountOf(int64(oid)), Upper: record.AmountOf(math.MaxUint32), Greatest: true}
	return tx.Add(lastOIDKey, raise, txn.ErrConflict)
}
