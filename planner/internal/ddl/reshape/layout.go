package reshape

import (
	"slices"

	"mdcc/catalog"
	"mdcc/replica/record"
)

// Move gives a draft table a new, empty space. The caller drops the old one.
func Move(draft *catalog.Table, to record.Space) {
	draft.Space = to
	for _, col := range draft.Columns {
		col.Missing = nil
	}
}

// NewPrefix returns an unused prefix in the space of a draft table.
func NewPrefix(t *catalog.Table) catalog.Prefix {
	t.LastPrefix++
	return t.LastPrefix
}

// UseRowID keys a draft table by a hidden column, in place of any primary key.
func UseRowID(t *catalog.Table) {
	t.Columns = append(t.Columns, catalog.RowIDColumn())
	key := []catalog.KeyPart{{Column: catalog.RowID}}
	t.Indexes = slices.Insert(t.Indexes, 0, &catalog.Index{Prefix: NewPrefix(t), Key: key, Unique: true})
}
