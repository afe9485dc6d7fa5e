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

// A link is a foreign key with its columns resolved. Its keys are in the order, and of the types, of the parent's index.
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
		if !key[i].IsNull() {
			key[i] = l.cast(i).up(key[i])
		}
	}
	return key
}

func (l link) cast(part int) keyCast {
	cast, _ := castOf(l.children[part].Type, l.index.Key[part].Type)
	return cast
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

// An event is a foreign key's work for the end of a statement: a key that children may have, and that no parent had when it arose.
type event struct {
	link
	key []types.Value
	// action is what to do about the children. It is empty if the event comes from a child.
	action catalog.Action
	newKey []types.Value // nil unless the parent was updated
	// shown says that an error may show the key, since the role may read the table that it came from.
	shown bool
}

// A referrer holds the parents that changed rows refer to, and queues an event for each key that is left without one.
// The Writer handles the events, since their actions change rows.
type referrer struct {
	tx      *txn.Txn
	catalog *catalog.Catalog
	viewer  *catalog.Scope // who gets the errors; nil may see every value
	events  []event
}

func (r *referrer) queue(e event) error {
	if len(r.events) >= limits.PendingForeignKeys {
		return tooManyPending()
	}
	r.events = append(r.events, e)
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

func (r *referrer) childChanged(fk *catalog.ForeignKey, old, row catalog.Row) error {
	l := linkOf(r.catalog, fk)
	key := l.childKey(row)
	if hasNull(key) {
		return l.allowNull(r.catalog, key)
	}
	if old != nil && l.reference(l.childKey(old)) == l.reference(key) {
		return nil
	}
	if held, err := l.hold(r.tx, key); held || err != nil {
		return err
	}
	return r.queue(event{link: l, key: key, shown: mayRead(r.viewer, fk.Table)}) // the parent may yet come
}

func (r *referrer) parentChanged(fk *catalog.ForeignKey, old, row catalog.Row) error {
	l := linkOf(r.catalog, fk)
	e := event{link: l, key: l.parentKey(old), action: fk.OnDelete, shown: mayRead(r.viewer, l.index.Table)}
	if hasNull(e.key) {
		return nil
	}
	if row != nil {
		e.newKey, e.action = l.parentKey(row), fk.OnUpdate
		// An equal key that is written otherwise, as 1.00 for 1.0, is a change too.
		if slices.EqualFunc(e.newKey, e.key, types.Identical) {
			return nil
		}
	}
	if err := r.tx.Delete(l.reference(e.key)); err != nil {
		return err
	}
	return r.queue(e)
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
	stayed := false
	err := e.eachChild(w.tx, e.key, nil, func(child catalog.Row) error {
		if e.action == catalog.Cascade && e.newKey == nil {
			return w.Delete(e.Table, child)
		}
		child, err := w.redirect(e, child)
		if err != nil {
			return err
		}
		// The default may be the very key that went, and so may a new key once it is rounded to the child's type.
		key := e.childKey(child)
		stayed = stayed || !hasNull(key) && e.reference(key) == e.reference(e.key)
		return nil
	})
	if err != nil || !stayed {
		return err
	}
	return e.verify(w.tx, w.catalog)
}

// redirect gives a child the key that its foreign key's action calls for, and returns it as it then is.
func (w *Writer) redirect(e event, child catalog.Row) (catalog.Row, error) {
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
			return nil, w.checks.screen(e.index.Table, err)
		}
		set = append(set, Assignment{Ordinal: c.Ordinal})
	}
	return row, w.Update(e.Table, child, row, set)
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
	keys := make(Columns, len(e.Table.Columns))
	for _, c := range e.children {
		keys[c.Ordinal] = true
	}
	var shown []types.Value
	if e.shown {
		shown = e.key
	}
	return e.eachChild(tx, e.key, keys, func(catalog.Row) error {
		if e.action == "" {
			return e.missingParent(cat, shown)
		}
		return e.stillReferenced(cat, shown)
	})
}

// eachChild visits the rows that have a key now, whatever visit writes. Want must include the key's columns.
func (l link) eachChild(tx *txn.Txn, key []types.Value, want Columns, visit func(catalog.Row) error) error {
	view := tx.View()
	defer view.Close()
	ix, prefix := l.childIndex(key)
	cursor := Scan(view, ix, Equal(prefix), txn.Forward, want)
	defer cursor.Close()
	for reference := l.reference(key); ; {
		if err := tx.Interrupted(); err != nil {
			return err
		}
		row, err := cursor.Next()
		if row == nil {
			return err
		}
		if l.reference(l.childKey(row)) != reference {
			continue
		}
		if err := visit(row); err != nil {
			return err
		}
	}
}

// childIndex returns the child's index that starts with most of the key's columns, and their values.
func (l link) childIndex(key []types.Value) (best *catalog.Index, prefix []types.Value) {
	best = l.Table.Primary()
	for _, ix := range l.Table.Indexes {
		var values []types.Value
		for j, p := range ix.Key {
			i := slices.IndexFunc(l.children, func(c *catalog.Column) bool { return c.Ordinal == p.Ordinal })
			if i < 0 || l.cast(i).down == nil || slices.ContainsFunc(ix.Key[:j], func(q catalog.KeyPart) bool { return q.Ordinal == p.Ordinal }) {
				break
			}
			values = append(values, l.cast(i).down(key[i]))
		}
		if ix.Method == catalog.BTree && ix.Where == nil && len(values) > len(prefix) {
			best, prefix = ix, values
		}
	}
	return best, prefix
}
