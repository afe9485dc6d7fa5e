package ddl

import (
	"slices"
	"strconv"

	"mdcc/catalog"
	"mdcc/catalog/spell"
	"mdcc/catalog/tree"
	"mdcc/planner/internal/bind"
	"mdcc/sql/ast"
	"mdcc/sql/sqlerr"
	"mdcc/sql/types"
)

// outputs returns the columns of a query, under the names that a statement gives the first of them.
func (c *change) outputs(q *ast.Query, names []string) (*bind.Outline, error) {
	o, err := c.binder().Outline(q)
	switch {
	case err != nil:
		return nil, err
	case len(names) > len(o.Columns):
		return nil, sqlerr.New(sqlerr.SyntaxError, "more column names were given than the query has columns")
	}
	all := slices.Clone(names)
	for i, f := range o.Columns {
		if i >= len(names) {
			all = append(all, f.Name)
		}
		if o.Columns[i].Name = all[i]; f.Type.IsPseudo() {
			return nil, sqlerr.New(sqlerr.InvalidTableDefinition, "column %q has pseudo-type %s", all[i], f.Type)
		}
	}
	if name, twice := repeated(all); twice {
		return nil, sqlerr.New(sqlerr.DuplicateColumn, "column %q specified more than once", name)
	}
	return o, nil
}

func (c *change) createTableAs(s *ast.CreateTableAs) (string, error) {
	const tag = "CREATE TABLE AS"
	o, err := c.outputs(s.Query, s.Columns)
	if err != nil {
		return "", err
	}
	t, err := c.newTable(s.Name, s.IfNotExists, s.Options)
	if t == nil {
		return tag, err
	}
	for _, f := range o.Columns {
		if _, err := appendTyped(t, f.Name, f.Type); err != nil {
			return "", err
		}
	}
	if err := c.setCounters(t, s.Options, false); err != nil || s.NoData {
		return tag, err
	}
	if err := c.apply(); err != nil {
		return "", err
	}
	// The query must not find the new table in place of one further down the search path.
	if again, err := c.binder().Outline(s.Query); err != nil || slices.Contains(again.Tables, c.catalog().Table(t.OID)) {
		return "", sqlerr.Unsupported("creating a table from another of the same name, given without its schema,")
	}
	name := ast.Name{Schema: catalog.ByOID[*catalog.Schema](c.catalog(), t.Parent).Name, Name: t.Name}
	n, err := c.Insert(&ast.Insert{Table: ast.Table{Name: name}, Source: s.Query})
	return "SELECT " + strconv.FormatInt(n, 10), err
}

func (c *change) createView(s *ast.CreateView) error {
	schema, err := c.Scope.CreationSchema(s.Name)
	if err != nil {
		return err
	}
	o, err := c.outputs(s.Query, s.Columns)
	if err != nil {
		return err
	}
	view := &catalog.Table{Object: c.newObject(schema.OID, s.Name.Name)}
	if s.OrReplace && c.relationTaken(schema.OID)(view.Name) {
		view, err = c.replacedView(ast.Name{Schema: schema.Name, Name: view.Name}, o.Columns)
	} else if err = c.nameFree(view, schema.OID, view.Name); err == nil {
		c.editor.Create(view)
	}
	if err != nil {
		return err
	}
	for _, f := range o.Columns[len(view.Columns):] {
		if _, err := appendTyped(view, f.Name, f.Type); err != nil {
			return err
		}
	}
	if view.Definition, err = o.Define(); err != nil {
		return err
	}
	view.Definition.Rule = c.editor.NewOID()
	if c.reaches(view.Definition, view.OID, map[catalog.OID]bool{}) {
		return sqlerr.New(sqlerr.InvalidObjectDefinition, "view %q would refer to itself", view.Name)
	}
	if view, err = c.applied(view); err != nil {
		return err
	}
	return c.recheckView(view) // so that nothing is kept which could not be read
}

// replacedView returns the draft of a view that is to have the given columns. They must start with those that it has.
func (c *change) replacedView(name ast.Name, columns []types.Field) (*catalog.Table, error) {
	r, err := c.relation(name, ast.ViewObject)
	if err != nil {
		return nil, err
	}
	if n := len(r.Table.Columns); len(columns) < n || !slices.EqualFunc(r.Table.Columns, columns[:n], sameColumn) {
		return nil, sqlerr.New(sqlerr.InvalidTableDefinition, "cannot drop, rename or retype the columns of view %q", r.Name)
	}
	return catalog.Draft(c.editor, r.Table), nil
}

func sameColumn(c *catalog.Column, f types.Field) bool {
	return c.Name == f.Name && c.Holds(f)
}

// reaches reports whether a definition reads a view, other than through those that have been seen.
func (c *change) reaches(d *catalog.Definition, view catalog.OID, seen map[catalog.OID]bool) bool {
	for _, oid := range d.Uses {
		t := c.catalog().Table(oid)
		if t == nil || t.Definition == nil || seen[oid] {
			continue
		}
		if seen[oid] = true; oid == view || c.reaches(t.Definition, view, seen) {
			return true
		}
	}
	return false
}

// recheckViews refuses a statement that has broken a view. That takes a view which passes
// a whole row on and then picks a field of it, since fields go by name.
func (c *change) recheckViews(before *catalog.Catalog) error {
	var changed []catalog.OID
	for view := range catalog.All[*catalog.Table](c.catalog()) {
		if view.Definition == nil || view.Definition.Query == nil || !takesFields(view.Definition.Query) || !c.Scope.Sees(view.Parent) {
			continue
		}
		if changed == nil {
			changed = before.Differences(c.catalog())
		}
		if !slices.ContainsFunc(changed, func(oid catalog.OID) bool { return c.catalog().Table(oid) != nil }) {
			return nil
		}
		if err := c.recheckView(view); err != nil {
			return sqlerr.New(sqlerr.FeatureNotSupported, "cannot make a change that breaks view %q", view.Name).
				WithDetail("%s.", sqlerr.From(err).Message).WithHint("Drop the view, and create it again afterwards.")
		}
	}
	return nil
}

func takesFields(q *tree.Query) (found bool) {
	tree.Visitor{Node: func(n *tree.Node) { found = found || n.Op == tree.Field }}.Deep().Query(q)
	return found
}

func (c *change) recheckView(view *catalog.Table) error {
	q, err := spell.ViewSyntax(c.catalog(), view)
	if err != nil {
		return err
	}
	o, err := c.Binder(c.catalog().ScopeOf(view)).Outline(q)
	if err == nil && !slices.EqualFunc(view.Columns, o.Columns, (*catalog.Column).Holds) {
		err = sqlerr.New(sqlerr.InvalidObjectDefinition, "it would return other columns")
	}
	return err
}

// viewReading returns a view that uses a column, or nil.
func (c *change) viewReading(t *catalog.Table, col *catalog.Column) *catalog.Table {
	for view := range catalog.All[*catalog.Table](c.catalog()) {
		if view.Definition != nil && slices.Contains(view.Definition.Reads, catalog.Read{Table: t.OID, Column: col.ID}) {
			return view
		}
	}
	return nil
}
