package parse

import (
	"math/big"
	"strconv"
	"strings"

	pg "github.com/pganalyze/pg_query_go/v6"

	"mdcc/internal/limits"
	"mdcc/sql/ast"
	"mdcc/sql/sqlerr"
)

func (c *queryConverter) exprs(list []*pg.Node) []ast.Expr { return each(list, c.expr) }

// expr converts an expression, or returns nil if there is none.
func (c *queryConverter) expr(n *pg.Node) ast.Expr {
	switch node := n.GetNode().(type) {
	case nil:
		return nil
	case *pg.Node_AConst:
		return c.literal(node.AConst)
	case *pg.Node_ParamRef:
		p := node.ParamRef
		if p.Number < 1 || p.Number > limits.Parameters {
			c.report.fail(p.Location, sqlerr.UndefinedParameter, "there is no parameter %s", c.source.spelling(c.source.tokenAt(p.Location)))
		}
		return &ast.Param{Pos: c.report.pos(p.Location), Number: int(p.Number)}
	case *pg.Node_ColumnRef:
		return c.columnRef(node.ColumnRef)
	case *pg.Node_SetToDefault:
		return &ast.Default{Pos: c.report.pos(node.SetToDefault.Location)}
	case *pg.Node_AExpr:
		return c.operation(node.AExpr)
	case *pg.Node_BoolExpr:
		return c.logic(node.BoolExpr)
	case *pg.Node_NullTest:
		t := node.NullTest
		return &ast.Is{Pos: c.report.pos(t.Location), Expr: c.expr(t.Arg), Not: t.Nulltesttype == pg.NullTestType_IS_NOT_NULL}
	case *pg.Node_BooleanTest:
		is := booleanTests[node.BooleanTest.Booltesttype]
		is.Pos, is.Expr = c.report.pos(node.BooleanTest.Location), c.expr(node.BooleanTest.Arg)
		return &is
	case *pg.Node_SubLink:
		return c.subquery(node.SubLink)
	case *pg.Node_TypeCast:
		t := node.TypeCast
		at := t.Location
		if at == nowhere { // DATE '...'
			at = t.TypeName.Location
		}
		return &ast.Cast{Pos: c.report.pos(at), Expr: c.expr(t.Arg), Type: c.names.typeName(t.TypeName)}
	case *pg.Node_CollateClause:
		k := node.CollateClause
		return &ast.Collate{Pos: c.report.pos(k.Location), Expr: c.expr(k.Arg), Collation: c.names.name(k.Collname, k.Location)}
	case *pg.Node_CaseExpr:
		k := node.CaseExpr
		return &ast.Case{Pos: c.report.pos(k.Location), Operand: c.expr(k.Arg), Whens: each(k.Args, c.when), Else: c.expr(k.Defresult)}
	case *pg.Node_CoalesceExpr:
		return &ast.Coalesce{Pos: c.report.pos(node.CoalesceExpr.Location), Args: c.exprs(node.CoalesceExpr.Args)}
	case *pg.Node_MinMaxExpr:
		m := node.MinMaxExpr
		return &ast.Extreme{Pos: c.report.pos(m.Location), Greatest: m.Op == pg.MinMaxOp_IS_GREATEST, Args: c.exprs(m.Args)}
	case *pg.Node_AArrayExpr:
		return &ast.Array{Pos: c.report.pos(node.AArrayExpr.Location), Elements: c.exprs(node.AArrayExpr.Elements)}
	case *pg.Node_RowExpr:
		return &ast.Row{Pos: c.report.pos(node.RowExpr.Location), Fields: c.exprs(node.RowExpr.Args)}
	case *pg.Node_AIndirection:
		return c.indirection(node.AIndirection)
	case *pg.Node_SqlvalueFunction:
		f := node.SqlvalueFunction
		name := strings.TrimSuffix(strings.TrimPrefix(f.Op.String(), "SVFOP_"), "_N")
		return &ast.Keyword{Pos: c.report.pos(f.Location), Name: strings.ToLower(name), Precision: f.Typmod}
	case *pg.Node_FuncCall:
		return c.call(node.FuncCall)
	}
	c.report.refuseNode(n)
	return &ast.Literal{}
}

