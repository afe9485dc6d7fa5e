package catalog

import (
	"math/big"
	"slices"

	"mdcc/replica/record"
	"mdcc/sql/types"
)

// A Row has one value for each of a table's Columns.
type Row = []types.Value

// A Table is a stored table, or a relation that is computed when read.
type Table struct {
	Object
	// Space holds the rows, index entries and counters. Truncating or rewriting the table changes it.
	Space     record.Space `json:"space"`
	Placement Placement    `json:"placement,omitzero"`
	// Columns are in the user's order. A table with no primary key has a hidden row id after them.
	Columns []*Column `json:"columns"`
	// Indexes starts with the primary index, which holds the rows. A virtual table has none.
	Indexes     []*Index      `json:"indexes"`
	Checks      []*Check      `json:"checks,omitempty"` // in name order, as they are evaluated
	ForeignKeys []*ForeignKey `json:"foreign_keys,omitempty"`
	Limits      []*Limit      `json:"limits,omitempty"`
	// Options are PostgreSQL's storage parameters as name=value. They are kept for dumps and have no effect.
	Options    []string `json:"options,omitempty"`
	LastColumn ColumnID `json:"last_column"`
	LastPrefix Prefix   `json:"last_prefix"`
	// Definition is set for a view that a user made, which has only a header and columns besides.
	Definition *Definition `json:"definition,omitempty"`
	// Build is a change in progress, and LastBuild is the ID of the last that succeeded.
	Build     *Build `json:"build,omitempty"`
	LastBuild OID    `json:"last_build,omitempty"`

	// Counters are the commutative columns, in the order of their records.
	Counters []*Column `json:"-"`
	// Virtual computes the rows of a read-only relation. It is nil for a stored table.
	Virtual func(*Scope) ([]Row, error) `json:"-"`
	// View is set on a user's view, and on a system relation that PostgreSQL has as one. It has no tableoid.
	View bool `json:"-"`
}

// Primary returns the index that holds the rows of a stored table.
func (t *Table) Primary() *Index { return t.Indexes[0] }

// Visible returns the columns that SQL can name. Their ordinals are their positions.
func (t *Table) Visible() []*Column {
	if n := len(t.Columns); n > 0 && t.Columns[n-1].Hidden() {
		return t.Columns[: n-1 : n-1]
	}
	return t.Columns
}

// Column returns the visible column with a name, or nil.
func (t *Table) Column(name string) *Column {
	for _, c := range t.Visible() {
		if c.Name == name {
			return c
		}
	}
	return nil
}

// ColumnByID returns the column with an id, or nil.
func (t *Table) ColumnByID(id ColumnID) *Column {
	if i := slices.IndexFunc(t.Columns, func(c *Column) bool { return c.ID == id }); i >= 0 {
		return t.Columns[i]
	}
	return nil
}

// ColumnsByID returns the columns with the given ids, which must exist.
func (t *Table) ColumnsByID(ids []ColumnID) []*Column {
	columns := make([]*Column, len(ids))
	for i, id := range ids {
		columns[i] = t.ColumnByID(id)
	}
	return columns
}

// Expressions returns all that the table stores.
func (t *Table) Expressions() (all []*Expr) {
	for _, c := range t.Columns {
		all = append(all, c.Default)
	}
	for _, ix := range t.Indexes {
		all = append(all, ix.Expressions()...)
	}
	for _, c := range t.Checks {
		all = append(all, c.Expr)
	}
	return slices.DeleteFunc(all, func(e *Expr) bool { return e == nil })
}

// A ColumnID names a column in rows and descriptors, and is its attnum. None is used twice in a table.
type ColumnID uint16

// RowID is the hidden column that keys a table with no primary key.
const RowID ColumnID = 0

// An Identity says whether a column is an identity column, in the letters of pg_attribute.attidentity.
type Identity string

// The kinds of identity column.
const (
	IdentityAlways    Identity = "a"
	IdentityByDefault Identity = "d"
)

// A Column is a column of a table.
type Column struct {
	ID      ColumnID `json:"id"`
	Name    string   `json:"name"`
	TypeRef TypeRef  `json:"type"`
	NotNull bool     `json:"not_null,omitempty"`
	// Default is also set for an identity column. Catalog.Default adds the default of a domain.
	Default    *Expr    `json:"default,omitempty"`
	DefaultOID OID      `json:"default_oid,omitempty"`
	Identity   Identity `json:"identity,omitempty"`
	// Counter is set on a commutative column.
	Counter *Counter `json:"counter,omitempty"`
	// Missing is the encoded value, if not NULL, of the rows written before the column was added.
	Missing *[]byte `json:"missing,omitempty"`
	Comment string  `json:"comment,omitempty"`

	Ordinal int         `json:"-"` // position in Table.Columns and in a Row
	Type    *types.Type `json:"-"`
}

// Hidden reports whether c is the row id, which the row writer fills in.
func (c *Column) Hidden() bool { return c.ID == RowID }

// Holds reports whether c has the type of a query's column.
func (c *Column) Holds(f types.Field) bool { return c.TypeRef == RefOf(f.Type) }

// A Counter makes a column commutative: its value is an integer in a record of its own,
// counting units of the column's last digit.
type Counter struct {
	// Greatest keeps the greatest timestamp assigned, instead of adding. It has no bounds.
	Greatest bool  `json:"greatest,omitempty"`
	Lower    Bound `json:"lower,omitzero"`
	Upper    Bound `json:"upper,omitzero"`
}

// A Bound is an inclusive limit of a counter.
type Bound struct {
	Amount *big.Int `json:"amount"`
	// Check names the constraint that sets the bound. It is empty if the type's range does.
	Check string `json:"check,omitempty"`
	// Domain names the domain that Check belongs to, if it is not the table's.
	Domain string `json:"domain,omitempty"`
}
