package ast

// Expr is a value expression.
type Expr interface {
	Node
	expr()
}

// LiteralKind says how a constant was written.
type LiteralKind uint8

// The kinds of constant.
const (
	NullLiteral    LiteralKind = iota
	BoolLiteral                // Text is "true" or "false"
	IntegerLiteral             // fits 32 bits; Text is decimal, perhaps with a minus sign
	NumericLiteral             // any other number: a bigint if it reads as one, else a numeric
	StringLiteral              // of unknown type; escapes are resolved
)

// Literal is a constant.
type Literal struct {
	Pos
	Kind LiteralKind
	Text string
}

// Param is $Number, from 1.
type Param struct {
	Pos
	Number int
}

// ColumnRef is a column or a whole row: a, t.a, s.t.a. With Star it is *, t.* or s.t.*, and Names
// holds only the qualifiers.
type ColumnRef struct {
	Pos
	Names []string
	Star  bool
}

// Default is the word DEFAULT in VALUES or SET.
type Default struct{ Pos }

// Operator names an operator. Schema is set only by OPERATOR(schema.op). != is spelled <>.
type Operator struct{ Schema, Name string }

// Op applies an operator. Left is nil for a prefix operator.
type Op struct {
	Pos
	Operator    Operator
	Left, Right Expr
}

// And is a conjunction of two or more terms.
type And struct {
	Pos
	Terms []Expr
}

// Or is a disjunction of two or more terms.
type Or struct {
	Pos
	Terms []Expr
}

// Not is a negation.
type Not struct {
	Pos
	Expr Expr
}

// Test is what IS asks about.
type Test uint8

// The tests.
const (
	IsNull Test = iota
	IsTrue
	IsFalse
	IsUnknown
)

// Is is Expr IS [NOT] NULL, TRUE, FALSE or UNKNOWN.
type Is struct {
	Pos
	Expr Expr
	Test Test
	Not  bool
}

// IsDistinct is Left IS [NOT] DISTINCT FROM Right.
type IsDistinct struct {
	Pos
	Left, Right Expr
	Not         bool
}

// Between is Expr [NOT] BETWEEN [SYMMETRIC] Low AND High.
type Between struct {
	Pos
	Expr, Low, High Expr
	Not, Symmetric  bool
}

// In is Expr [NOT] IN (List). IN (SELECT ...) is a Quantified.
type In struct {
	Pos
	Expr Expr
	List []Expr
	Not  bool
}

// Quantified is Left op ANY|ALL (Array), or the same over Query: exactly one of the two is set.
// x IN (SELECT ...) is x = ANY (SELECT ...), and NOT IN is a Not around that.
type Quantified struct {
	Pos
	Left     Expr
	Operator Operator
	All      bool
	Array    Expr
	Query    *Query
}

// SubqueryKind says what is made of a subquery's rows.
type SubqueryKind uint8

// The kinds of subquery.
const (
	ScalarSubquery SubqueryKind = iota // (SELECT ...)
	ExistsSubquery                     // EXISTS (SELECT ...)
	ArraySubquery                      // ARRAY (SELECT ...)
)

// Subquery is a query used as a value.
type Subquery struct {
	Pos
	Kind  SubqueryKind
	Query *Query
}

// Cast is Expr::Type or CAST (Expr AS Type).
type Cast struct {
	Pos
	Expr Expr
	Type TypeName
	// Implicit is set only in the syntax of a stored definition, on the conversion of an argument.
	Implicit bool
}

// Collate is Expr COLLATE Collation.
type Collate struct {
	Pos
	Expr      Expr
	Collation Name
}

// Case is a CASE expression. Operand and Else may be nil.
type Case struct {
	Pos
	Operand Expr
	Whens   []When
	Else    Expr
}

// When is one arm of a Case.
type When struct {
	Pos
	Condition, Result Expr
}

