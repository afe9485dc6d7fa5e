package rows

import (
	"slices"

	"mdcc/catalog"
	"mdcc/internal/limits"
	"mdcc/replica/record"
	"mdcc/sql/sqlerr"
	"mdcc/sql/types"
	"mdcc/txn"
)

// A link is a foreign key with its columns resolved. Its keys are in the order of the parent's index.
type link struct {
	*catalog.ForeignKey
	index    *catalog.Index    // the parent's
	children []*catalog.Column // the child's column for each part of that index's key
}

func linkOf(cat *catalog.Catalog, fk *catalog.ForeignKey) link {
	l := link{ForeignKey: fk, index: cat.Index(fk.ParentIndex), children: make([]*catalog.Column, len(fk.Columns))}
	for i, p := range l.index.Key {
		l.children[i] = fk.Table.ColumnByID(fk.Columns[slices.Index(fk.ParentColumns, p.Column)])
	}
	return l
}

func (l link) childKey(row catalog.Row) []types.Value {
	key := make([]types.Value, len(l.children))
	for i, c := range l.children {
		key[i] = row[c.Ordinal]
	}
	return key
}

func (l link) parentKey(row catalog.Row) []types.Value {
	key := make([]types.Value, len(l.children))
	for i, p := range l.index.Key {
		key[i] = row[p.Ordinal]
	}
	return key
}

func (l link) reference(key []types.Value) record.Key { return referenceKey(l.index, key) }

// hold reports whether a parent has the key. If so, the transaction will commit only while it does.
func (l link) hold(tx *txn.Txn, key []types.Value) (bool, error) {
	if _, found, err := tx.Get(entryKey(l.index, key, nil)); !found || err != nil {
		return false, err
	}
	return true, tx.Share(l.reference(key))
}

// An event is a key that children may have and no parent does.
type event struct {
	link
	key []types.Value
	// action is what to do about the children. It is empty if the event comes from a child.
	action catalog.Action
	newKey []types.Value // nil unless the parent was updated
}

func (w *Writer) queue(e event) error {
	if len(w.events) >= limits.PendingForeignKeys {
		return tooManyPending()
	}
	w.events = append(w.events, e)
	return nil
}

func tooManyPending() error {
	return sqlerr.New(sqlerr.ProgramLimitExceeded, "more than %d foreign key checks are pending", limits.PendingForeignKeys)
}

// allowNull judges a child's key that has a NULL, and so needs no parent.
func (l link) allowNull(cat *catalog.Catalog, key []types.Value) error {
	if l.MatchFull && slices.ContainsFunc(key, func(v types.Value) bool { return !v.IsNull() }) {
		return l.childViolation(cat).WithDetail("MATCH FULL does not allow mixing of null and nonnull key values.")
	}
	return nil
}

func (w *Writer) childChanged(fk *catalog.ForeignKey, old, row catalog.Row) error {
	l := linkOf(w.catalog, fk)
	key := l.childKey(row)
	if hasNull(key) {
		return l.allowNull(w.catalog, key)
	}
	if old != nil && l.reference(l.childKey(old)) == l.reference(key) {
		return nil
	}
	if held, err := l.hold(w.tx, key); held || err != nil {
		return err
	}
	return w.queue(event{link: l, key: key}) // the parent may yet come
}

func (w *Writer) parentChanged(fk *catalog.ForeignKey, old, row catalog.Row) error {
	l := linkOf(w.catalog, fk)
	e := event{link: l, key: l.parentKey(old), action: fk.OnDelete}
	if hasNull(e.key) {
		return nil
	}
	if row != nil {
		if e.newKey, e.action = l.parentKey(row), fk.OnUpdate; l.reference(e.newKey) == l.reference(e.key) {
			return nil
		}
	}
	if err := w.tx.Delete(l.reference(e.key)); err != nil {
		return err
	}
	return w.queue(e)
}

