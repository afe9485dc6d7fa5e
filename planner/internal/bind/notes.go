package bind

import (
	"mdcc/catalog"
	"mdcc/catalog/spell"
	"mdcc/catalog/tree"
	"mdcc/planner/internal/expr"
	"mdcc/sql/ast"
	"mdcc/sql/types"
)

// notes record what the binder made of each part of a definition's syntax, so that a freezer can store it.
// A statement that stores nothing has none, and the methods then do nothing.
type notes struct {
	types map[ast.Expr]*types.Type // before any conversion
	// literals leads from an untyped constant to its syntax, and read has the type that it was then given.
	literals map[*expr.Expr]*ast.Literal
	read     map[*ast.Literal]*types.Type
	// reread marks a literal that BETWEEN or IN has compared with several values, and so read as several types.
	reread  map[ast.Expr]bool
	columns map[ast.Expr][]column // one for a reference, and any number for a *
	tables  map[*ast.Table]*catalog.Table
	sources map[ast.TableExpr]*tree.Source
	using   map[*ast.Join][][2]*tree.Node
	lastID  int // of a source
	nodes   int // that have been frozen
}

func newNotes() *notes {
	return &notes{
		types: map[ast.Expr]*types.Type{}, literals: map[*expr.Expr]*ast.Literal{}, read: map[*ast.Literal]*types.Type{},
		reread:  map[ast.Expr]bool{},
		columns: map[ast.Expr][]column{}, tables: map[*ast.Table]*catalog.Table{}, sources: map[ast.TableExpr]*tree.Source{},
		using: map[*ast.Join][][2]*tree.Node{},
	}
}

func (n *notes) expr(syntax ast.Expr, e *expr.Expr) {
	if n == nil {
		return
	}
	n.types[syntax] = e.Type
	if literal, ok := syntax.(*ast.Literal); ok {
		n.literals[e] = literal
	}
}

func (n *notes) literal(e *expr.Expr, as *types.Type) {
	if n == nil || n.literals[e] == nil {
		return
	}
	l := n.literals[e]
	if earlier := n.read[l]; earlier != nil && !earlier.Is(as) {
		n.reread[l] = true
	}
	n.read[l] = as
}

func (n *notes) reference(syntax ast.Expr, columns ...column) {
	if n != nil {
		n.columns[syntax] = columns
	}
}

func (n *notes) table(syntax *ast.Table, t *catalog.Table) {
	if n != nil {
		n.tables[syntax] = t
	}
}

func (n *notes) newID() int {
	n.lastID++
	return n.lastID
}

// source numbers an item of FROM other than a join, and gives its columns their origins.
func (n *notes) source(syntax ast.TableExpr, it *item, c *catalog.Catalog) {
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
		src.Alias, renamed = it.name, t.Alias.Columns != nil
	default:
		src.Alias = it.name
	}
	names := it.originate(src.ID, byID)
	for i, c := range it.columns {
		renamed = renamed || names[i] != c.name
	}
	if renamed && !byID {
		src.Columns = names
	} else if src.Name != "" && src.Schema == "" {
		src.Offered = names
	}
	n.sources[syntax] = src
}

// originate makes the item a source of a stored tree. It returns a name for each column that no other has.
func (it *item) originate(source int, byID bool) (names []string) {
	taken := map[string]bool{}
	it.origin = &tree.Node{Op: tree.WholeRow, Source: source, Type: tree.RefOf(types.Record)}
	for i, c := range it.columns {
		origin := &tree.Node{Op: tree.Column, Source: source, Type: tree.RefOf(c.expr.Type)}
		if names = append(names, spell.Unique(c.name, taken)); byID {
			origin.Column = int(c.attribute)
		} else {
			origin.Name = names[i]
		}
		it.columns[i].origin, it.columns[i].whole = origin, nil
	}
	return names
}

// systemColumn returns the origin of tableoid or the like.
func (it *item) systemColumn(name string, t *types.Type) *tree.Node {
	if it.origin == nil {
		return nil
	}
	return &tree.Node{Op: tree.Column, Source: it.origin.Source, Name: name, Type: tree.RefOf(t)}
}

// merge notes a pair of columns in USING, and returns the origin of the one column that the join makes of them.
func (n *notes) merge(j *ast.Join, sides []column, common *types.Type) *tree.Node {
	if n == nil {
		return nil
	}
	pair := [2]*tree.Node{sides[0].origin, sides[1].origin}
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
