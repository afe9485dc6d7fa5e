package mysql

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"strconv"
	"strings"

	"github.com/pingcap/tidb/pkg/parser/ast"
	"github.com/pingcap/tidb/pkg/parser/format"
	"github.com/pingcap/tidb/pkg/parser/mysql"
	"github.com/pingcap/tidb/pkg/parser/opcode"
	driver "github.com/pingcap/tidb/pkg/parser/test_driver"

	"mdcc/internal/limits"
)

// A class is the type that MySQL gives a value in an expression. It converts freely between them, by rules that
// this database lacks, so an operation is translated only for the classes on which the two agree.
type class uint8

const (
	absent class = iota // NULL, or what had no translation
	truth               // an integer in MySQL, and a boolean here
	whole
	exact
	approximate
	textual
	raw
	moment
	timeOfDay
	opaque // it may only be tested for NULL
)

func (c class) numeric() bool { return c >= whole && c <= approximate }

// A value is a translated expression, with what is known of it.
type value struct {
	sql   string
	class class
	// literal is set if the value is a string or a number in the script, and is then its text.
	literal *string

	// least and greatest bound a whole number. They may be wider than its true range.
	least, greatest float64
	unsigned        bool
	// scale is how many digits of an exact number MySQL shows. A quotient has hidden ones too, up to fullScale.
	scale, fullScale int

	// collation applies to text, and rank says which of two collations wins: that of a column outranks that of a literal, and
	// COLLATE outranks both.
	collation collation
	rank      int
}

// expression translates one expression, and keeps the first reason why it cannot.
type expression struct {
	table  *table // whose columns may be named
	output *output
	err    error
	// varies is set once the expression has used the clock or chance.
	varies bool
	// risks counts the operations so far that may fail, such as divisions.
	risks int
}

func (e *expression) refuse(n ast.Node) value { return e.refuseBecause(n, "") }

func (e *expression) refuseBecause(n ast.Node, reason string) value {
	if e.err == nil {
		var text strings.Builder
		_ = n.Restore(format.NewRestoreCtx(format.DefaultRestoreFlags|format.RestoreStringWithoutCharset, &text)) // for the message only
		e.err = errors.New(strings.TrimSuffix(fmt.Sprintf("%.60s has no translation: %s", text.String(), reason), ": "))
	}
	return value{}
}

func test(format string, args ...any) value {
	return value{sql: "(" + fmt.Sprintf(format, args...) + ")", class: truth}
}

func not(negated bool) string {
	if negated {
		return " NOT"
	}
	return ""
}

// condition translates a node that is used as a condition. A number is true unless it is 0.
func (e *expression) condition(n ast.ExprNode) string {
	v := e.translate(n)
	if v.class == truth || v.class == absent {
		return v.sql
	} else if !v.class.numeric() {
		e.refuseBecause(n, "it is not a number, and is used as a condition")
	}
	return "(" + v.sql + " <> 0)"
}

// value translates a node that is used as a value. A condition becomes 0 or 1, as in MySQL.
func (e *expression) value(n ast.ExprNode) value {
	v := e.translate(n)
	if v.class == truth {
		return value{sql: "CAST(" + v.sql + " AS integer)", class: whole, greatest: 1}
	}
	return v
}

func (e *expression) values(nodes ...ast.ExprNode) []value {
	values := make([]value, len(nodes))
	for i, n := range nodes {
		values[i] = e.value(n)
	}
	return values
}

func join(values []value) string {
	texts := make([]string, len(values))
	for i, v := range values {
		texts[i] = v.sql
	}
	return strings.Join(texts, ", ")
}

func (e *expression) translate(n ast.ExprNode) value {
	if e.err != nil {
		return value{}
	}
	v := e.dispatch(n)
	if len(v.sql) > limits.ImportExpressionBytes {
		return e.refuseBecause(n, "it would be too long")
	}
	return v
}

