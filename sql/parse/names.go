package parse

import (
	"strconv"
	"strings"

	pg "github.com/pganalyze/pg_query_go/v6"

	"mdcc/sql/ast"
	"mdcc/sql/sqlerr"
)

// A nameConverter converts what all kinds of statements have: the names of objects, types and roles, and lists of options.
type nameConverter struct{ report *reporter }

// each converts a list. An empty one gives nil.
func each[T any](list []*pg.Node, convert func(*pg.Node) T) []T {
	if len(list) == 0 {
		return nil
	}
	out := make([]T, len(list))
	for i, n := range list {
		out[i] = convert(n)
	}
	return out
}

func str(n *pg.Node) string { return n.GetString_().GetSval() }

func strs(list []*pg.Node) []string { return each(list, str) }

func (c *nameConverter) name(list []*pg.Node, location int32) ast.Name {
	var parts [3]string
	if len(list) > len(parts) {
		c.report.fail(location, sqlerr.SyntaxError, "improper qualified name (too many dotted names): %s", strings.Join(strs(list), "."))
		return ast.Name{}
	}
	copy(parts[len(parts)-len(list):], strs(list))
	return ast.Name{Pos: c.report.pos(location), Database: parts[0], Schema: parts[1], Name: parts[2]}
}

func (c *nameConverter) optionalName(list []*pg.Node, location int32) *ast.Name {
	if len(list) == 0 {
		return nil
	}
	return new(c.name(list, location))
}

func (c *nameConverter) relation(r *pg.RangeVar) ast.Name {
	c.report.refuseIf(r.Relpersistence == "t", r.Location, "TEMPORARY")
	c.report.refuseIf(r.Relpersistence == "u", r.Location, "UNLOGGED")
	return ast.Name{Pos: c.report.pos(r.Location), Database: r.Catalogname, Schema: r.Schemaname, Name: r.Relname}
}

func (c *nameConverter) relations(list []*pg.Node) []ast.Name {
	return each(list, func(n *pg.Node) ast.Name { return c.relation(n.GetRangeVar()) })
}

func (c *nameConverter) typeName(t *pg.TypeName) ast.TypeName {
	c.report.refuseIf(t.Setof, t.Location, "SETOF")
	c.report.refuseIf(t.PctType, t.Location, "%TYPE")
	modifiers := each(t.Typmods, func(n *pg.Node) int32 {
		text := n.GetAConst().GetSval().GetSval()
		if i := n.GetAConst().GetIval(); i != nil {
			return i.Ival
		} else if f := n.GetAConst().GetFval(); f != nil {
			text = f.Fval
		}
		i, err := strconv.ParseInt(text, 10, 32)
		if err != nil {
			c.report.fail(t.Location, sqlerr.InvalidTextRepresentation, "type modifiers must be integer constants")
		}
		return int32(i)
	})
	return ast.TypeName{Name: c.name(t.Names, t.Location), Modifiers: modifiers, Array: len(t.ArrayBounds) > 0}
}

// role returns a role's name, or "" for the current user.
func (c *nameConverter) role(r *pg.RoleSpec) string {
	if r.GetRoletype() == pg.RoleSpecType_ROLESPEC_PUBLIC {
		c.report.fail(r.Location, sqlerr.UndefinedObject, `role "public" does not exist`)
	}
	if r.GetRoletype() == pg.RoleSpecType_ROLESPEC_SESSION_USER {
		return ast.SessionUser
	}
	return r.GetRolename()
}

func (c *nameConverter) options(list []*pg.Node) []ast.Option {
	return each(list, func(n *pg.Node) ast.Option { return c.option(n.GetDefElem()) })
}

// distinctOptions returns the options of a list in which none may be given twice.
func (c *nameConverter) distinctOptions(list []*pg.Node) []*pg.DefElem {
	seen := map[string]bool{}
	return each(list, func(n *pg.Node) *pg.DefElem {
		d := n.GetDefElem()
		if seen[d.Defname] {
			c.report.fail(d.Location, sqlerr.SyntaxError, "conflicting or redundant options")
		}
		seen[d.Defname] = true
		return d
	})
}

func (c *nameConverter) option(d *pg.DefElem) ast.Option {
	o := ast.Option{Pos: c.report.pos(d.Location), Name: d.Defname}
	if d.Defnamespace != "" {
		o.Name = d.Defnamespace + "." + d.Defname
	}
	switch arg := d.Arg.GetNode().(type) {
	case nil:
	case *pg.Node_String_:
		o.Value = arg.String_.Sval
	case *pg.Node_Integer:
		o.Value = strconv.Itoa(int(arg.Integer.Ival))
	case *pg.Node_Float:
		o.Value = arg.Float.Fval
	case *pg.Node_Boolean:
		o.Value = strconv.FormatBool(arg.Boolean.Boolval)
	case *pg.Node_AStar:
		o.Value = "*"
	case *pg.Node_TypeName: // how the grammar reads a bare word
		o.Value = strings.Join(strs(arg.TypeName.Names), ".")
		if len(arg.TypeName.Typmods)+len(arg.TypeName.ArrayBounds) > 0 {
			c.report.fail(d.Location, sqlerr.SyntaxError, `invalid value for option "%s"`, o.Name)
		}
	default:
		c.report.fail(d.Location, sqlerr.SyntaxError, `invalid value for option "%s"`, o.Name)
	}
	return o
}

func cascades(b pg.DropBehavior) bool { return b == pg.DropBehavior_DROP_CASCADE }

func (c *nameConverter) roles(list []*pg.Node) []string {
	return each(list, func(n *pg.Node) string { return c.role(n.GetRoleSpec()) })
}

func (c *nameConverter) collation(k *pg.CollateClause) *ast.Name {
	return c.optionalName(k.GetCollname(), k.GetLocation())
}

func (c *nameConverter) objectName(n *pg.Node) ast.Name {
	switch node := n.GetNode().(type) {
	case *pg.Node_List:
		return c.name(node.List.Items, nowhere)
	case *pg.Node_TypeName:
		t := c.typeName(node.TypeName)
		c.report.refuseIf(t.Array, node.TypeName.Location, "changing an array type")
		return t.Name
	}
	return ast.Name{Name: str(n)}
}

// member names a table's column or constraint, given as table.member.
func (c *nameConverter) member(part ast.ObjectKind, parts []*pg.Node) ast.Object {
	last := len(parts) - 1
	if last == 0 {
		c.report.fail(nowhere, sqlerr.SyntaxError, "column name must be qualified")
	}
	return ast.Object{Kind: ast.TableObject, Name: c.name(parts[:last], nowhere), Part: part, Member: str(parts[last])}
}
