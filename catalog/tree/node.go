// Package tree is the stored form of expressions and of views' queries, in which every name has been resolved.
//
// A tree refers to relations and types by OID, to a table's columns by id, and to a function by its name and the
// types of its arguments. Its constants are values, not text. So it means the same in every session, and after any
// renaming. The binder makes trees, and package spell turns them back into syntax or text.
//
// The JSON names and the strings of the constants here are the stored format: add to them, but never change one.
package tree

import (
	"mdcc/catalog/internal/codec"
	"mdcc/sql/types"
)

// A TypeRef is the stored form of a type: its OID and PostgreSQL's type modifier, -1 for none.
type TypeRef struct {
	OID      types.OID `json:"oid"`
	Modifier int32     `json:"modifier"`
	// Collation is 0 unless the type's text compares otherwise than by its bytes.
	Collation types.OID `json:"collation,omitempty"`
}

// RefOf returns the stored form of a type.
func RefOf(t *types.Type) TypeRef {
	ref := TypeRef{OID: t.OID, Modifier: t.Mod}
	if c := t.Collation(); c != nil {
		ref.Collation = c.OID
	}
	return ref
}

// An Op is a kind of node.
type Op string

// The kinds of node, and the fields that each uses.
const (
	Const    Op = "const"     // Value, or NULL. Its type is unknown if nothing has needed one
	Column   Op = "column"    // of Source: the one with the id Column in a user's table or view, or else the one with Name
	WholeRow Op = "whole_row" // of Source
	Output   Op = "output"    // in ORDER BY and its kin, the item of the select list at the position Column, from 1

	Call     Op = "call"     // the function Name with Signature, on Args; Details, if there are any
	Keyword  Op = "keyword"  // the function Name that takes no parentheses, with Precision
	Operator Op = "operator" // the operator Name with Signature, on one or two Args
	Cast     Op = "cast"     // Args[0], converted to Type
	Collate  Op = "collate"  // Args[0], under the collation Name

	And      Op = "and"      // Args
	Or       Op = "or"       // Args
	Not      Op = "not"      // Args[0]
	Is       Op = "is"       // Args[0] IS, perhaps Negated, what Name says: NULL, TRUE, FALSE or UNKNOWN
	Distinct Op = "distinct" // the two Args, perhaps Negated
	Between  Op = "between"  // the three Args, perhaps Negated or Symmetric
	In       Op = "in"       // Args[0] among the rest, perhaps Negated
	Any      Op = "any"      // the operator Name between Args[0] and the rows of Query, or else the elements of Args[1]
	All      Op = "all"      // as Any

	Case     Op = "case"     // Args are the operand, conditions and results in turn, and the ELSE; the first and last may be nil
	Coalesce Op = "coalesce" // Args
	NullIf   Op = "nullif"   // the two Args
	Greatest Op = "greatest" // Args
	Least    Op = "least"    // Args

	Array     Op = "array"     // Args
	Row       Op = "row"       // Args
	Field     Op = "field"     // the field Name of Args[0]
	Subscript Op = "subscript" // Args[0], under the rest
	Slice     Op = "slice"     // as a subscript, from Args[0] to Args[1], of which either may be nil

	Scalar  Op = "scalar"  // the one value of Query
	Exists  Op = "exists"  // Query
	Collect Op = "collect" // an array of the values of Query
)

// A Node is an expression. All kinds are one struct, so that storing and walking them is written once.
// It is immutable, and may stand at several places of a tree.
type Node struct {
	Op    Op      `json:"op"`
	Type  TypeRef `json:"type,omitzero"`
	Name  string  `json:"name,omitempty"`
	Args  []*Node `json:"args,omitempty"`
	Value *[]byte `json:"value,omitempty"`
	// Source is the ID of an item of FROM. It is 0 for the table that an expression belongs to.
	Source int `json:"source,omitempty"`
	Column int `json:"column,omitempty"`
	// Signature has the type that each argument is converted to, which tells the function from all others of its name.
	Signature []types.OID `json:"signature,omitempty"`
	Negated   bool        `json:"negated,omitempty"`
	Symmetric bool        `json:"symmetric,omitempty"`
	Precision *int32      `json:"precision,omitempty"`
	Details   Details     `json:"details,omitzero"`
	Query     *Query      `json:"query,omitempty"`
}

// Details are what only some calls have.
type Details struct {
	// ArgNames is empty, or has a name for each argument, which is "" for a positional one.
	ArgNames []string `json:"arg_names,omitempty"`
	Star     bool     `json:"star,omitempty"`
	Distinct bool     `json:"distinct,omitempty"`
	OrderBy  []Order  `json:"order_by,omitempty"`
	Filter   *Node    `json:"filter,omitempty"`
	Over     *Window  `json:"over,omitempty"`
}

// Constant returns a node for a value, which it holds as a row would.
func Constant(v types.Value, t *types.Type) *Node {
	n := &Node{Op: Const, Type: RefOf(t)}
	if !v.IsNull() {
		n.Value = new(codec.AppendValue([]byte{}, v))
	}
	return n
}

// Datum returns the value of a constant, given the type that its Type refers to.
func (n *Node) Datum(t *types.Type) (types.Value, error) {
	if n.Value == nil {
		return types.Null, nil
	}
	return codec.DecodeValue(t, *n.Value)
}
