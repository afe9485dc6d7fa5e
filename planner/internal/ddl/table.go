package ddl

import (
	"cmp"
	"slices"

	"mdcc/catalog"
	"mdcc/catalog/sequence"
	"mdcc/sql/ast"
	"mdcc/sql/sqlerr"
)

// newTable returns the draft of a table with no columns yet, or nil if there is to be none.
func (c *change) newTable(name ast.Name, ifNotExists bool, options []ast.Option) (*catalog.Table, error) {
	schema, err := c.Scope.CreationSchema(name)
	if err != nil {
		return nil, err
	}
	if err := c.relationFree(schema.OID, name.Name); err != nil {
		return nil, c.exists(err, ifNotExists)
	}
	if err := c.typeFree(schema.OID, name.Name); err != nil {
		return nil, err
	}
	t := &catalog.Table{Object: c.newObject(schema.OID, name.Name), Space: c.editor.NewSpace(), Placement: c.Scope.Database.Placement}
	if options, err = withoutOIDs(options); err != nil {
		return nil, err
	}
	if err := c.setOptions(t, options); err != nil {
		return nil, err
	}
	useRowID(t)
	c.editor.Create(t)
	c.created, c.altered[t.OID] = t.OID, true
	return t, nil
}

func (c *change) createTable(s *ast.CreateTable) error {
	t, err := c.newTable(s.Name, s.IfNotExists, s.Options)
	if t == nil {
		return err
	}
	for _, def := range s.Columns {
		if t.Column(def.Name) != nil {
			return sqlerr.New(sqlerr.DuplicateColumn, "column %q specified more than once", def.Name)
		}
		if _, err := c.appendColumn(t, def); err != nil {
			return err
		}
	}
	for _, def := range s.Columns {
		if def.Default == nil && def.Identity == nil && serialType(def.Type) == nil {
			continue
		}
		if t, err = c.applied(t); err != nil {
			return err
		}
		if err := c.initColumn(t, def); err != nil {
			return err
		}
	}
	if err := c.setCounters(t, s.Options, false); err != nil {
		return err
	}
	return c.addConstraints(t, withoutRedundantKeys(s.Constraints))
}

// useRowID keys a draft table by a hidden column, in place of any primary key.
func useRowID(t *catalog.Table) {
	t.Columns = append(t.Columns, catalog.RowIDColumn())
	key := []catalog.KeyPart{{Column: catalog.RowID}}
	t.Indexes = slices.Insert(t.Indexes, 0, &catalog.Index{Prefix: newPrefix(t), Key: key, Unique: true})
}

func newPrefix(t *catalog.Table) catalog.Prefix {
	t.LastPrefix++
	return t.LastPrefix
}

// withoutRedundantKeys drops each UNIQUE that repeats another key of the same statement, as PostgreSQL does.
func withoutRedundantKeys(all []*ast.Constraint) (kept []*ast.Constraint) {
	for _, con := range inOrder(all) {
		i := slices.IndexFunc(kept, func(k *ast.Constraint) bool {
			return con.Kind == ast.Unique && (k.Kind == ast.Unique || k.Kind == ast.PrimaryKey) &&
				slices.Equal(k.Columns, con.Columns) && slices.Equal(k.Include, con.Include) &&
				k.NullsNotDistinct == con.NullsNotDistinct && k.Deferrable == con.Deferrable
		})
		if i < 0 {
			kept = append(kept, con)
			continue
		}
		named := *kept[i]
		named.Name = cmp.Or(named.Name, con.Name)
		kept[i] = &named
	}
	return kept
}

// move gives a draft table a new, empty space. The caller drops the old one.
func (c *change) move(draft *catalog.Table) {
	draft.Space = c.editor.NewSpace()
	for _, col := range draft.Columns {
		col.Missing = nil
	}
}

// rewrite applies the drafts and copies a table's rows into the layout of its draft.
func (c *change) rewrite(old *catalog.Table, sources ...catalog.Source) error {
	if old.OID == c.created {
		return c.apply() // it has no rows yet
	}
	c.move(c.draft(old))
	t, err := c.applied(old)
	if err != nil {
		return err
	}
	return c.work().Copy(c.ctx, old, t, sources...)
}

func (c *change) truncate(s *ast.Truncate) error {
	var tables []*catalog.Table
	for _, name := range s.Tables {
		t, err := c.tableWith(name, catalog.Truncate)
		if err != nil {
			return err
		}
		if !slices.Contains(tables, t) {
			tables = append(tables, t)
		}
	}
	for i := 0; i < len(tables); i++ {
		for _, fk := range c.catalog().References(tables[i].OID) {
			if slices.Contains(tables, fk.Table) {
				continue
			}
			if !s.Cascade {
				return sqlerr.New(sqlerr.FeatureNotSupported, "cannot truncate a table referenced in a foreign key constraint").
					WithDetail("Table %q references %q.", fk.Table.Name, tables[i].Name).
					WithHint("Truncate table %q at the same time, or use TRUNCATE ... CASCADE.", fk.Table.Name)
			}
			if err := c.Scope.Require(fk.Table, catalog.Truncate); err != nil {
				return err
			}
			c.notice("truncate cascades to table %q", fk.Table.Name)
			tables = append(tables, fk.Table)
		}
	}
	for _, t := range tables {
		if err := c.requireSettled("TRUNCATE", t, 0); err != nil {
			return err
		}
	}
	for _, t := range tables {
		c.move(c.draft(t))
		if err := c.Tx.Drop(t.Space); err != nil {
			return err
		}
	}
	for seq := range catalog.All[*catalog.Sequence](c.catalog()) {
		if s.RestartIdentity && slices.Contains(tables, c.catalog().Table(seq.Table)) {
			if err := c.Scope.RequireOwner(seq); err != nil {
				return err
			}
			if err := sequence.Forget(c.Tx, seq); err != nil {
				return err
			}
			c.startRun(catalog.Draft(c.editor, seq), seq.Start)
		}
	}
	return nil
}
