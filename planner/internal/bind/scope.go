package bind

import (
	"slices"
	"strings"

	"mdcc/catalog/tree"
	"mdcc/planner/internal/expr"
	"mdcc/planner/internal/rel"
	"mdcc/sql/ast"
	"mdcc/sql/sqlerr"
	"mdcc/sql/types"
)

// A scope is what an expression can name and use at one place. Names not found are looked for in the parent.
type scope struct {
	parent *scope
	items  []*item
	ctes   []*cte
	// level collects the aggregates, windows and set-returning calls of the SELECT, if it is in one.
	level *level
	// clause names the place in messages, and allows says what may appear there.
	clause string
	allows feature
	// top is set while nothing but WITH separates the scope from the statement.
	top bool
	// subquery marks the edge of a subquery in an expression.
	subquery bool
}

type feature uint8

const (
	subqueries feature = 1 << iota
	aggregates
	windows
	sets
	everything = subqueries | aggregates | windows | sets
)

// in returns s for another clause.
func (s *scope) in(clause string, allows feature) *scope {
	c := *s
	c.clause, c.allows = clause, allows
	return &c
}

func (s *scope) child(items ...*item) *scope { return &scope{parent: s, items: items} }

// An item is something in FROM, as names see it.
type item struct {
	name    string // empty for a join without an alias
	schema  string // set for a table without an alias
	columns []column
	source  *rel.Source // set for a table
	parts   []*item     // of a join
	node    rel.Node    // what yields its rows, unless it is a join
	// unlockable says what the item is, if FOR UPDATE cannot name it.
	unlockable string
	// joined hides the columns from unqualified names: the join's own item has them.
	joined bool
	// scalar marks a function with one column, which its name alone stands for.
	scalar bool
	// side is set if an outer join may lack the item's row, and is that of the innermost one.
	side *outerSide
	// denied, if set, says why a LATERAL item may not refer to this one.
	denied string
	// origin is how a stored tree refers to its whole row. It is for notes, and a join has none.
	origin *tree.Node
}

// altered returns changed copies of some items.
func altered(items []*item, change func(*item)) []*item {
	copies := make([]*item, len(items))
	for i, it := range items {
		copies[i] = new(*it)
		change(copies[i])
	}
	return copies
}

func tableItem(src *rel.Source) *item {
	it := &item{name: src.Alias, source: src}
	for _, c := range src.Table.Visible() {
		it.columns = append(it.columns, column{name: c.Name, expr: src.Ref(c.Ordinal), table: src.Table.OID, attribute: int16(c.ID)})
	}
	return it
}

// find returns an item's column with a name, or nil.
func (it *item) find(name string, pos int) *column {
	var found *column
	for i := range it.columns {
		if it.columns[i].name == name {
			if found != nil {
				fail(pos, sqlerr.AmbiguousColumn, "column reference %q is ambiguous", name)
			}
			found = &it.columns[i]
		}
	}
	if found == nil && name == "tableoid" && it.source != nil && !it.source.Table.View {
		oid := expr.Constant(types.NewInt(int64(it.source.Table.OID)), types.Oid)
		return &column{name: name, expr: it.ifPresent(oid), origin: it.systemColumn(name, types.Oid)}
	}
	return found
}

// An outerSide is an input of an outer join that may have no row to go with one of the other's.
type outerSide struct {
	node *rel.Node // the join's own field
	// slot is true where it has a row, and NULL elsewhere. It is computed only if it is needed.
	slot     expr.Slot
	computed bool
}

func (s *outerSide) witness() *expr.Expr {
	if !s.computed {
		*s.node, s.computed = rel.Compute(*s.node, []rel.Definition{{Slot: s.slot, Expr: expr.Bool(true)}}), true
	}
	return expr.Ref(s.slot, types.Bool, "matched")
}

// ifPresent returns e, or NULL where an outer join found no row of the item.
func (it *item) ifPresent(e *expr.Expr) *expr.Expr {
	var witness *expr.Expr
	switch {
	case it.side == nil, it.parts != nil: // in PostgreSQL 15, the row of a whole join is one of NULLs
		return e
	case it.source == nil:
		witness = it.side.witness()
	case it.source.Table.Virtual != nil:
		witness = it.source.Ref(0) // no system catalog has a NULL in its first column
	default:
		witness = it.source.Ref(it.source.Table.Primary().Key[0].Ordinal)
	}
	return &expr.Expr{Op: expr.Case, Type: e.Type, Args: []*expr.Expr{expr.NotNull(witness), e, expr.Constant(types.Null, e.Type)}}
}

func (it *item) checkReference(pos int) {
	if it.denied != "" {
		check(pos, sqlerr.New(sqlerr.InvalidColumnReference, "invalid reference to FROM-clause entry for table %q", it.name).WithDetail("%s", it.denied))
	}
}

// column returns the column with an unqualified name in s itself, or nil.
func (s *scope) column(name string, pos int) *column {
	var found *column
	for _, it := range s.items {
		if it.joined {
			continue
		}
		if c := it.find(name, pos); c != nil {
			if found != nil {
				fail(pos, sqlerr.AmbiguousColumn, "column reference %q is ambiguous", name)
			}
			it.checkReference(pos)
			found = c
		}
	}
	return found
}