// Coalesce is COALESCE(Args).
type Coalesce struct {
	Pos
	Args []Expr
}

// NullIf is NULLIF(Left, Right).
type NullIf struct {
	Pos
	Left, Right Expr
}

// Extreme is GREATEST(Args) or LEAST(Args).
type Extreme struct {
	Pos
	Greatest bool
	Args     []Expr
}

// Array is ARRAY[Elements]. An inner [...] is an Array too.
type Array struct {
	Pos
	Elements []Expr
}

// Row is ROW(Fields) or (a, b).
type Row struct {
	Pos
	Fields []Expr
}

// Subscript is Expr[i][j]...; adjacent brackets are gathered in one node.
type Subscript struct {
	Pos
	Expr    Expr
	Indexes []Index
}

// Index is [Upper], or with Slice [Lower:Upper], where either may be nil.
type Index struct {
	Lower, Upper Expr
	Slice        bool
}

// Field is (Expr).Name, or with Star (Expr).*.
type Field struct {
	Pos
	Expr Expr
	Name string
	Star bool
}

// Keyword is a function written without parentheses, by its lower-case name: current_date,
// current_time, current_timestamp, localtime, localtimestamp, current_role, current_user, user,
// session_user, current_catalog or current_schema. Precision is -1 if none was given.
type Keyword struct {
	Pos
	Name      string
	Precision int32
}

// Call is a call of a function, an aggregate or a window function. Its position is its Name's.
type Call struct {
	Name
	Args []Expr
	// ArgNames is nil unless some argument is written name => value; then it parallels Args, with
	// "" for a positional one.
	ArgNames []string
	Star     bool // count(*)
	Distinct bool
	Variadic bool // the last argument is marked VARIADIC
	OrderBy  []Order
	// WithinGroup says that OrderBy came from WITHIN GROUP (...).
	WithinGroup bool
	Filter      Expr
	Over        *Window
}

// Window is a window definition, after OVER or in a WINDOW clause.
type Window struct {
	Pos
	// Name is the name being defined in a WINDOW clause. After OVER it is set by OVER w, which
	// stands for that window exactly, and then nothing else is set.
	Name string
	// Base is the window that this one extends, as in (w ORDER BY x).
	Base        string
	PartitionBy []Expr
	OrderBy     []Order
	Frame       *Frame // nil for the default frame
}

// FrameUnit is what a frame's offsets count.
type FrameUnit uint8

// The frame units.
const (
	FrameRange FrameUnit = iota
	FrameRows
	FrameGroups
)

// Frame is a window's frame clause.
type Frame struct {
	Unit       FrameUnit
	Start, End FrameBound
}

// BoundKind is where a frame starts or ends.
type BoundKind uint8

// The ends of a frame.
const (
	UnboundedPreceding BoundKind = iota
	Preceding
	CurrentRow
	Following
	UnboundedFollowing
)

// FrameBound is one end of a frame. Offset is set for Preceding and Following.
type FrameBound struct {
	Kind   BoundKind
	Offset Expr
}

func (*Literal) expr()    {}
func (*Param) expr()      {}
func (*ColumnRef) expr()  {}
func (*Default) expr()    {}
func (*Op) expr()         {}
func (*And) expr()        {}
func (*Or) expr()         {}
func (*Not) expr()        {}
func (*Is) expr()         {}
func (*IsDistinct) expr() {}
func (*Between) expr()    {}
func (*In) expr()         {}
func (*Quantified) expr() {}
func (*Subquery) expr()   {}
func (*Cast) expr()       {}
func (*Collate) expr()    {}
func (*Case) expr()       {}
func (*Coalesce) expr()   {}
func (*NullIf) expr()     {}
func (*Extreme) expr()    {}
func (*Array) expr()      {}
func (*Row) expr()        {}
func (*Subscript) expr()  {}
func (*Field) expr()      {}
func (*Keyword) expr()    {}
func (*Call) expr()       {}
