package write

import (
	"mdcc/catalog"
	"mdcc/catalog/rows"
)

// A rowName identifies a row among all tables.
type rowName struct {
	table catalog.OID
	key   string
}

// Claim notes that the run writes a row, and reports whether it had not before. A row whose key changes is claimed
// under both keys. The transaction's limit on records bounds what this keeps.
func (w *Writer) Claim(t *catalog.Table, row catalog.Row) bool {
	name := rowName{t.OID, rows.Identity(t, row)}
	if w.claimed[name] {
		return false
	}
	if w.claimed == nil {
		w.claimed = map[rowName]bool{}
	}
	w.claimed[name] = true
	return true
}

// Claimed reports whether a row has been claimed.
func (w *Writer) Claimed(t *catalog.Table, row catalog.Row) bool {
	return w.claimed[rowName{t.OID, rows.Identity(t, row)}]
}