func (w *Writer) handle(e event) error {
	switch e.action {
	case "", catalog.NoAction:
		if w.deferred.defers(e.ForeignKey) {
			return w.deferred.add(e)
		}
		return e.verify(w.tx, w.catalog)
	case catalog.Restrict:
		return e.refuseChildren(w.tx, w.catalog)
	}
	children, err := e.find(w.tx, e.key, nil, -1)
	if err != nil {
		return err
	}
	for _, child := range children {
		if e.action == catalog.Cascade && e.newKey == nil {
			err = w.Delete(e.Table, child)
		} else {
			err = w.redirect(e, child)
		}
		if err != nil {
			return err
		}
	}
	if e.action == catalog.SetDefault {
		return e.verify(w.tx, w.catalog) // the default may be the very key that went
	}
	return nil
}

// redirect gives a child the key that its foreign key's action calls for.
func (w *Writer) redirect(e event, child catalog.Row) error {
	row := slices.Clone(child)
	var set []Assignment
	for i, c := range e.children {
		if e.newKey == nil && len(e.SetColumns) > 0 && !slices.Contains(e.SetColumns, c.ID) {
			continue
		}
		var err error
		switch fallback := w.catalog.Default(c); {
		case e.action == catalog.Cascade:
			row[c.Ordinal], err = w.eval.Assign(e.newKey[i], e.index.Key[i].Type, c.Type)
		case e.action == catalog.SetDefault && fallback != nil:
			row[c.Ordinal], err = w.eval.Eval(fallback, nil)
		default:
			row[c.Ordinal], err = w.eval.Assign(types.Null, types.Unknown, c.Type)
		}
		if err != nil {
			return err
		}
		set = append(set, Assignment{Ordinal: c.Ordinal})
	}
	return w.Update(e.Table, child, row, set)
}

// verify requires that the event's key has a parent or no children. It judges the present state
// only, so it does no harm after the change that caused the event has been undone.
func (e event) verify(tx *txn.Txn, cat *catalog.Catalog) error {
	if held, err := e.hold(tx, e.key); held || err != nil {
		return err
	}
	return e.refuseChildren(tx, cat)
}

func (e event) refuseChildren(tx *txn.Txn, cat *catalog.Catalog) error {
	children, err := e.find(tx, e.key, Columns{}, 1)
	switch {
	case len(children) == 0:
		return err
	case e.action == "":
		return e.missingParent(cat, e.key)
	}
	return e.stillReferenced(cat, e.key)
}

// find returns the children that have a key: at most n, unless n is negative.
func (l link) find(r Reader, key []types.Value, want Columns, n int) ([]catalog.Row, error) {
	if want != nil {
		want = make(Columns, len(l.Table.Columns))
		for _, c := range l.children {
			want[c.Ordinal] = true
		}
	}
	ix, prefix := l.childIndex(key)
	cursor := Scan(r, ix, Equal(prefix), txn.Forward, want)
	defer cursor.Close()
	var found []catalog.Row
	for reference := l.reference(key); len(found) != n; {
		row, err := cursor.Next()
		if row == nil {
			return found, err
		}
		if len(prefix) == len(key) || l.reference(l.childKey(row)) == reference {
			found = append(found, row)
		}
	}
	return found, nil
}

// childIndex returns the child's index that starts with most of the key's columns, and their values.
func (l link) childIndex(key []types.Value) (best *catalog.Index, prefix []types.Value) {
	best = l.Table.Primary()
	for _, ix := range l.Table.Indexes {
		var values []types.Value
		for j, p := range ix.Key {
			i := slices.IndexFunc(l.children, func(c *catalog.Column) bool { return c.Ordinal == p.Ordinal })
			if i < 0 || slices.ContainsFunc(ix.Key[:j], func(q catalog.KeyPart) bool { return q.Ordinal == p.Ordinal }) {
				break
			}
			values = append(values, key[i])
		}
		if ix.Where == nil && len(values) > len(prefix) {
			best, prefix = ix, values
		}
	}
	return best, prefix
}
