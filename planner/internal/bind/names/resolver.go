package names

import (
	"slices"
	"strings"

	"mdcc/catalog"
	"mdcc/planner/internal/bind/budget"
	"mdcc/planner/internal/bind/draft"
	"mdcc/planner/internal/bind/fail"
	"mdcc/planner/internal/rel"
	"mdcc/sql/ast"
	"mdcc/sql/sqlerr"
)

// A Resolver resolves references to columns.
type Resolver struct {
	Catalog *catalog.Scope // for the name of the database
	Draft   *draft.Draft   // for hints about tables that are out of reach
	Budget  *budget.Budget
}

// Column resolves a reference to one column or to a whole row.
func (r *Resolver) Column(ref *ast.ColumnRef, s *Scope) Column {
	c := r.findColumn(ref, s)
	r.Budget.Spend(rel.Terms(c.Expr))
	return c
}

// Star returns the columns of * or t.*.
func (r *Resolver) Star(ref *ast.ColumnRef, s *Scope) (columns []Column) {
	items := slices.DeleteFunc(slices.Clone(s.Items), func(it *Item) bool { return it.Joined })
	if len(ref.Names) > 0 {
		items = []*Item{r.mustItem(s, ref.Names, ref.Position())}
	} else if len(items) == 0 {
		fail.At(ref.Position(), sqlerr.SyntaxError, "SELECT * with no tables specified is not valid")
	}
	for _, it := range items {
		for _, c := range it.Columns {
			r.Budget.Spend(rel.Terms(c.Expr))
			columns = append(columns, c.at(ref.Position()))
		}
	}
	return columns
}

func (r *Resolver) mustItem(s *Scope, qualifiers []string, pos int) *Item {
	it := r.item(s, qualifiers, pos)
	if it != nil {
		return it
	}
	name := qualifiers[len(qualifiers)-1]
	for _, src := range r.Draft.Sources() {
		err := sqlerr.New(sqlerr.UndefinedTable, "invalid reference to FROM-clause entry for table %q", name)
		if src.Alias == name {
			fail.On(pos, err.WithHint("There is an entry for table %q, but it cannot be referenced from this part of the query.", name))
		} else if src.Table.Name == name {
			fail.On(pos, err.WithHint("Perhaps you meant to reference the table alias %q.", src.Alias))
		}
	}
	fail.At(pos, sqlerr.UndefinedTable, "missing FROM-clause entry for table %q", name)
	return nil
}

func (r *Resolver) findColumn(ref *ast.ColumnRef, s *Scope) Column {
	pos := ref.Position()
	if ref.Star {
		if len(ref.Names) == 0 {
			fail.At(pos, sqlerr.SyntaxError, "* is not allowed here")
		}
		return r.mustItem(s, ref.Names, pos).wholeRow().at(pos)
	}
	qualifiers, name := ref.Names[:len(ref.Names)-1], ref.Names[len(ref.Names)-1]
	if len(qualifiers) > 0 {
		c := r.mustItem(s, qualifiers, pos).Find(name, pos)
		if c == nil {
			refuseSystemColumn(name, pos)
			fail.At(pos, sqlerr.UndefinedColumn, "column %s.%s does not exist", qualifiers[len(qualifiers)-1], name)
		}
		return c.at(pos)
	}
	for in := s; in != nil; in = in.Parent {
		if c := in.Column(name, pos); c != nil {
			return c.at(pos)
		}
	}
	it := r.item(s, ref.Names, pos)
	if it == nil {
		refuseSystemColumn(name, pos)
		fail.At(pos, sqlerr.UndefinedColumn, "column %q does not exist", name)
	}
	return it.wholeRow().at(pos)
}

func refuseSystemColumn(name string, pos int) {
	if slices.Contains([]string{"ctid", "xmin", "xmax", "cmin", "cmax"}, name) {
		fail.Unsupported(pos, "system column %s", name)
	}
}

// item returns the item that some qualifiers name, or nil.
func (r *Resolver) item(s *Scope, qualifiers []string, pos int) *Item {
	name, schema := qualifiers[len(qualifiers)-1], ""
	switch {
	case len(qualifiers) > 3:
		fail.At(pos, sqlerr.SyntaxError, "improper qualified name (too many dotted names): %s", strings.Join(qualifiers, "."))
	case len(qualifiers) == 3 && qualifiers[0] != r.Catalog.Database.Name:
		fail.At(pos, sqlerr.FeatureNotSupported, "cross-database references are not implemented: %s", strings.Join(qualifiers, "."))
	case len(qualifiers) > 1:
		schema = qualifiers[len(qualifiers)-2]
	}
	for ; s != nil; s = s.Parent {
		matches := func(it *Item) bool { return it.Name == name && (schema == "" || it.Schema == schema) }
		if i := slices.IndexFunc(s.Items, matches); i >= 0 {
			if slices.ContainsFunc(s.Items[i+1:], matches) {
				fail.At(pos, sqlerr.AmbiguousAlias, "table reference %q is ambiguous", name)
			}
			s.Items[i].checkReference(pos)
			return s.Items[i]
		}
	}
	return nil
}
