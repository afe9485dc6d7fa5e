package expr

import (
	"cmp"
	"fmt"
	"strings"
	"unicode"

	"mdcc/sql/parse"
	"mdcc/sql/types"
)

// String shows e much as it would be written, for plans and messages.
func (e *Expr) String() string {
	switch e.Op {
	case Const:
		return literal(e)
	case Param:
		return fmt.Sprintf("$%d", e.Index+1)
	case Column:
		return e.Name
	case Call:
		return e.formatCall()
	case Cast, Domain:
		return e.Args[0].operand() + "::" + e.Type.String()
	case Once:
		return e.Args[0].String()
	case Relabel:
		if c := e.Type.Collation(); c != e.Args[0].Type.Collation() {
			return fmt.Sprintf("(%s COLLATE %q)", e.Args[0].operand(), cmp.Or(c, types.Collations()[0]).Name)
		}
		return e.Args[0].String()
	case And:
		return operands(e.Args, " AND ")
	case Or:
		return operands(e.Args, " OR ")
	case Not:
		return "NOT " + e.Args[0].operand()
	case IsNull, IsSet, IsTrue:
		return e.Args[0].operand() + map[Op]string{IsNull: " IS NULL", IsSet: " IS NOT NULL", IsTrue: " IS TRUE"}[e.Op]
	case Distinct:
		return operands(e.Args[0].Args, " IS DISTINCT FROM ")
	case NullIf:
		return "NULLIF(" + Join(e.Args[0].Args, ", ") + ")"
	case RowOrder:
		var left, right []*Expr
		for _, pair := range e.Args {
			left, right = append(left, pair.Args[0]), append(right, pair.Args[1])
		}
		return fmt.Sprintf("(%s) %s (%s)", Join(left, ", "), e.Args[0].Func.Name, Join(right, ", "))
	case Any, All:
		return fmt.Sprintf("%s %s %s (%s)", e.Args[0].operand(), e.Func.Name, map[Op]string{Any: "ANY", All: "ALL"}[e.Op], e.Args[1])
	case Case:
		s, arms := "CASE", e.Args
		for ; len(arms) > 1; arms = arms[2:] {
			s += fmt.Sprintf(" WHEN %s THEN %s", arms[0], arms[1])
		}
		return fmt.Sprintf("%s ELSE %s END", s, arms[0])
	case Array:
		return "ARRAY[" + Join(e.Args, ", ") + "]"
	case Field:
		return "(" + e.Args[0].String() + ")." + e.Name
	case Element:
		return e.Args[0].operand() + "[" + Join(e.Args[1:], "][") + "]"
	case Slice:
		s := e.Args[0].operand()
		for i := 1; i < len(e.Args); i += 2 {
			s += "[" + Join(e.Args[i:i+2], ":") + "]"
		}
		return s
	case Let:
		return fmt.Sprintf("%s with value = %s", e.Args[1].operand(), e.Args[0].operand())
	case Scalar, Exists, Collect:
		return fmt.Sprintf("%s(subquery %d)", map[Op]string{Exists: "EXISTS ", Collect: "ARRAY "}[e.Op], e.Sub.ID+1)
	case AnyRow:
		return fmt.Sprintf("%s for any row of subquery %d", e.Args[0].operand(), e.Sub.ID+1)
	default:
		return map[Op]string{Coalesce: "COALESCE", Greatest: "GREATEST", Least: "LEAST", Row: "ROW"}[e.Op] + "(" + Join(e.Args, ", ") + ")"
	}
}

// Join shows expressions with a separator between them.
func Join(exprs []*Expr, separator string) string {
	shown := make([]string, len(exprs))
	for i, e := range exprs {
		shown[i] = e.String()
	}
	return strings.Join(shown, separator)
}

// Conjunction shows conditions joined by AND.
func Conjunction(conditions []*Expr) string { return Test(And, conditions...).String() }

func operands(exprs []*Expr, separator string) string {
	shown := make([]string, len(exprs))
	for i, e := range exprs {
		shown[i] = e.operand()
	}
	return strings.Join(shown, separator)
}

func (e *Expr) isOperator() bool {
	return e.Op == Call && !strings.ContainsFunc(e.Func.Name, unicode.IsLetter)
}

func (e *Expr) operand() string {
	e = e.Bare()
	if e.isOperator() || (e.Op >= And && e.Op <= All && e.Op != NullIf) || e.Op == Let || e.Op == AnyRow {
		return "(" + e.String() + ")"
	}
	return e.String()
}

func (e *Expr) formatCall() string {
	switch {
	case !e.isOperator():
		return parse.QuoteIdent(e.Func.Name) + "(" + Join(e.Args, ", ") + ")"
	case len(e.Args) == 1:
		return e.Func.Name + e.Args[0].operand()
	}
	return operands(e.Args, " "+e.Func.Name+" ")
}

func literal(e *Expr) string {
	switch text := e.Type.Format(nil, e.Value); {
	case e.Value.IsNull():
		return "NULL"
	case e.Type.Kind == types.KindBool:
		return fmt.Sprint(e.Value.Bool())
	case IsExact(e.Type):
		return text
	default:
		return "'" + strings.ReplaceAll(text, "'", "''") + "'"
	}
}