var booleanTests = map[pg.BoolTestType]ast.Is{
	pg.BoolTestType_IS_TRUE:        {Test: ast.IsTrue},
	pg.BoolTestType_IS_NOT_TRUE:    {Test: ast.IsTrue, Not: true},
	pg.BoolTestType_IS_FALSE:       {Test: ast.IsFalse},
	pg.BoolTestType_IS_NOT_FALSE:   {Test: ast.IsFalse, Not: true},
	pg.BoolTestType_IS_UNKNOWN:     {Test: ast.IsUnknown},
	pg.BoolTestType_IS_NOT_UNKNOWN: {Test: ast.IsUnknown, Not: true},
}

func (c *queryConverter) literal(k *pg.A_Const) *ast.Literal {
	l := &ast.Literal{Pos: c.report.pos(k.Location)}
	switch v := k.Val.(type) {
	case *pg.A_Const_Ival:
		l.Kind, l.Text = ast.IntegerLiteral, strconv.Itoa(int(v.Ival.Ival))
	case *pg.A_Const_Fval:
		l.Kind, l.Text = ast.NumericLiteral, decimal(v.Fval.Fval)
	case *pg.A_Const_Boolval:
		l.Kind, l.Text = ast.BoolLiteral, strconv.FormatBool(v.Boolval.Boolval)
	case *pg.A_Const_Sval:
		l.Kind, l.Text = ast.StringLiteral, v.Sval.Sval
	case *pg.A_Const_Bsval:
		c.report.refuse(k.Location, "a bit string")
	}
	return l
}

// decimal respells a number that the grammar lets be written as 1_000, 0x, 0o or 0b.
func decimal(number string) string {
	number = strings.ReplaceAll(number, "_", "")
	if strings.ContainsAny(number, "xXoObB") {
		if n, ok := new(big.Int).SetString(number, 0); ok {
			return n.String()
		}
	}
	return number
}

func (c *queryConverter) columnRef(r *pg.ColumnRef) *ast.ColumnRef {
	if last := len(r.Fields) - 1; r.Fields[last].GetAStar() != nil {
		return &ast.ColumnRef{Pos: c.report.pos(r.Location), Names: strs(r.Fields[:last]), Star: true}
	}
	// Every block has this one variable.
	c.report.refuseIf(c.seesVariables && len(r.Fields) == 1 && str(r.Fields[0]) == "found", r.Location, "the variable FOUND of PL/pgSQL")
	return &ast.ColumnRef{Pos: c.report.pos(r.Location), Names: strs(r.Fields)}
}

func (c *queryConverter) operator(list []*pg.Node, location int32) ast.Operator {
	name := c.names.name(list, location)
	c.report.refuseIf(name.Database != "", location, "an operator of another database")
	return ast.Operator{Schema: name.Schema, Name: name.Name}
}