func (e *expression) dispatch(node ast.ExprNode) value {
	switch n := node.(type) {
	case *ast.ParenthesesExpr:
		return e.translate(n.Expr)
	case *driver.ValueExpr:
		return e.literal(n)
	case *ast.ColumnNameExpr:
		return e.column(n)
	case *ast.BinaryOperationExpr:
		return e.binary(n)
	case *ast.UnaryOperationExpr:
		if n.Op == opcode.Not || n.Op == opcode.Not2 {
			return test("NOT %s", e.condition(n.V))
		}
		return e.signed(n)
	case *ast.IsNullExpr:
		return test("%s IS%s NULL", e.value(n.Expr).sql, not(n.Not))
	case *ast.IsTruthExpr:
		return test("%s IS%s %t", e.condition(n.Expr), not(n.Not), n.True != 0)
	case *ast.BetweenExpr:
		return e.unlessNull(e.value(n.Expr), func(subject value) value {
			v := e.comparable(n, true, []value{subject, e.value(n.Left), e.value(n.Right)})
			return test("%s%s BETWEEN %s AND %s", v[0].sql, not(n.Not), v[1].sql, v[2].sql)
		})
	case *ast.PatternInExpr:
		if n.Sel == nil {
			return e.unlessNull(e.value(n.Expr), func(subject value) value { return e.in(n, subject) })
		}
	case *ast.PatternLikeOrIlikeExpr:
		return e.like(n)
	case *ast.PatternRegexpExpr:
		return test("%s%s", not(n.Not), e.regexp(n, n.Expr, n.Pattern).sql)
	case *ast.CaseExpr:
		return e.caseOf(n)
	case *ast.FuncCallExpr:
		return e.call(n)
	case *ast.SetCollationExpr:
		return e.collated(n, n.Expr, func(c collation) collation { return c.with("", n.Collate) })
	case *ast.FuncCastExpr:
		if n.Tp.GetCharset() == "binary" && n.Tp.GetFlen() < 0 && (n.Tp.GetType() == mysql.TypeString || n.Tp.GetType() == mysql.TypeVarString) {
			return e.collated(n, n.Expr, func(collation) collation { return exactCollation })
		}
	}
	return e.refuse(node)
}

// collated gives UTF-8 text another collation.
func (e *expression) collated(n, operand ast.ExprNode, change func(collation) collation) value {
	v := e.value(operand)
	if v.class != textual || !v.collation.charset.isUTF8() {
		return e.refuse(n)
	}
	v.collation, v.rank = change(v.collation), 2
	return v
}

func (e *expression) literal(n *driver.ValueExpr) value {
	switch v := n.GetValue().(type) {
	case nil:
		return value{sql: null}
	case string:
		if !strings.Contains(v, "\x00") {
			return value{sql: quote(v), class: textual, literal: &v, collation: defaultCollation}
		}
	case float64:
		return numberValue(strconv.FormatFloat(v, 'e', -1, 64))
	case int64, uint64, *driver.MyDecimal:
		return numberValue(fmt.Sprint(v))
	}
	return e.refuse(n)
}

func numberValue(text string) value {
	v := value{sql: text, class: whole, literal: &text}
	v.least, _ = strconv.ParseFloat(text, 64) // it is a number
	v.greatest, v.unsigned = v.least, v.least >= 1<<63
	if _, fraction, pointed := strings.Cut(text, "."); hasExponent(text) {
		v.sql, v.class = "CAST("+text+" AS double precision)", approximate
	} else if pointed || math.Abs(v.least) > 1<<64 {
		v.class, v.scale, v.fullScale = exact, len(fraction), len(fraction)
	}
	return v
}

