package parse

import (
	"strconv"
	"strings"

	pg "github.com/pganalyze/pg_query_go/v6"

	"mdcc/sql/ast"
	"mdcc/sql/sqlerr"
)

// cardinalityLimit turns the stand-in k into the limit whose number is the i-th token.
func (c *schemaConverter) cardinalityLimit(k *ast.Constraint, i int) {
	limit, err := strconv.ParseInt(c.source.spelling(i), 10, 64)
	if err != nil || limit < 1 {
		c.report.fail(c.source.tokens[min(i, len(c.source.tokens)-1)].start, sqlerr.InvalidParameterValue, "a cardinality limit must be a whole number, at least 1")
	}
	if k.Deferrable || k.Include != nil || k.Options != nil || k.NullsNotDistinct || k.UsingIndex != "" {
		c.report.fail(c.source.tokens[i].start, sqlerr.SyntaxError, "CARDINALITY LIMIT takes only a number and a list of columns")
	}
	k.Kind, k.Limit = ast.CardinalityLimit, limit
}

// columnOption converts SET or RESET (commutative = ...), and the stand-in for the other spelling.
func (c *schemaConverter) columnOption(d *pg.DefElem, reset bool) ast.Commutativity {
	if kind, ok := c.additions.commutative[d.Location]; ok {
		return kind
	}
	o := c.names.option(d)
	if o.Name != "commutative" {
		c.report.refuse(d.Location, `the column option "%s"`, o.Name)
	}
	if reset {
		return ast.NotCommutative
	}
	switch strings.ToLower(o.Value) {
	case "", "true", "on", "yes", "1":
		return ast.CommutativeSum
	case "greatest":
		return ast.CommutativeGreatest
	case "false", "off", "no", "0":
	default:
		c.report.fail(d.Location, sqlerr.InvalidParameterValue, `commutative must be true, false or greatest, not "%s"`, o.Value)
	}
	return ast.NotCommutative
}

// tableOptions converts a table's WITH or SET list, and takes cardinality_limits out of it.
func (c *schemaConverter) tableOptions(list []*pg.Node) (options []ast.Option, limits *ast.SetCardinalityLimits) {
	for _, n := range list {
		d := n.GetDefElem()
		switch o := c.names.option(d); {
		case o.Name != "cardinality_limits":
			options = append(options, o)
		case limits != nil:
			c.report.fail(d.Location, sqlerr.InvalidParameterValue, `parameter "%s" specified more than once`, o.Name)
		default:
			limits = &ast.SetCardinalityLimits{}
			var ok bool
			limits.Limits, ok = limitsOption(o)
			if !ok {
				c.report.fail(d.Location, sqlerr.InvalidParameterValue,
					`invalid cardinality_limits "%s": expected "name number (columns); ..."`, o.Value)
			}
		}
	}
	return options, limits
}

// limitsOption reads 'name n (columns); ...' by spelling each entry the other way. The name may
// be left out.
func limitsOption(o ast.Option) (limits []*ast.Constraint, ok bool) {
	s := source{text: o.Value + "\n;"}
	if s.scan() != nil {
		return nil, false
	}
	first := 0
	for i, t := range s.tokens {
		if t.kind != semicolon {
			continue
		}
		if first < i {
			prefix := "ALTER TABLE t ADD "
			if s.kind(first) != pg.Token_ICONST {
				prefix += "CONSTRAINT " + s.spelling(first)
				first++
			}
			stmt, err := one(prefix+" CARDINALITY LIMIT ", s.text[s.tokens[first].start:t.start])
			if err != nil || len(stmt.(*ast.AlterTable).Commands) != 1 {
				return nil, false
			}
			add, ok := stmt.(*ast.AlterTable).Commands[0].(*ast.AddConstraint)
			if !ok || add.Constraint.Kind != ast.CardinalityLimit {
				return nil, false
			}
			add.Constraint.Pos = o.Pos
			limits = append(limits, add.Constraint)
		}
		first = i + 1
	}
	return limits, true
}
