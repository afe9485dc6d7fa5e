package parse

import (
	"strconv"
	"strings"
	"unicode"

	pg "github.com/pganalyze/pg_query_go/v6"

	"mdcc/sql/ast"
	"mdcc/sql/sqlerr"
)

// nowhere is the grammar's location for a node that has none.
const nowhere = -1

// converter turns the grammar's tree into ours. It keeps the first error and carries on with
// whatever it has, so its methods return no errors, and their results mean nothing once err is set.
type converter struct {
	source
	additions
	context
	first int // the first token of the statement being converted
	err   *sqlerr.Error
}

func (c *converter) pos(location int32) ast.Pos { return ast.Pos(max(0, int(location)+1-c.origin)) }

func (c *converter) fail(location int32, code sqlerr.Code, format string, args ...any) {
	if c.err == nil {
		c.err = sqlerr.New(code, format, args...).At(c.pos(location).Position())
	}
}

// refuse reports a construct that our tree cannot carry.
func (c *converter) refuse(location int32, format string, args ...any) {
	if c.err == nil {
		c.err = sqlerr.Unsupported(format, args...).At(c.pos(location).Position())
	}
}

func (c *converter) refuseIf(present bool, location int32, construct string) {
	if present {
		c.refuse(location, "%s", construct)
	}
}

// refuseNode refuses a kind of node that the converter does not know, by the best name it has.
func (c *converter) refuseNode(n *pg.Node) {
	m := n.ProtoReflect()
	node := m.Get(m.WhichOneof(m.Descriptor().Oneofs().Get(0))).Message()
	location := int32(nowhere)
	if f := node.Descriptor().Fields().ByName("location"); f != nil {
		location = int32(node.Get(f).Int())
	}
	name := string(node.Descriptor().Name())
	if known, ok := constructNames[name]; ok {
		name = known
	} else if i := c.tokenAt(location); location >= 0 && i < len(c.tokens) {
		name = strings.ToUpper(c.spelling(i))
	} else {
		name = words(strings.TrimSuffix(name, "Stmt"))
	}
	c.refuse(location, "%s", name)
}

var constructNames = map[string]string{
	"RangeTableSample": "TABLESAMPLE",
	"GroupingSet":      "grouping by ROLLUP, CUBE or GROUPING SETS",
	"CurrentOfExpr":    "WHERE CURRENT OF",
	"TableLikeClause":  "CREATE TABLE ... LIKE",
	"JsonIsPredicate":  "IS JSON",
	"XmlExpr":          "XML",
}

// words spells a Go or C identifier as SQL keywords: SetStorage is SET STORAGE.
func words(identifier string) string {
	var b strings.Builder
	previous := ' '
	for _, r := range strings.ReplaceAll(identifier, "_", " ") {
		if unicode.IsUpper(r) && unicode.IsLower(previous) {
			b.WriteByte(' ')
		}
		b.WriteRune(unicode.ToUpper(r))
		previous = r
	}
	return b.String()
}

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

func (c *converter) name(list []*pg.Node, location int32) ast.Name {
	var parts [3]string
	if len(list) > len(parts) {
		c.fail(location, sqlerr.SyntaxError, "improper qualified name (too many dotted names): %s", strings.Join(strs(list), "."))
		return ast.Name{}
	}
	copy(parts[len(parts)-len(list):], strs(list))
	return ast.Name{Pos: c.pos(location), Database: parts[0], Schema: parts[1], Name: parts[2]}
}

func (c *converter) optionalName(list []*pg.Node, location int32) *ast.Name {
	if len(list) == 0 {
		return nil
	}
	return new(c.name(list, location))
}

func (c *converter) relation(r *pg.RangeVar) ast.Name {
	c.refuseIf(r.Relpersistence == "t", r.Location, "TEMPORARY")
	c.refuseIf(r.Relpersistence == "u", r.Location, "UNLOGGED")
	return ast.Name{Pos: c.pos(r.Location), Database: r.Catalogname, Schema: r.Schemaname, Name: r.Relname}
}

func (c *converter) relations(list []*pg.Node) []ast.Name {
	return each(list, func(n *pg.Node) ast.Name { return c.relation(n.GetRangeVar()) })
}

func (c *converter) typeName(t *pg.TypeName) ast.TypeName {
	c.refuseIf(t.Setof, t.Location, "SETOF")
	c.refuseIf(t.PctType, t.Location, "%TYPE")
	modifiers := each(t.Typmods, func(n *pg.Node) int32 {
		text := n.GetAConst().GetSval().GetSval()
		if i := n.GetAConst().GetIval(); i != nil {
			return i.Ival
		} else if f := n.GetAConst().GetFval(); f != nil {
			text = f.Fval
		}
		i, err := strconv.ParseInt(text, 10, 32)
		if err != nil {
			c.fail(t.Location, sqlerr.InvalidTextRepresentation, "type modifiers must be integer constants")
		}
		return int32(i)
	})
	return ast.TypeName{Name: c.name(t.Names, t.Location), Modifiers: modifiers, Array: len(t.ArrayBounds) > 0}
}

// role returns a role's name, or "" for the current user.
func (c *converter) role(r *pg.RoleSpec) string {
	if r.GetRoletype() == pg.RoleSpecType_ROLESPEC_PUBLIC {
		c.fail(r.Location, sqlerr.UndefinedObject, `role "public" does not exist`)
	}
	if r.GetRoletype() == pg.RoleSpecType_ROLESPEC_SESSION_USER {
		return ast.SessionUser
	}
	return r.GetRolename()
}

func (c *converter) options(list []*pg.Node) []ast.Option {
	return each(list, func(n *pg.Node) ast.Option { return c.option(n.GetDefElem()) })
}

// distinctOptions returns the options of a list in which none may be given twice.
func (c *converter) distinctOptions(list []*pg.Node) []*pg.DefElem {
	seen := map[string]bool{}
	return each(list, func(n *pg.Node) *pg.DefElem {
		d := n.GetDefElem()
		if seen[d.Defname] {
			c.fail(d.Location, sqlerr.SyntaxError, "conflicting or redundant options")
		}
		seen[d.Defname] = true
		return d
	})
}

func (c *converter) option(d *pg.DefElem) ast.Option {
	o := ast.Option{Pos: c.pos(d.Location), Name: d.Defname}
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
			c.fail(d.Location, sqlerr.SyntaxError, `invalid value for option "%s"`, o.Name)
		}
	default:
		c.fail(d.Location, sqlerr.SyntaxError, `invalid value for option "%s"`, o.Name)
	}
	return o
}

func cascades(b pg.DropBehavior) bool { return b == pg.DropBehavior_DROP_CASCADE }
