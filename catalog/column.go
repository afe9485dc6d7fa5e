package catalog

import (
	"math/big"

	"mdcc/sql/types"
)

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

// RowIDColumn returns the hidden column that keys a table with no primary key.
func RowIDColumn() *Column { return &Column{ID: RowID, TypeRef: RefOf(types.Bytea), NotNull: true} }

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
