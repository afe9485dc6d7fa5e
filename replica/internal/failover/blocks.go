package failover

import (
	"cmp"
	"slices"

	"mdcc/internal/limits"
	"mdcc/replica/record"
)

// An idBlock gives ids to the gateway's tickets from first on, up to the next block's first and to at most limits.IDBlockTickets.
type idBlock struct {
	first      record.Ticket
	name       record.TxnID // of first
	connection uint64       // the number of the one that lent it
}

// idBlocks is the last limits.IDBlocksKept blocks that were lent to a gateway, in the order of their tickets.
type idBlocks []idBlock

func (bs *idBlocks) add(b idBlock) {
	kept := (*bs)[max(len(*bs)+1-limits.IDBlocksKept, 0):]
	*bs = append(kept, b)
}

// find returns a ticket's id, and the connection that lent it.
// A ticket that no block covers has connection 0 and the zero id, which has always expired.
func (bs idBlocks) find(t record.Ticket) (name record.TxnID, connection uint64) {
	after, _ := slices.BinarySearchFunc(bs, t+1, func(b idBlock, t record.Ticket) int { return cmp.Compare(b.first, t) })
	if after == 0 || t-bs[after-1].first >= limits.IDBlockTickets {
		return record.TxnID{}, 0
	}
	b := bs[after-1]
	return record.TxnID{Origin: b.name.Origin, Ticket: b.name.Ticket + t - b.first}, b.connection
}

// halfUsed reports whether a ticket is past the middle of the last block.
func (bs idBlocks) halfUsed(t record.Ticket) bool {
	return t-bs[len(bs)-1].first > limits.IDBlockTickets/2
}
