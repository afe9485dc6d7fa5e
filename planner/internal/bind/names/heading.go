package names

import (
	"cmp"

	"mdcc/sql/ast"
)

const unnamed = "?column?"

// ColumnName returns the name that PostgreSQL gives a result column with no alias.
func ColumnName(e ast.Expr) string {
	name, _ := nameOf(e)
	return cmp.Or(name, unnamed)
}

// nameOf returns the name of an expression, or "". A strong name is one that a cast or a CASE around it keeps.
func nameOf(e ast.Expr) (name string, strong bool) {
	switch e := e.(type) {
	case *ast.ColumnRef:
		if len(e.Names) > 0 {
			return e.Names[len(e.Names)-1], true
		}
	case *ast.Field:
		return e.Name, true
	case *ast.Subscript:
		return nameOf(e.Expr)
	case *ast.Collate:
		return nameOf(e.Expr)
	case *ast.Call:
		return e.Name.Name, true
	case *ast.Keyword:
		return e.Name, true
	case *ast.Cast:
		return nameOr(e.Expr, e.Type.Name.Name)
	case *ast.Case:
		return nameOr(e.Else, "case")
	case *ast.Coalesce:
		return "coalesce", true
	case *ast.NullIf:
		return "nullif", true
	case *ast.Extreme:
		if e.Greatest {
			return "greatest", true
		}
		return "least", true
	case *ast.Array:
		return "array", true
	case *ast.Row:
		return "row", true
	case *ast.Subquery:
		switch e.Kind {
		case ast.ExistsSubquery:
			return "exists", true
		case ast.ArraySubquery:
			return "array", true
		default:
			return firstName(e.Query), true
		}
	}
	return "", false
}

func nameOr(e ast.Expr, fallback string) (string, bool) {
	if name, strong := nameOf(e); strong {
		return name, true
	}
	return fallback, false
}

func firstName(q *ast.Query) string {
	switch body := q.Body.(type) {
	case *ast.SetOp:
		return firstName(body.Left)
	case *ast.Select:
		if len(body.Targets) > 0 {
			return cmp.Or(body.Targets[0].Alias, ColumnName(body.Targets[0].Expr))
		}
	}
	return "column1"
}