func (e *expression) column(n *ast.ColumnNameExpr) value {
	col, err := e.table.column(n.Name.Name.O)
	if err != nil || col.kind == omitted {
		return e.refuse(n)
	}
	v := value{sql: col.sql, class: opaque, collation: col.collation, rank: 1}
	switch col.kind {
	case boolean, integer:
		if col.kind == boolean { // and it stays right if the column is widened
			v.sql = "CAST(" + col.sql + " AS integer)"
		}
		v.class, v.least, v.greatest, v.unsigned = whole, float64(col.bounds.least), float64(col.bounds.greatest), col.bounds.least == 0
	case decimal:
		v.class, v.scale, v.fullScale = exact, col.scale, col.scale
	case float:
		if col.scale < 0 { // MySQL compares the others only up to their scale
			v.class = approximate
		}
	case enum:
		v.sql, v.class = "CAST("+col.sql+" AS text)", textual
	case text, set:
		v.sql, v.class = col.read(), textual
	case binary:
		v.class = raw
	case date, datetime, instant:
		v.class = moment
	case clock:
		v.class = timeOfDay
	}
	return v
}

var connectives = map[opcode.Op]string{opcode.LogicAnd: "AND", opcode.LogicOr: "OR"}

func (e *expression) binary(n *ast.BinaryOperationExpr) value {
	switch {
	case connectives[n.Op] != "":
		return test("%s %s %s", e.condition(n.L), connectives[n.Op], e.condition(n.R))
	case n.Op == opcode.LogicXor:
		return e.unlessNull(value{sql: e.condition(n.L)}, func(left value) value { return test("%s <> %s", left.sql, e.condition(n.R)) })
	case n.Op == opcode.NullEQ:
		return e.compare(n, n.Op, e.value(n.L), e.value(n.R))
	case comparisons[n.Op] != "":
		return e.unlessNull(e.value(n.L), func(left value) value { return e.compare(n, n.Op, left, e.value(n.R)) })
	}
	return e.arithmetic(n, n.Op, e.value(n.L), e.value(n.R))
}

// unlessNull translates a test whose other operands MySQL does not work out if the first is NULL. That shows only if they may fail.
func (e *expression) unlessNull(first value, translate func(first value) value) value {
	before := e.risks
	v := translate(first)
	if e.risks > before {
		return test("CASE WHEN %s IS NOT NULL THEN %s END", first.sql, v.sql)
	}
	return v
}

func (e *expression) caseOf(n *ast.CaseExpr) value {
	var subjects, results []value
	if n.Value != nil {
		subjects = []value{e.value(n.Value)}
		for _, when := range n.WhenClauses {
			subjects = append(subjects, e.value(when.Expr))
		}
		subjects = e.comparable(n, false, subjects)
	}
	sql := "CASE"
	for i, when := range n.WhenClauses {
		results = append(results, e.value(when.Result))
		if n.Value != nil {
			sql += fmt.Sprintf(" WHEN %s = %s THEN %s", subjects[0].sql, subjects[i+1].sql, results[i].sql)
		} else {
			sql += fmt.Sprintf(" WHEN %s THEN %s", e.condition(when.Expr), results[i].sql)
		}
	}
	if n.ElseClause != nil {
		results = append(results, e.value(n.ElseClause))
		sql += " ELSE " + results[len(results)-1].sql
	}
	return e.oneOf(n, sql+" END", results)
}

// oneOf describes SQL that gives one of some values. They must be all numbers, or all of one other class.
func (e *expression) oneOf(n ast.Node, sql string, values []value) value {
	out := value{sql: sql, unsigned: true}
	for _, v := range values {
		switch {
		case v.class == absent:
			continue
		case out.class != absent && out.class != v.class && (!out.class.numeric() || !v.class.numeric()):
			return e.refuseBecause(n, "it mixes types")
		case out.class == absent, v.rank > out.rank:
			out.collation, out.rank = v.collation, v.rank
		case v.class == textual && v.rank == out.rank && v.collation != out.collation:
			if v.collation.charset != out.collation.charset || v.collation.rules != "bin" && out.collation.rules != "bin" {
				return e.refuseBecause(n, "it mixes collations")
			}
			out.collation.rules = "bin"
		}
		out.class, out.unsigned = max(out.class, v.class), out.unsigned && v.unsigned
		out.least, out.greatest = min(out.least, v.least), max(out.greatest, v.greatest)
		out.scale, out.fullScale = max(out.scale, v.scale), max(out.fullScale, v.fullScale)
	}
	out.collation = cmp.Or(out.collation, defaultCollation)
	return out
}
