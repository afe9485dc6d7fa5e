package catalog

import (
	"slices"
	"strings"

	"mdcc/catalog/tree"
	"mdcc/sql/types"
)

// A Prefix starts the keys of one index or cardinality limit. None is 0 or used twice in a table.
type Prefix uint32

// An Index orders a table's rows by a key. Entries with equal keys are in the primary index's order.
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

	Table *Table `json:"-"`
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

// KeyColumns returns the column of each part of the key, or 0 for an expression.
func (ix *Index) KeyColumns() []ColumnID {
	ids := make([]ColumnID, len(ix.Key))
	for i, p := range ix.Key {
		ids[i] = p.Column
	}
	return ids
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

// A Constraint is what checks, foreign keys and cardinality limits have in common.
type Constraint struct {
	OID  OID    `json:"oid"`
	Name string `json:"name"`
	// NotValid means that rows older than the constraint may break it.
	NotValid bool   `json:"not_valid,omitempty"`
	Comment  string `json:"comment,omitempty"`
}

// A Check is a CHECK constraint.
type Check struct {
	Constraint
	Expr *Expr `json:"expr"`
}

// An Action is what a foreign key does when its parent goes, in the letters of pg_constraint.confdeltype.
type Action string

// The actions.
const (
	NoAction   Action = "a"
	Restrict   Action = "r"
	Cascade    Action = "c"
	SetNull    Action = "n"
	SetDefault Action = "d"
)

// A ForeignKey requires a row's Columns to equal the ParentColumns of a row of Parent.
type ForeignKey struct {
	Constraint
	Columns       []ColumnID `json:"columns"`
	Parent        OID        `json:"parent"`
	ParentColumns []ColumnID `json:"parent_columns"`
	// ParentIndex is the parent's unique index on ParentColumns, perhaps in another order.
	ParentIndex OID    `json:"parent_index"`
	OnDelete    Action `json:"on_delete"`
	OnUpdate    Action `json:"on_update"`
	// SetColumns, if any, are the only ones that ON DELETE SET NULL or SET DEFAULT assigns.
	SetColumns []ColumnID `json:"set_columns,omitempty"`
	MatchFull  bool       `json:"match_full,omitempty"`
	Deferrable bool       `json:"deferrable,omitempty"`
	Deferred   bool       `json:"deferred,omitempty"` // initially

	Table *Table `json:"-"`
}

// A Limit is a CARDINALITY LIMIT: at most Rows rows agree on Columns. Rows with a NULL there are not counted.
type Limit struct {
	Constraint
	Rows    int64      `json:"rows"`
	Columns []ColumnID `json:"columns"`
	Prefix  Prefix     `json:"prefix"`

	Ordinals []int `json:"-"` // of Columns
}

// Header returns the part that checks, foreign keys and limits all have.
func (c *Constraint) Header() *Constraint { return c }

// Named returns the constraint of a list that has a name, or nil.
func Named[T interface{ Header() *Constraint }](list []T, name string) (found T) {
	for _, c := range list {
		if c.Header().Name == name {
			return c
		}
	}
	return found
}

// KeyConstraint returns the index of the PRIMARY KEY or UNIQUE constraint with a name, or nil.
func (t *Table) KeyConstraint(name string) *Index {
	for _, ix := range t.Indexes {
		if ix.Constraint != 0 && ix.Name == name {
			return ix
		}
	}
	return nil
}

// HasConstraint reports whether the table has a constraint of any kind with a name.
func (t *Table) HasConstraint(name string) bool {
	return t.KeyConstraint(name) != nil || Named(t.Checks, name) != nil ||
		Named(t.ForeignKeys, name) != nil || Named(t.Limits, name) != nil
}
