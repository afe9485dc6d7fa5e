package planner

import (
	"mdcc/catalog"
	"mdcc/txn"
)

// followMoves tells a transaction which tables a schema change has rewritten since its session last looked.
// A row that it read before would otherwise count as unread under its new key, and an update of it could be lost.
func followMoves(tx *txn.Txn, before *catalog.Scope, now *catalog.Catalog) {
	if before == nil || before.Catalog == now {
		return
	}
	for _, oid := range now.Differences(before.Catalog) {
		if old, t := before.Catalog.Table(oid), now.Table(oid); old != nil && t != nil && old.Space != t.Space {
			tx.Moved(old.Space, t.Space)
		}
	}
}
