package tree

import (
	"strconv"

	"mdcc/sql/types"
)

// A Query has one of Select, Values and SetOp, and the clauses around it.
type Query struct {
	With      []CTE `json:"with,omitempty"`
	Recursive bool  `json:"recursive,omitempty"`

	Select *Select   `json:"select,omitempty"`
	Values [][]*Node `json:"values,omitempty"`
	SetOp  *SetOp    `json:"set_op,omitempty"`

	OrderBy  []Order `json:"order_by,omitempty"`
	Limit    *Node   `json:"limit,omitempty"`
	Offset   *Node   `json:"offset,omitempty"`
	WithTies bool    `json:"with_ties,omitempty"`
}

// ColumnNames returns the names of what the query returns.
func (q *Query) ColumnNames() (names []string) {
	switch {
	case q.SetOp != nil:
		return q.SetOp.Left.ColumnNames()
	case q.Select != nil:
		for _, t := range q.Select.Targets {
			names = append(names, t.Name)
		}
	default:
		for i := range q.Values[0] {
			names = append(names, "column"+strconv.Itoa(i+1))
		}
	}
	return names
}

// A CTE is a query of a WITH clause. Materialized is nil if the view left that open.
type CTE struct {
	Name         string   `json:"name"`
	Columns      []string `json:"columns,omitempty"`
	Query        *Query   `json:"query"`
	Materialized *bool    `json:"materialized,omitempty"`
}

// A Select is the core of a SELECT. Its list has no *.
type Select struct {
	Distinct   bool      `json:"distinct,omitempty"`
	DistinctOn []*Node   `json:"distinct_on,omitempty"`
	Targets    []Target  `json:"targets,omitempty"`
	From       []*Source `json:"from,omitempty"`
	Where      *Node     `json:"where,omitempty"`
	GroupBy    []*Node   `json:"group_by,omitempty"`
	Having     *Node     `json:"having,omitempty"`
	Windows    []*Window `json:"windows,omitempty"`
}

// A Target is an item of a select list.
type Target struct {
	Name string `json:"name"`
	Expr *Node  `json:"expr"`
}

// A SetOp combines two queries by UNION, INTERSECT or EXCEPT.
type SetOp struct {
	Kind  string `json:"kind"`
	All   bool   `json:"all,omitempty"`
	Left  *Query `json:"left"`
	Right *Query `json:"right"`
}

// An Order is a sort key.
type Order struct {
	Expr       *Node `json:"expr"`
	Descending bool  `json:"descending,omitempty"`
	NullsFirst bool  `json:"nulls_first,omitempty"`
}

// A Source is an item of FROM: a relation, a CTE, a subquery, some functions, or a join.
type Source struct {
	// ID is unique in the whole tree. A join has none, since columns refer to the items inside it.
	ID int `json:"id,omitempty"`
	// Relation is a user's table, view or sequence.
	Relation types.OID `json:"relation,omitempty"`
	// Name is that of a CTE, or with Schema of a system relation, whose OID may differ between releases.
	Schema string `json:"schema,omitempty"`
	Name   string `json:"name,omitempty"`

	Query      *Query  `json:"query,omitempty"`
	Lateral    bool    `json:"lateral,omitempty"`
	Functions  []*Node `json:"functions,omitempty"`
	Ordinality bool    `json:"ordinality,omitempty"`
	Join       *Join   `json:"join,omitempty"`

	Alias string `json:"alias,omitempty"`
	// Columns, if set, renames the columns that go by name.
	Columns []string `json:"columns,omitempty"`
	// Offered has the names of a CTE's columns.
	Offered []string `json:"offered,omitempty"`
}

// A Join is an INNER, LEFT, RIGHT or FULL join.
type Join struct {
	Kind  string  `json:"kind"`
	Left  *Source `json:"left"`
	Right *Source `json:"right"`
	On    *Node   `json:"on,omitempty"`
	// Using has the pairs of columns that USING or NATURAL found equal names for.
	Using [][2]*Node `json:"using,omitempty"`
}

// A Window is a definition in a WINDOW clause or after OVER. After OVER, a Name alone stands for that window.
type Window struct {
	Name        string  `json:"name,omitempty"`
	Base        string  `json:"base,omitempty"`
	PartitionBy []*Node `json:"partition_by,omitempty"`
	OrderBy     []Order `json:"order_by,omitempty"`
	// Unit is RANGE, ROWS or GROUPS, or empty for the default frame.
	Unit  string     `json:"unit,omitempty"`
	Start FrameBound `json:"start,omitzero"`
	End   FrameBound `json:"end,omitzero"`
}

// A FrameBound is an end of a frame, in SQL's words. PRECEDING and FOLLOWING have an offset.
type FrameBound struct {
	Kind   string `json:"kind"`
	Offset *Node  `json:"offset,omitempty"`
}

// The words for what package ast numbers, in its order.
var (
	Tests      = []string{"NULL", "TRUE", "FALSE", "UNKNOWN"}
	SetOpKinds = []string{"UNION", "INTERSECT", "EXCEPT"}
	JoinKinds  = []string{"INNER", "LEFT", "RIGHT", "FULL"}
	FrameUnits = []string{"RANGE", "ROWS", "GROUPS"}
	BoundKinds = []string{"UNBOUNDED PRECEDING", "PRECEDING", "CURRENT ROW", "FOLLOWING", "UNBOUNDED FOLLOWING"}
)
