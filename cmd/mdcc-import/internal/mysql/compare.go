package mysql

import (
	"encoding/hex"
	"fmt"
	"slices"
	"strings"

	"github.com/pingcap/tidb/pkg/parser/ast"
	"github.com/pingcap/tidb/pkg/parser/opcode"

	"mdcc/cmd/mdcc-import/internal/script"
)

var comparisons = map[opcode.Op]string{
	opcode.EQ: "=", opcode.NE: "<>", opcode.LT: "<", opcode.LE: "<=", opcode.GT: ">", opcode.GE: ">=", opcode.NullEQ: "IS NOT DISTINCT FROM",
}

func (e *expression) compare(n ast.Node, op opcode.Op, left, right value) value {
	v := e.comparable(n, op != opcode.EQ && op != opcode.NE && op != opcode.NullEQ, []value{left, right})
	if left.class != approximate && right.class != approximate {
		v[0], v[1] = v[0].shown(), v[1].shown()
	}
	return test("%s %s %s", v[0].sql, comparisons[op], v[1].sql)
}

func (e *expression) in(n *ast.PatternInExpr, subject value) value {
	if len(n.List) == 1 { // which MySQL reads as =
		return test("%s%s", not(n.Not), e.compare(n, opcode.EQ, subject, e.value(n.List[0])).sql)
	}
	v := e.comparable(n, false, append([]value{subject}, e.values(n.List...)...))
	return test("%s%s IN (%s)", v[0].sql, not(n.Not), join(v[1:]))
}

// comparable returns the forms of some values that compare here as the values do in MySQL, for equality or for order.
func (e *expression) comparable(n ast.Node, ordered bool, values []value) []value {
	// A string in the script takes the type of what it is compared with.
	if i := slices.IndexFunc(values, func(v value) bool { return v.class != absent && v.class != textual }); i >= 0 {
		for j, v := range values {
			if v.class == textual && v.literal != nil {
				values[j] = e.convert(n, *v.literal, values[i].class)
			}
		}
	}
	switch all := e.oneOf(n, "", values); all.class {
	case textual:
		e.replaceByKeys(n, ordered, all.collation, values)
	case approximate: // a list of literals would otherwise be taken as real beside a real
		for i := range values {
			values[i].sql = values[i].asDouble()
		}
	case opaque:
		e.refuse(n)
	}
	return values
}

func (e *expression) convert(n ast.Node, literal string, to class) value {
	col := column{columnType: columnType{kind: datetime, scale: 6}}
	switch {
	case to.numeric() && numberPattern.MatchString(literal):
		return numberValue(literal)
	case to == raw:
		return value{sql: `'\x` + hex.EncodeToString([]byte(literal)) + "'", class: raw}
	case to == moment:
		if sql, err := col.moment(script.Token{Text: literal}, ""); err == nil {
			return value{sql: "CAST(" + sql + " AS timestamp)", class: moment}
		}
	case to == timeOfDay:
		col.wider = &columnType{}
		if sql, err := col.duration(literal); err == nil {
			return value{sql: sql, class: timeOfDay}
		}
	}
	return e.refuseBecause(n, fmt.Sprintf("%.40q is not of the type that it is compared with", literal))
}

// keying returns how texts are to be compared under a collation, if that is known.
func (e *expression) keying(n ast.Node, c collation) keying {
	if _, known := c.letters(); !known {
		e.refuseBecause(n, fmt.Sprintf("the rules of the collation %s are not known", c))
	}
	return c.keying()
}

func (e *expression) replaceByKeys(n ast.Node, ordered bool, c collation, values []value) {
	k := e.keying(n, c)
	// general_ci sorts by the code of the upper case. The other collations that are not binary have tables of their own.
	byCode := c.charset.isUTF8() && (strings.HasSuffix(c.rules, "bin") || strings.HasPrefix(c.rules, "general_"))
	if ordered && !byCode {
		e.refuseBecause(n, fmt.Sprintf("the order of the collation %s is not known", c))
	}
	var alphabet string
	variables := 0
	for _, v := range values {
		if v.literal != nil {
			alphabet += k.text(*v.literal)
		} else if v.class != absent {
			variables++
		}
	}
	inSQL := k
	if variables == 1 && values[0].literal == nil && !ordered {
		inSQL = k.only(func(replacement string) bool { return strings.Contains(alphabet+" ", replacement) })
		inSQL.lower = k.lower && strings.ToUpper(alphabet) != alphabet
	}
	for i, v := range values {
		if v.literal != nil {
			values[i].sql = quote(k.text(*v.literal))
		} else if v.class != absent {
			values[i].sql = inSQL.sql(v.sql)
		}
		if ordered && k.lower {
			values[i].sql = "upper(" + values[i].sql + ")"
		}
	}
}

// patternOperands returns the text that a pattern is tried on, the pattern, which must be a literal, and their collation.
func (e *expression) patternOperands(n ast.Node, subject, pattern ast.ExprNode) (_, _ string, _ collation) {
	s, p := e.text(subject), e.value(pattern)
	if p.class != textual || p.literal == nil {
		e.refuseBecause(n, "its pattern is not a string")
		return "", "", defaultCollation
	}
	return s.sql, *p.literal, e.oneOf(n, "", []value{s, p}).collation
}

// like translates LIKE. MySQL matches it a character at a time, so trailing spaces count and no letter stands for two.
func (e *expression) like(n *ast.PatternLikeOrIlikeExpr) value {
	subject, pattern, c := e.patternOperands(n, n.Expr, n.Pattern)
	escape := string(rune(n.Escape))
	if trailing := len(pattern) - len(strings.TrimRight(pattern, escape)); trailing%2 == 1 || !strings.ContainsAny(escape, `\!|#^~$/=@+*&`) {
		return e.refuseBecause(n, "its escape is not understood")
	} else if c == exactCollation && strings.Contains(pattern, "_") {
		return e.refuseBecause(n, "it counts bytes")
	}
	k := e.keying(n, c).only(func(replacement string) bool {
		return len([]rune(replacement)) == 1 && !strings.ContainsAny(replacement, "%_"+escape)
	})
	k.trim = false
	pattern = k.text(pattern)
	k = k.only(func(replacement string) bool { return strings.Contains(pattern, replacement) })
	return test("%s%s LIKE %s ESCAPE %s", k.sql(subject), not(n.Not), quote(pattern), quote(escape))
}

func (e *expression) regexp(n ast.Node, subject, pattern ast.ExprNode) value {
	text, perl, c := e.patternOperands(n, subject, pattern)
	translated, ignoreCase, err := translateRegexp(perl, c.ignoresCase())
	if err == nil {
		_, err = e.output.ask("'' ~ " + quote(translated)) // a CHECK would not try it until a row came
	}
	if err != nil {
		return e.refuseBecause(n, err.Error())
	} else if ignoreCase {
		return test("%s ~* %s", text, quote(translated))
	}
	return test("%s ~ %s", text, quote(translated))
}
