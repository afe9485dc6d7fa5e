package mysql

import (
	"fmt"
	"math"
	"strconv"
	"strings"

	"github.com/pingcap/tidb/pkg/parser/ast"
	"github.com/pingcap/tidb/pkg/parser/opcode"
)

// varying are the functions of no argument, or only a precision, whose result changes from call to call.
var varying = map[string]value{
	"now": now, "current_timestamp": now, "localtime": now, "localtimestamp": now, "sysdate": now,
	"utc_timestamp": {sql: "(CURRENT_TIMESTAMP AT TIME ZONE 'UTC')", class: moment},
	"curdate":       {sql: "CURRENT_DATE", class: moment}, "current_date": {sql: "CURRENT_DATE", class: moment},
	"curtime": {sql: "LOCALTIME", class: timeOfDay}, "current_time": {sql: "LOCALTIME", class: timeOfDay},
	"uuid": {sql: "CAST(gen_random_uuid() AS text)", class: textual, collation: defaultCollation},
	"rand": {sql: "random()", class: approximate},
}

var now = value{sql: "CURRENT_TIMESTAMP", class: moment}

func (e *expression) call(n *ast.FuncCallExpr) value {
	name, args := n.FnName.L, n.Args
	if v, found := varying[name]; found && n.Schema.L == "" && (len(args) == 0 || name != "rand") {
		e.varies = true
		return v
	}
	switch {
	case len(args) == 0 || n.Schema.L != "":
		return e.refuse(n)
	case name == "coalesce", name == "ifnull":
		values := e.values(args...)
		return e.oneOf(n, "coalesce("+join(values)+")", values)
	case name == "if" && len(args) == 3:
		values := e.values(args[1:]...)
		return e.oneOf(n, fmt.Sprintf("CASE WHEN %s THEN %s ELSE %s END", e.condition(args[0]), values[0].sql, values[1].sql), values)
	case name == "nullif" && len(args) == 2:
		values := e.values(args...)
		return e.oneOf(n, fmt.Sprintf("CASE WHEN %s THEN NULL ELSE %s END", e.compare(n, opcode.EQ, values[0], values[1]).sql, values[0].sql), values[:1])
	case name == "regexp_like" && len(args) == 2:
		return e.regexp(n, args[0], args[1])
	case name == "isnull" && len(args) == 1:
		return test("%s IS NULL", e.value(args[0]).sql)
	case name == "mod" && len(args) == 2:
		return e.arithmetic(n, opcode.Mod, e.value(args[0]), e.value(args[1]))
	case numberFunctions[name] != "":
		return e.numberCall(n, numberFunctions[name], e.value(args[0]))
	}
	return e.textCall(n)
}

// count returns an argument that is a whole number in the script, and is at least least.
func (e *expression) count(n *ast.FuncCallExpr, arg int, least int) int {
	v := e.value(n.Args[arg])
	if v.class == whole && v.literal != nil {
		if count, err := strconv.ParseInt(*v.literal, 10, 32); err == nil && int(count) >= least {
			return int(count)
		}
	}
	e.refuseBecause(n, fmt.Sprintf("its count is not a constant of %d or more", least))
	return 0
}

var numberFunctions = map[string]string{"abs": "abs", "sign": "sign", "sqrt": "sqrt", "ceil": "ceil", "ceiling": "ceil", "floor": "floor", "round": "round"}

