package catalog

import (
	"cmp"
	"slices"
	"strings"

	"mdcc/catalog/tree"
	"mdcc/sql/types"
)

// A Prefix starts the keys of one index or cardinality limit. None is 0 or used twice in a table.
type Prefix uint32

// An Index orders entries for a table's rows by their keys. Entries with equal keys are in the primary index's order.
type Index struct {
	OID    OID       `json:"oid"` // 0 for the primary index on a hidden row id
	Name   string    `json:"name"`
	Prefix Prefix    `json:"prefix"`
	Key    []KeyPart `json:"key"`
	// Include lists further columns that the entries hold.
	Include []ColumnID `json:"include,omitempty"`
	// Where is a partial index's predicate.
	Where            *Expr `json:"where,omitempty"`
	Unique           bool  `json:"unique,omitempty"`
	NullsNotDistinct bool  `json:"nulls_not_distinct,omitempty"`
	// Constraint is the OID of the PRIMARY KEY or UNIQUE constraint, of the same name, that the index enforces.
	Constraint        OID    `json:"constraint,omitempty"`
	Comment           string `json:"comment,omitempty"`
	ConstraintComment string `json:"constraint_comment,omitempty"`
	// Rules is the builtin.RulesRevision by which all its entries were computed. It is 0 if it has no
	// expression, or if nodes of release 1 may have written to it.
	Rules int `json:"rules,omitempty"`

	Table  *Table       `json:"-"`
	Method AccessMethod `json:"-"`
	// Stored are the columns that an entry holds, in id order: reading only those needs no get of the row.
	Stored []*Column `json:"-"`
}

// IsPrimary reports whether the index holds its table's rows.
func (ix *Index) IsPrimary() bool { return ix == ix.Table.Indexes[0] }

// Uses reports whether a column's value decides an entry's key, contents or presence.
func (ix *Index) Uses(id ColumnID) bool {
	for _, p := range ix.Key {
		if (p.Expr == nil && p.Column == id) || (p.Expr != nil && slices.Contains(p.Expr.Columns, id)) {
			return true
		}
	}
	return slices.Contains(ix.Include, id) || (ix.Where != nil && slices.Contains(ix.Where.Columns, id))
}

// Expressions returns the index's predicate and the expressions in its key.
func (ix *Index) Expressions() (all []*Expr) {
	if ix.Where != nil {
		all = append(all, ix.Where)
	}
	for _, p := range ix.Key {
		if p.Expr != nil {
			all = append(all, p.Expr)
		}
	}
	return all
}

// IsComputed reports whether the index has a predicate or an expression in its key.
func (ix *Index) IsComputed() bool { return len(ix.Expressions()) > 0 }

// KeyColumns returns the column of each part of the key, or 0 for an expression.
func (ix *Index) KeyColumns() []ColumnID {
	ids := make([]ColumnID, len(ix.Key))
	for i, p := range ix.Key {
		ids[i] = p.Column
	}
	return ids
}

func (ix *Index) relation() Relation {
	return Relation{OID: ix.OID, Schema: ix.Table.Parent, Name: ix.Name, Index: ix}
}

// link fills in the derived fields of an index of t.
func (ix *Index) link(c *Catalog, t *Table) error {
	ix.Table, ix.Method = t, BTree
	ix.Where.linkBinding(t, types.Bool)
	for i := range ix.Key {
		p := &ix.Key[i]
		if p.Expr == nil {
			col := t.ColumnByID(p.Column)
			p.Ordinal, p.Type = col.Ordinal, col.Type
			continue
		}
		resolved, err := c.resolve(p.ExprType)
		if err != nil {
			return err
		}
		p.Ordinal, p.Type = -1, resolved
		p.Expr.linkBinding(t, p.Type)
	}
	for _, col := range t.Columns {
		isPart := func(p KeyPart) bool { return p.Ordinal == col.Ordinal }
		if col.Counter == nil && (ix.IsPrimary() || slices.Contains(ix.Include, col.ID) ||
			slices.ContainsFunc(ix.Key, isPart) || slices.ContainsFunc(t.Primary().Key, isPart)) {
			ix.Stored = append(ix.Stored, col)
		}
	}
	slices.SortFunc(ix.Stored, func(a, b *Column) int { return cmp.Compare(a.ID, b.ID) })
	return nil
}

// A KeyPart is a column or an expression in an index's key.
type KeyPart struct {
	Column     ColumnID `json:"column,omitempty"`
	Expr       *Expr    `json:"expr,omitempty"`
	ExprType   TypeRef  `json:"expr_type,omitzero"`
	Descending bool     `json:"descending,omitempty"`
	NullsFirst bool     `json:"nulls_first,omitempty"`
	// Class is an operator class that orders as the default does, kept for dumps.
	Class string `json:"class,omitempty"`

	Ordinal int         `json:"-"` // of Column, or -1 for an expression
	Type    *types.Type `json:"-"`
}

// KeyName returns what PostgreSQL calls an expression in a key of a table.
func (c *Catalog) KeyName(t *Table, n *tree.Node) string {
	switch {
	case n == nil:
	case n.Op == tree.Call:
		return n.Name
	case n.Op == tree.Coalesce:
		return "coalesce"
	case n.Op == tree.Column:
		return t.ColumnByID(ColumnID(n.Column)).Name
	case n.Op == tree.Cast:
		if name := c.KeyName(t, n.Args[0]); name != "expr" {
			return name
		}
		return strings.TrimPrefix(c.Type(n.Type.OID).Name, "_")
	}
	return "expr"
}
