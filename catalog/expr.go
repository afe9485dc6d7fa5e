package catalog

import (
	"slices"
	"sync/atomic"

	"mdcc/catalog/tree"
	"mdcc/sql/types"
)

// An Expr is a stored expression: a default, a check, or an index's key or predicate.
type Expr struct {
	// Tree is nil only if Text could not be bound, or in an index that is merely proposed.
	Tree    *tree.Node `json:"tree,omitempty"`
	Columns []ColumnID `json:"columns,omitempty"` // those that it reads
	Uses    []OID      `json:"uses,omitempty"`    // the relations, types and schemas that it names
	// Text is the expression as the first format has it.
	Text string `json:"sql,omitempty"`

	// Table has the columns that it can read. For a domain's check that is one column, "value".
	// It is nil for a default.
	Table *Table `json:"-"`
	// Type is what the result is converted to, by an assignment cast.
	Type *types.Type `json:"-"`
	// Binding marks an index's expression or a check, which must give all sessions the same result for a row.
	Binding bool `json:"-"`
	// Compiled is the Evaluator's cache. It lives as long as its descriptor and the types that this uses are unchanged.
	Compiled atomic.Value `json:"-"`
}

// NewExpr returns the expression of a tree over a table, which may be nil, with a result of the given type.
func (c *Catalog) NewExpr(n *tree.Node, t *Table, result *types.Type) *Expr {
	e := &Expr{Tree: n, Table: t, Type: result}
	tree.Visitor{Node: func(n *tree.Node) {
		e.Uses = c.addUses(e.Uses, n)
		if n.Op == tree.Column {
			e.Columns = add(e.Columns, ColumnID(n.Column))
		}
	}}.Nodes(n)
	return e
}

// NewDefinition returns the definition of a view with the given query. The caller adds its keys and its rule.
func (c *Catalog) NewDefinition(q *tree.Query, reads []Read) *Definition {
	d := &Definition{Query: q, Reads: reads}
	tables := map[int]*Table{}
	tree.Visitor{Source: func(s *tree.Source) {
		if s.Relation != 0 {
			d.Uses, tables[s.ID] = add(d.Uses, s.Relation), c.Table(s.Relation)
		}
	}}.Deep().Query(q)
	tree.Visitor{Node: func(n *tree.Node) {
		d.Uses = c.addUses(d.Uses, n)
		if t := tables[n.Source]; t != nil && t.Stored() && n.Op == tree.Column && n.Column != 0 {
			d.Reads = add(d.Reads, Read{t.OID, ColumnID(n.Column)})
		}
	}}.Deep().Query(q)
	return d
}

// addUses adds the user's type that a cast or a constant has, and the objects that a constant stands for.
func (c *Catalog) addUses(uses []OID, n *tree.Node) []OID {
	t := c.Type(n.Type.OID)
	if t == nil || n.Op != tree.Cast && n.Op != tree.Const {
		return uses
	}
	named, element := []OID{t.OID}, t
	if t.IsArray() {
		element = t.Elem
	}
	if element.Is(types.RegClass) || element.Is(types.RegType) || element.Is(types.RegNamespace) {
		v, _ := n.Datum(t) // a cast gives NULL, and so does a constant that cannot be read
		values := []types.Value{v}
		if !v.IsNull() && t.IsArray() {
			values = v.Array().Elems
		}
		for _, v := range values {
			named = append(named, OID(v.Int()))
		}
	}
	for _, oid := range named {
		oid = c.holderOf(oid)
		if c.isStored(oid) {
			uses = add(uses, oid)
		}
	}
	return uses
}

func add[T comparable](set []T, item T) []T {
	if slices.Contains(set, item) {
		return set
	}
	return append(set, item)
}

// usedBy returns the objects that some expressions name, and the types of all their parts.
func usedBy(exprs []*Expr) (oids []OID) {
	for _, e := range exprs {
		oids = append(oids, e.Uses...)
		tree.Visitor{Node: func(n *tree.Node) { oids = add(oids, n.Type.OID) }}.Nodes(e.Tree)
	}
	return oids
}

// link fills in the derived fields of an expression, which may be nil.
func (e *Expr) link(t *Table, result *types.Type) {
	if e != nil {
		e.Table, e.Type = t, result
	}
}

// linkBinding is link for a check or an index's expression.
func (e *Expr) linkBinding(t *Table, result *types.Type) {
	if e != nil {
		e.Table, e.Type, e.Binding = t, result, true
	}
}

// An Evaluator computes stored expressions for a statement.
type Evaluator interface {
	Eval(e *Expr, row Row) (types.Value, error)
	// Assign converts a value by an assignment cast, checking the length and the domain of the target.
	Assign(v types.Value, from, to *types.Type) (types.Value, error)
}