// item returns the item that some qualifiers name, or nil.
func (b *binder) item(s *scope, qualifiers []string, pos int) *item {
	name, schema := qualifiers[len(qualifiers)-1], ""
	switch {
	case len(qualifiers) > 3:
		fail(pos, sqlerr.SyntaxError, "improper qualified name (too many dotted names): %s", strings.Join(qualifiers, "."))
	case len(qualifiers) == 3 && qualifiers[0] != b.Scope.Database.Name:
		fail(pos, sqlerr.FeatureNotSupported, "cross-database references are not implemented: %s", strings.Join(qualifiers, "."))
	case len(qualifiers) > 1:
		schema = qualifiers[len(qualifiers)-2]
	}
	for ; s != nil; s = s.parent {
		matches := func(it *item) bool { return it.name == name && (schema == "" || it.schema == schema) }
		if i := slices.IndexFunc(s.items, matches); i >= 0 {
			if slices.ContainsFunc(s.items[i+1:], matches) {
				fail(pos, sqlerr.AmbiguousAlias, "table reference %q is ambiguous", name)
			}
			s.items[i].checkReference(pos)
			return s.items[i]
		}
	}
	return nil
}

func (b *binder) mustItem(s *scope, qualifiers []string, pos int) *item {
	it := b.item(s, qualifiers, pos)
	if it != nil {
		return it
	}
	name := qualifiers[len(qualifiers)-1]
	for _, src := range b.sources {
		err := sqlerr.New(sqlerr.UndefinedTable, "invalid reference to FROM-clause entry for table %q", name)
		if src.Alias == name {
			check(pos, err.WithHint("There is an entry for table %q, but it cannot be referenced from this part of the query.", name))
		} else if src.Table.Name == name {
			check(pos, err.WithHint("Perhaps you meant to reference the table alias %q.", src.Alias))
		}
	}
	fail(pos, sqlerr.UndefinedTable, "missing FROM-clause entry for table %q", name)
	return nil
}

// columnRef resolves a reference to one column or to a whole row.
func (b *binder) columnRef(ref *ast.ColumnRef, s *scope) column {
	c := b.findColumn(ref, s)
	b.spend(rel.Terms(c.expr))
	b.notes.reference(ref, c)
	return c
}

func (b *binder) findColumn(ref *ast.ColumnRef, s *scope) column {
	pos := ref.Position()
	if ref.Star {
		if len(ref.Names) == 0 {
			fail(pos, sqlerr.SyntaxError, "* is not allowed here")
		}
		return wholeRow(b.mustItem(s, ref.Names, pos)).at(pos)
	}
	qualifiers, name := ref.Names[:len(ref.Names)-1], ref.Names[len(ref.Names)-1]
	if len(qualifiers) > 0 {
		c := b.mustItem(s, qualifiers, pos).find(name, pos)
		if c == nil {
			refuseSystemColumn(name, pos)
			fail(pos, sqlerr.UndefinedColumn, "column %s.%s does not exist", qualifiers[len(qualifiers)-1], name)
		}
		return c.at(pos)
	}
	for in := s; in != nil; in = in.parent {
		if c := in.column(name, pos); c != nil {
			return c.at(pos)
		}
	}
	it := b.item(s, ref.Names, pos)
	if it == nil {
		refuseSystemColumn(name, pos)
		fail(pos, sqlerr.UndefinedColumn, "column %q does not exist", name)
	}
	return wholeRow(it).at(pos)
}

func refuseSystemColumn(name string, pos int) {
	if slices.Contains([]string{"ctid", "xmin", "xmax", "cmin", "cmax"}, name) {
		refuse(pos, "system column %s", name)
	}
}

// at returns c as mentioned at a position.
func (c column) at(pos int) column {
	c.expr = new(*c.expr)
	c.expr.Pos = pos
	return c
}

func wholeRow(it *item) column {
	if it.scalar {
		return it.columns[0]
	}
	return column{name: it.name, origin: it.origin, whole: it, expr: it.ifPresent(rowOf(it.columns))}
}

func rowOf(columns []column) *expr.Expr {
	fields := make([]types.Field, len(columns))
	for i, c := range columns {
		fields[i] = types.Field{Name: c.name, Type: c.expr.Type}
	}
	return &expr.Expr{Op: expr.Row, Type: types.RecordOf(fields), Args: exprsOf(columns)}
}

// expand returns the columns of *, t.* or (row).*, and whether e is one of those.
func (b *binder) expand(e ast.Expr, s *scope) ([]column, bool) {
	var columns []column
	switch e := e.(type) {
	case *ast.ColumnRef:
		if !e.Star {
			return nil, false
		}
		items := slices.DeleteFunc(slices.Clone(s.items), func(it *item) bool { return it.joined })
		if len(e.Names) > 0 {
			items = []*item{b.mustItem(s, e.Names, e.Position())}
		} else if len(items) == 0 {
			fail(e.Position(), sqlerr.SyntaxError, "SELECT * with no tables specified is not valid")
		}
		for _, it := range items {
			for _, c := range it.columns {
				b.spend(rel.Terms(c.expr))
				columns = append(columns, c.at(e.Position()))
			}
		}
		b.notes.reference(e, columns...)
		return columns, true
	case *ast.Field:
		if e.Star {
			columns = fields(b.expr(e.Expr, s))
			for _, c := range columns {
				b.spend(rel.Terms(c.expr))
			}
			return columns, true
		}
	}
	return nil, false
}

// fields returns the fields of a row.
func fields(row *expr.Expr) []column {
	if row.Type.Kind != types.KindRecord {
		fail(row.Pos, sqlerr.WrongObjectType, "type %s is not composite", row.Type)
	}
	columns := make([]column, len(row.Type.Fields))
	for i, f := range row.Type.Fields {
		columns[i] = column{name: f.Name, expr: &expr.Expr{Op: expr.Field, Type: f.Type, Args: []*expr.Expr{row}, Index: i, Name: f.Name, Pos: row.Pos}}
		if row.Op == expr.Row {
			columns[i].expr = row.Args[i]
		}
	}
	return columns
}
