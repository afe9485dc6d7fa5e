package mysql

import (
	"fmt"
	"math"
	"slices"

	"github.com/pingcap/tidb/pkg/parser/ast"
	"github.com/pingcap/tidb/pkg/parser/opcode"
)

const (
	// quotientDigits is how many digits a division adds to those that MySQL shows. It computes in words of wordDigits.
	quotientDigits, wordDigits = 4, 9
	// mostScale is the greatest scale that both servers keep.
	mostScale = 30
)

func (v value) asDouble() string { return "CAST(" + v.sql + " AS double precision)" }

// wide returns a whole number in a type that holds any result which MySQL would allow.
func (v value) wide() string {
	if v.greatest >= 1<<63 && v.unsigned {
		return "CAST(" + v.sql + " AS numeric)"
	}
	return "CAST(" + v.sql + " AS bigint)"
}

// shown rounds away a quotient's hidden digits, as MariaDB does before it compares two numbers.
func (v value) shown() value {
	if v.class == exact && v.fullScale > v.scale {
		v.sql, v.fullScale = fmt.Sprintf("round(%s, %d)", v.sql, v.scale), v.scale
	}
	return v
}

func (e *expression) signed(n *ast.UnaryOperationExpr) value {
	v := e.value(n.V)
	switch {
	case !v.class.numeric() || n.Op != opcode.Minus && n.Op != opcode.Plus:
		return e.refuse(n)
	case n.Op == opcode.Plus:
		return v
	case v.class == whole && v.literal == nil:
		v.sql = v.wide()
	}
	v.sql, v.least, v.greatest, v.unsigned, v.literal = "(- "+v.sql+")", -v.greatest, -v.least, false, nil
	return v
}

var operators = map[opcode.Op]string{opcode.Plus: "+", opcode.Minus: "-", opcode.Mul: "*", opcode.Div: "/"}

// arithmetic translates a binary operator on numbers. The translation fails on a division by zero, as MySQL does when it
// stores a row in its default mode.
func (e *expression) arithmetic(n ast.Node, op opcode.Op, a, b value) value {
	if !a.class.numeric() || !b.class.numeric() {
		return e.refuseBecause(n, "it does arithmetic on what is not a number")
	}
	if (op == opcode.Div || op == opcode.IntDiv || op == opcode.Mod) && (b.literal == nil || b.least == 0) {
		e.risks++
	}
	switch class := max(a.class, b.class); {
	case class == approximate && operators[op] != "":
		return value{sql: fmt.Sprintf("(%s %s %s)", a.asDouble(), operators[op], b.asDouble()), class: approximate}
	case class == approximate:
	case class == whole && op != opcode.Div:
		return e.wholeArithmetic(n, op, a, b)
	default:
		if v := exactArithmetic(op, a, b); v.sql != "" && v.fullScale <= mostScale {
			return v
		}
	}
	return e.refuse(n)
}

func exactArithmetic(op opcode.Op, a, b value) value {
	v := value{class: exact, scale: max(a.scale, b.scale), fullScale: max(a.fullScale, b.fullScale)}
	switch op {
	case opcode.Mul:
		v.scale, v.fullScale = a.scale+b.scale, a.fullScale+b.fullScale
		fallthrough
	case opcode.Plus, opcode.Minus:
		v.sql = fmt.Sprintf("(%s %s %s)", a.sql, operators[op], b.sql)
	case opcode.Mod:
		v.sql = fmt.Sprintf("mod(%s, %s)", a.sql, b.sql)
	case opcode.IntDiv:
		return value{sql: fmt.Sprintf("CAST(div(%s, %s) AS bigint)", a.sql, b.sql), class: whole, least: math.MinInt64, greatest: math.MaxInt64}
	case opcode.Div:
		words := func(digits int) int { return (digits + wordDigits - 1) / wordDigits * wordDigits }
		v.scale, v.fullScale = a.scale+quotientDigits, max(words(a.fullScale)+words(b.fullScale), words(a.fullScale+b.fullScale+quotientDigits))
		v.sql = fmt.Sprintf("(div(%s * 1e%d, %s) * 1e-%[2]d)", a.sql, v.fullScale, b.sql)
	}
	return v
}

// wholeArithmetic translates an operator on integers. MySQL computes it in 64 bits, whatever the columns' types, and the
// result is unsigned if either operand is.
func (e *expression) wholeArithmetic(n ast.Node, op opcode.Op, a, b value) value {
	v := value{class: whole, unsigned: a.unsigned || b.unsigned}
	magnitude := max(-a.least, a.greatest)
	format := "(%s " + operators[op] + " %s)"
	switch op {
	case opcode.Plus:
		v.least, v.greatest = a.least+b.least, a.greatest+b.greatest
	case opcode.Minus:
		v.least, v.greatest = a.least-b.greatest, a.greatest-b.least
	case opcode.Mul:
		corners := []float64{a.least * b.least, a.least * b.greatest, a.greatest * b.least, a.greatest * b.greatest}
		v.least, v.greatest = slices.Min(corners), slices.Max(corners)
	case opcode.IntDiv:
		format, v.greatest = "div(%s, %s)", magnitude
		if a.least < 0 || b.least < 0 {
			v.least = -magnitude
		}
	case opcode.Mod:
		return value{sql: fmt.Sprintf("mod(%s, %s)", a.wide(), b.sql), class: whole, unsigned: a.unsigned, least: min(a.least, 0), greatest: max(a.greatest, 0)}
	case opcode.And, opcode.Or:
		return e.bitwise(n, op, a, b)
	default:
		return e.refuse(n)
	}
	left := a
	left.unsigned, left.greatest = v.unsigned, max(v.greatest, a.greatest, b.greatest)
	v.sql = fmt.Sprintf(format, left.wide(), b.sql)
	if v.unsigned && (v.least < 0 || v.greatest >= 1<<64) {
		// A cast of the message is the one way for an expression to fail with it.
		v.sql = fmt.Sprintf("CASE WHEN %s NOT BETWEEN 0 AND %d THEN CAST('out of the unsigned range: ' || %[1]s AS bigint) ELSE %[1]s END", v.sql, uint64(math.MaxUint64))
		v.least, v.greatest = 0, min(v.greatest, 1<<64)
		e.risks++
	}
	return v
}

// bitwise translates & and |. MySQL's result is unsigned, so it refuses operands that could set the sign bit.
func (e *expression) bitwise(n ast.Node, op opcode.Op, a, b value) value {
	huge := a.unsigned && a.greatest >= 1<<63 || b.unsigned && b.greatest >= 1<<63
	operator, signed := "|", a.least < 0 || b.least < 0
	if op == opcode.And {
		operator, signed = "&", a.least < 0 && b.least < 0
	}
	if huge || signed {
		return e.refuseBecause(n, "its result may need all 64 bits")
	}
	return value{sql: fmt.Sprintf("(%s %s %s)", a.wide(), operator, b.wide()), class: whole, unsigned: true, greatest: min(2*max(a.greatest, b.greatest), 1<<63-1024)}
}
