package names

import (
	"mdcc/catalog/tree"
	"mdcc/planner/internal/bind/fail"
	"mdcc/planner/internal/expr"
	"mdcc/planner/internal/rel"
	"mdcc/sql/sqlerr"
	"mdcc/sql/types"
)

// An Item is something in FROM, as names see it.
type Item struct {
	Name    string // empty for a join without an alias
	Schema  string // set for a table without an alias
	Columns []Column
	Source  *rel.Source // set for a table
	Parts   []*Item     // of a join
	Node    rel.Node    // what yields its rows, unless it is a join
	// Unlockable says what the item is, if FOR UPDATE cannot name it.
	Unlockable string
	// Joined hides the columns from unqualified names, since the join's own item has them.
	Joined bool
	// Scalar marks a function with one column, which its name alone stands for.
	Scalar bool
	// Side is set if an outer join may lack the item's row, and is that of the innermost such join.
	Side *OuterSide
	// Denied, if set, says why a LATERAL item may not refer to this one.
	Denied string
	// Origin is how a stored tree refers to the item's whole row. Package freeze sets it, but not for a join.
	Origin *tree.Node
}

// Altered returns changed copies of some items.
func Altered(items []*Item, change func(*Item)) []*Item {
	copies := make([]*Item, len(items))
	for i, it := range items {
		copies[i] = new(*it)
		change(copies[i])
	}
	return copies
}

// TableItem returns the item for a mention of a table.
func TableItem(src *rel.Source) *Item {
	it := &Item{Name: src.Alias, Source: src}
	for _, c := range src.Table.Visible() {
		it.Columns = append(it.Columns, Column{Name: c.Name, Expr: src.Ref(c.Ordinal), Table: src.Table.OID, Attribute: int16(c.ID)})
	}
	return it
}

// Find returns an item's column with a name, or nil.
func (it *Item) Find(name string, pos int) *Column {
	var found *Column
	for i := range it.Columns {
		if it.Columns[i].Name == name {
			if found != nil {
				fail.At(pos, sqlerr.AmbiguousColumn, "column reference %q is ambiguous", name)
			}
			found = &it.Columns[i]
		}
	}
	if found == nil && name == "tableoid" && it.Source != nil && !it.Source.Table.IsView() {
		oid := expr.Constant(types.NewInt(int64(it.Source.Table.OID)), types.Oid)
		return &Column{Name: name, Expr: it.ifPresent(oid), Origin: it.systemColumn(name, types.Oid)}
	}
	return found
}

// ifPresent returns e, or NULL where an outer join found no row of the item.
func (it *Item) ifPresent(e *expr.Expr) *expr.Expr {
	var witness *expr.Expr
	switch {
	case it.Side == nil, it.Parts != nil: // in PostgreSQL 15, the row of a whole join is one of NULLs
		return e
	case it.Source == nil:
		witness = it.Side.witness()
	case !it.Source.Table.Stored():
		witness = it.Source.Ref(0) // no system catalog has a NULL in its first column
	default:
		witness = it.Source.Ref(it.Source.Table.Primary().Key[0].Ordinal)
	}
	return &expr.Expr{Op: expr.Case, Type: e.Type, Args: []*expr.Expr{expr.NotNull(witness), e, expr.Constant(types.Null, e.Type)}}
}

func (it *Item) checkReference(pos int) {
	if it.Denied != "" {
		fail.On(pos, sqlerr.New(sqlerr.InvalidColumnReference, "invalid reference to FROM-clause entry for table %q", it.Name).WithDetail("%s", it.Denied))
	}
}

// systemColumn returns the origin of tableoid or the like.
func (it *Item) systemColumn(name string, t *types.Type) *tree.Node {
	if it.Origin == nil {
		return nil
	}
	return &tree.Node{Op: tree.Column, Source: it.Origin.Source, Name: name, Type: tree.RefOf(t)}
}

// wholeRow returns the value that the name of the item stands for.
func (it *Item) wholeRow() Column {
	if it.Scalar {
		return it.Columns[0]
	}
	return Column{Name: it.Name, Origin: it.Origin, Whole: it, Expr: it.ifPresent(Row(it.Columns))}
}

// An OuterSide is an input of an outer join that may have no row to go with one of the other's.
type OuterSide struct {
	node *rel.Node // the join's own field
	// slot is true where the input has a row, and NULL elsewhere. It is computed only if it is needed.
	slot     expr.Slot
	computed bool
}

// NewOuterSide returns the side whose input is *node. It may replace that by one that also fills slot.
func NewOuterSide(node *rel.Node, slot expr.Slot) *OuterSide {
	return &OuterSide{node: node, slot: slot}
}

// witness returns a value that is NULL exactly where the side has no row.
func (s *OuterSide) witness() *expr.Expr {
	if !s.computed {
		*s.node = rel.Compute(*s.node, []rel.Definition{{Slot: s.slot, Expr: expr.Bool(true)}})
		s.computed = true
	}
	return expr.Ref(s.slot, types.Bool, "matched")
}
