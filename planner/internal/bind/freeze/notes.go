// Package freeze turns a definition (a view, a default, a check, an index expression) into the tree that the
// catalog stores.
//
// A stored tree has the shape of the syntax, but with every name and type resolved, so that it keeps its meaning
// when objects are renamed. It is made in two passes. While the definition is bound, the other parts of the binder
// tell its Notes what each piece of syntax turned out to mean. Then a Freezer walks the syntax again and builds the
// tree from the notes. Package catalog/spell goes the other way.
package freeze

import (
	"maps"
	"slices"

	"mdcc/catalog"
	"mdcc/catalog/spell"
	"mdcc/catalog/tree"
	"mdcc/planner/internal/bind/names"
	"mdcc/planner/internal/expr"
	"mdcc/sql/ast"
	"mdcc/sql/types"
)

// Notes record what the binder made of each part of a definition's syntax. A statement that stores nothing has
// nil Notes, whose methods do nothing.
type Notes struct {
	types map[ast.Expr]*types.Type // before any conversion
	// literals leads from an untyped constant to its syntax, and read has the type that it was then given.
	literals map[*expr.Expr]*ast.Literal
	read     map[*ast.Literal]*types.Type
	// reread marks a literal that BETWEEN or IN has compared with several values, and so read as several types.
	reread  map[ast.Expr]bool
	columns map[ast.Expr][]names.Column // one for a reference, and any number for a *
	tables  map[*ast.Table]*catalog.Table
	sources map[ast.TableExpr]*tree.Source
	using   map[*ast.Join][][2]*tree.Node
	keys    []catalog.OID // the primary keys that GROUP BY has relied on
	lastID  int           // of a source
	nodes   int           // how many have been frozen
}

// NewNotes returns empty notes.
func NewNotes() *Notes {
	return &Notes{
		types: map[ast.Expr]*types.Type{}, literals: map[*expr.Expr]*ast.Literal{}, read: map[*ast.Literal]*types.Type{},
		reread:  map[ast.Expr]bool{},
		columns: map[ast.Expr][]names.Column{}, tables: map[*ast.Table]*catalog.Table{}, sources: map[ast.TableExpr]*tree.Source{},
		using: map[*ast.Join][][2]*tree.Node{},
	}
}

// Expr notes what an expression was bound to.
func (n *Notes) Expr(syntax ast.Expr, e *expr.Expr) {
	if n == nil {
		return
	}
	n.types[syntax] = e.Type
	if literal, ok := syntax.(*ast.Literal); ok {
		n.literals[e] = literal
	}
}

// Literal notes the type that an untyped constant is read as.
func (n *Notes) Literal(e *expr.Expr, as *types.Type) {
	if n == nil || n.literals[e] == nil {
		return
	}
	l := n.literals[e]
	if earlier := n.read[l]; earlier != nil && !earlier.Is(as) {
		n.reread[l] = true
	}
	n.read[l] = as
}

// Reference notes the column that a name means, or those that a * does.
func (n *Notes) Reference(syntax ast.Expr, columns ...names.Column) {
	if n != nil {
		n.columns[syntax] = columns
	}
}

// Table notes the table or view that a name in FROM means.
func (n *Notes) Table(syntax *ast.Table, t *catalog.Table) {
	if n != nil {
		n.tables[syntax] = t
	}
}

func (n *Notes) newID() int {
	n.lastID++
	return n.lastID
}

// Source numbers an item of FROM other than a join, and gives its columns their origins.
func (n *Notes) Source(syntax ast.TableExpr, it *names.Item, c *catalog.Catalog) {
	if n == nil {
		return
	}
	src, byID, renamed := &tree.Source{ID: n.newID()}, false, true
	switch t := syntax.(type) {
	case *ast.Table:
		src.Alias, renamed = t.Alias.Name, t.Alias.Columns != nil
		if table := n.tables[t]; table == nil {
			src.Name = t.Name.Name
		} else if schema := catalog.ByOID[*catalog.Schema](c, table.Parent); schema.System() {
			src.Schema, src.Name = schema.Name, table.Name
		} else {
			src.Relation, byID = table.OID, c.Table(table.OID) != nil
		}
	case *ast.Derived:
		src.Alias, renamed = it.Name, t.Alias.Columns != nil
	default:
		src.Alias = it.Name
	}
	unique := Originate(it, src.ID, byID)
	for i, c := range it.Columns {
		renamed = renamed || unique[i] != c.Name
	}
	if renamed && !byID {
		src.Columns = unique
	} else if src.Name != "" && src.Schema == "" {
		src.Offered = unique
	}
	n.sources[syntax] = src
}

// Originate makes an item a source of a stored tree. The tree refers to its columns by their ids,
// or else by the names that Originate returns, of which no two are the same.
func Originate(it *names.Item, source int, byID bool) (unique []string) {
	taken := map[string]bool{}
	it.Origin = &tree.Node{Op: tree.WholeRow, Source: source, Type: tree.RefOf(types.Record)}
	for i, c := range it.Columns {
		origin := &tree.Node{Op: tree.Column, Source: source, Type: tree.RefOf(c.Expr.Type)}
		unique = append(unique, spell.Unique(c.Name, taken))
		if byID {
			origin.Column = int(c.Attribute)
		} else {
			origin.Name = unique[i]
		}
		it.Columns[i].Origin, it.Columns[i].Whole = origin, nil
	}
	return unique
}

// Merge notes a pair of columns in USING, and returns the origin of the one column that the join makes of them.
func (n *Notes) Merge(j *ast.Join, sides []names.Column, common *types.Type) *tree.Node {
	if n == nil {
		return nil
	}
	pair := [2]*tree.Node{sides[0].Origin, sides[1].Origin}
	n.using[j] = append(n.using[j], pair)
	for i, side := range pair {
		if side.Type.OID != common.OID {
			pair[i] = &tree.Node{Op: tree.Cast, Type: tree.RefOf(common), Args: []*tree.Node{side}}
		}
	}
	switch j.Kind {
	case ast.FullJoin:
		return &tree.Node{Op: tree.Coalesce, Type: tree.RefOf(common), Args: pair[:]}
	case ast.RightJoin:
		return pair[1]
	default:
		return pair[0]
	}
}

// RelyOn notes that a GROUP BY is only valid while some primary keys exist.
func (n *Notes) RelyOn(keys []catalog.OID) {
	if n != nil {
		n.keys = append(n.keys, keys...)
	}
}

// Keys returns those keys, in order.
func (n *Notes) Keys() []catalog.OID { return slices.Compact(slices.Sorted(slices.Values(n.keys))) }

// Tables returns the tables and views that the definition names.
func (n *Notes) Tables() []*catalog.Table { return slices.Collect(maps.Values(n.tables)) }