func (c *queryConverter) operation(e *pg.A_Expr) ast.Expr {
	pos, left, op := c.report.pos(e.Location), c.expr(e.Lexpr), c.operator(e.Name, e.Location)
	switch e.Kind {
	case pg.A_Expr_Kind_AEXPR_OP_ANY, pg.A_Expr_Kind_AEXPR_OP_ALL:
		return &ast.Quantified{Pos: pos, Left: left, Operator: op, All: e.Kind == pg.A_Expr_Kind_AEXPR_OP_ALL, Array: c.expr(e.Rexpr)}
	case pg.A_Expr_Kind_AEXPR_DISTINCT, pg.A_Expr_Kind_AEXPR_NOT_DISTINCT:
		return &ast.IsDistinct{Pos: pos, Left: left, Right: c.expr(e.Rexpr), Not: e.Kind == pg.A_Expr_Kind_AEXPR_NOT_DISTINCT}
	case pg.A_Expr_Kind_AEXPR_NULLIF:
		return &ast.NullIf{Pos: pos, Left: left, Right: c.expr(e.Rexpr)}
	case pg.A_Expr_Kind_AEXPR_IN:
		return &ast.In{Pos: pos, Expr: left, List: c.exprs(e.Rexpr.GetList().GetItems()), Not: op.Name == "<>"}
	case pg.A_Expr_Kind_AEXPR_BETWEEN, pg.A_Expr_Kind_AEXPR_NOT_BETWEEN,
		pg.A_Expr_Kind_AEXPR_BETWEEN_SYM, pg.A_Expr_Kind_AEXPR_NOT_BETWEEN_SYM:
		ends := c.exprs(e.Rexpr.GetList().GetItems())
		return &ast.Between{
			Pos: pos, Expr: left, Low: ends[0], High: ends[1],
			Not: strings.HasPrefix(op.Name, "NOT"), Symmetric: strings.HasSuffix(op.Name, "SYMMETRIC"),
		}
	}
	return &ast.Op{Pos: pos, Operator: op, Left: left, Right: c.expr(e.Rexpr)}
}

func (c *queryConverter) logic(e *pg.BoolExpr) ast.Expr {
	pos, terms := c.report.pos(e.Location), c.exprs(e.Args)
	switch e.Boolop {
	case pg.BoolExprType_AND_EXPR:
		return &ast.And{Pos: pos, Terms: terms}
	case pg.BoolExprType_OR_EXPR:
		return &ast.Or{Pos: pos, Terms: terms}
	}
	return &ast.Not{Pos: pos, Expr: terms[0]}
}

func (c *queryConverter) subquery(s *pg.SubLink) ast.Expr {
	pos, left, query := c.report.pos(s.Location), c.expr(s.Testexpr), c.query(s.Subselect.GetSelectStmt())
	switch s.SubLinkType {
	case pg.SubLinkType_EXISTS_SUBLINK:
		return &ast.Subquery{Pos: pos, Kind: ast.ExistsSubquery, Query: query}
	case pg.SubLinkType_ARRAY_SUBLINK:
		return &ast.Subquery{Pos: pos, Kind: ast.ArraySubquery, Query: query}
	case pg.SubLinkType_ANY_SUBLINK, pg.SubLinkType_ALL_SUBLINK:
		op := ast.Operator{Name: "="}
		if len(s.OperName) > 0 {
			op = c.operator(s.OperName, s.Location)
		}
		return &ast.Quantified{Pos: pos, Left: left, Operator: op, All: s.SubLinkType == pg.SubLinkType_ALL_SUBLINK, Query: query}
	}
	return &ast.Subquery{Pos: pos, Kind: ast.ScalarSubquery, Query: query}
}

func (c *queryConverter) when(n *pg.Node) ast.When {
	w := n.GetCaseWhen()
	return ast.When{Pos: c.report.pos(w.Location), Condition: c.expr(w.Expr), Result: c.expr(w.Result)}
}

func (c *queryConverter) indirection(in *pg.A_Indirection) ast.Expr {
	e := c.expr(in.Arg)
	pos := ast.Pos(e.Position())
	var open *ast.Subscript // the node that takes the next pair of brackets
	depth := 0
	for _, step := range in.Indirection {
		if i := step.GetAIndices(); i != nil {
			if open == nil {
				open = &ast.Subscript{Pos: pos, Expr: e}
				e = open
			}
			open.Indexes = append(open.Indexes, ast.Index{Lower: c.expr(i.Lidx), Upper: c.expr(i.Uidx), Slice: i.IsSlice})
			continue
		}
		// The grammar keeps fields in a flat list, which the depth guard lets through.
		depth++
		if depth > limits.FieldDepth {
			c.report.fail(nowhere, sqlerr.StatementTooComplex, "more than %d field selections in a row", limits.FieldDepth)
			break
		}
		e, open = &ast.Field{Pos: pos, Expr: e, Name: str(step), Star: step.GetAStar() != nil}, nil
	}
	return e
}