func (e *expression) numberCall(n *ast.FuncCallExpr, name string, v value) value {
	digits := 0
	if name == "round" && len(n.Args) == 2 {
		digits = min(e.count(n, 1, 0), mostScale)
	} else if len(n.Args) != 1 {
		return e.refuse(n)
	}
	v.literal = nil
	switch {
	case !v.class.numeric(), v.class == approximate && digits > 0:
		return e.refuse(n)
	case name == "sqrt":
		return value{sql: fmt.Sprintf("CASE WHEN %s >= 0 THEN sqrt(%s) END", v.sql, v.asDouble()), class: approximate}
	case name == "sign":
		return value{sql: "CAST(sign(" + v.sql + ") AS integer)", class: whole, least: -1, greatest: 1}
	case v.class == approximate:
		v.sql = name + "(" + v.asDouble() + ")"
	case name == "abs" && v.class == whole:
		v.sql, v.least, v.greatest = "abs("+v.wide()+")", 0, max(-v.least, v.greatest)
	case name == "abs":
		v.sql = "abs(" + v.sql + ")"
	case v.class == whole: // it has nothing to round
	case name == "round":
		v.sql, v.scale, v.fullScale = fmt.Sprintf("round(%s, %d)", v.sql, digits), digits, digits
	default:
		v.sql, v.scale, v.fullScale = name+"("+v.sql+")", 0, 0
	}
	return v
}

// text translates a node that is used as text. A whole number is spelled alike in both systems.
func (e *expression) text(n ast.ExprNode) value {
	v := e.value(n)
	switch v.class {
	case whole, absent:
		return value{sql: "CAST(" + v.sql + " AS text)", class: textual, collation: defaultCollation}
	case textual:
		return v
	}
	return e.refuseBecause(n, "it is used as text")
}

var textFunctions = map[string]string{"lower": "lower", "lcase": "lower", "upper": "upper", "ucase": "upper", "ltrim": "ltrim", "rtrim": "rtrim", "trim": "btrim"}

func (e *expression) textCall(n *ast.FuncCallExpr) value {
	name, args := n.FnName.L, n.Args
	if strings.HasSuffix(name, "length") && len(args) == 1 {
		return e.length(n)
	}
	var format string
	texts := 1
	switch {
	case textFunctions[name] != "" && len(args) == 1:
		format = textFunctions[name] + "(%s)"
	case name == "md5" && len(args) == 1:
		format = "md5(%s)"
	case (name == "left" || name == "right") && len(args) == 2:
		format = fmt.Sprintf("%s(%%s, %d)", name, e.count(n, 1, 0))
	case (name == "substr" || name == "substring") && len(args) == 2:
		format = fmt.Sprintf("substr(%%s, %d)", e.count(n, 1, 1))
	case (name == "substr" || name == "substring" || name == "mid") && len(args) == 3:
		format = fmt.Sprintf("substr(%%s, %d, %d)", e.count(n, 1, 1), e.count(n, 2, 0))
	case name == "replace" && len(args) == 3:
		format, texts = "replace(%s, %s, %s)", 3
	case name == "concat":
		format, texts = "(%s"+strings.Repeat(" || %s", len(args)-1)+")", len(args)
	default:
		return e.refuse(n)
	}
	var values []value
	var sqls []any
	for _, arg := range args[:texts] {
		v := e.text(arg)
		values, sqls = append(values, v), append(sqls, v.sql)
	}
	result := e.oneOf(n, fmt.Sprintf(format, sqls...), values)
	if result.collation == exactCollation && name != "concat" || name == "md5" && !result.collation.charset.isUTF8() {
		return e.refuseBecause(n, "it works on bytes")
	} else if name == "md5" {
		result.collation, result.rank = defaultCollation, 0
	}
	return result
}

// length counts bytes in the column's own character set, or characters.
func (e *expression) length(n *ast.FuncCallExpr) value {
	v := e.value(n.Args[0])
	if v.class != raw {
		v = e.text(n.Args[0])
	}
	function := "char_length"
	switch name, cs := n.FnName.L, v.collation.charset; {
	case name != "length" && name != "octet_length" && name != "char_length" && name != "character_length":
		return e.refuse(n)
	case v.class == raw, v.collation == exactCollation, !strings.HasPrefix(name, "char") && cs.isUTF8():
		function = "octet_length"
	case !strings.HasPrefix(name, "char") && cs != "ascii" && encodings[string(cs)] == nil:
		return e.refuseBecause(n, fmt.Sprintf("it counts bytes of %s", cs))
	}
	return value{sql: function + "(" + v.sql + ")", class: whole, greatest: math.MaxInt32}
}
