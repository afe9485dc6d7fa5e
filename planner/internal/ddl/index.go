package ddl

import (
	"cmp"
	"slices"

	"mdcc/catalog"
	"mdcc/catalog/rows"
	"mdcc/internal/limits"
	"mdcc/sql/ast"
	"mdcc/sql/sqlerr"
	"mdcc/sql/types"
)

func (c *change) createIndex(s *ast.CreateIndex) error {
	t, err := c.table(s.Table)
	if err != nil {
		return err
	}
	if err := c.requireSettled("CREATE INDEX", t, 0); err != nil {
		return err
	}
	if s.Method != "btree" && s.Method != "hash" {
		return sqlerr.Unsupported("index method %q", s.Method)
	}
	ix, names, err := c.defineIndex(t, s)
	if err != nil {
		return err
	}
	if ix.Name == "" {
		ix.Name = chooseName(t.Name, names, "idx", c.relationTaken(t.Parent))
	} else if err := c.relationFree(t.Parent, ix.Name); err != nil {
		return c.exists(err, s.IfNotExists)
	}
	return c.addIndex(t, ix)
}

// defineIndex also returns the words from which a name for the index is made.
func (c *change) defineIndex(t *catalog.Table, s *ast.CreateIndex) (ix *catalog.Index, names []string, err error) {
	if len(s.Keys)+len(s.Include) > limits.KeyColumns {
		return nil, nil, tooManyKeys()
	}
	ix = &catalog.Index{OID: c.editor.NewOID(), Name: s.Name, Unique: s.Unique, NullsNotDistinct: s.NullsNotDistinct}
	for _, key := range s.Keys {
		part, name, err := c.keyPart(t, key)
		if err != nil {
			return nil, nil, err
		}
		ix.Key, names = append(ix.Key, part), append(names, name)
	}
	if ix.Include, err = columnIDs(t, s.Include, ""); err != nil {
		return nil, nil, err
	}
	for _, o := range s.Options {
		if err := checkStorageOption(o); err != nil {
			return nil, nil, err
		}
	}
	if s.Where != nil {
		var checked Checked
		if ix.Where, checked, err = c.store(s.Where, t, types.Bool, "index predicates"); err == nil && !checked.Immutable {
			err = mutableIndex("predicate")
		}
	}
	return ix, append(names, s.Include...), err
}

func mutableIndex(part string) error {
	return sqlerr.New(sqlerr.InvalidObjectDefinition, "functions in index %s must be marked IMMUTABLE", part)
}

func (c *change) keyPart(t *catalog.Table, key ast.IndexKey) (catalog.KeyPart, string, error) {
	part := catalog.KeyPart{Descending: key.Desc, NullsFirst: key.NullsFirst}
	if key.OpClass != nil {
		part.Class = key.OpClass.Name
	}
	if err := checkCollation(key.Collation); err != nil {
		return part, "", err
	}
	if ref, ok := key.Expr.(*ast.ColumnRef); ok && len(ref.Names) == 1 && !ref.Star {
		key.Column, key.Expr = ref.Names[0], nil
	}
	if key.Expr == nil {
		col := t.Column(key.Column)
		if col == nil {
			return part, "", sqlerr.New(sqlerr.UndefinedColumn, "column %q does not exist", key.Column)
		}
		part.Column = col.ID
		return part, col.Name, checkKeyPart(col.Type, part.Class)
	}
	e, checked, err := c.store(key.Expr, t, nil, "index expressions")
	if err != nil {
		return part, "", err
	}
	if !checked.Immutable {
		return part, "", mutableIndex("expression")
	}
	part.Expr, part.ExprType = e, catalog.RefOf(checked.Type)
	return part, c.catalog().KeyName(t, e.Tree), checkKeyPart(checked.Type, part.Class)
}

func checkKeyType(t *types.Type) error {
	switch {
	case !t.Comparable() || t.IsPseudo():
		return sqlerr.New(sqlerr.UndefinedObject, `data type %s has no default operator class for access method "btree"`, t)
	case !rows.Keyable(t):
		return sqlerr.Unsupported("a key of type %s", t).WithHint("Index an expression that extracts a value from it.")
	}
	return nil
}

// checkKeyPart accepts the operator classes that order as the default does.
func checkKeyPart(t *types.Type, class string) error {
	switch class {
	case "", t.Underlying().Name + "_ops":
	case "text_ops", "varchar_ops", "text_pattern_ops", "varchar_pattern_ops", "bpchar_pattern_ops":
		if t.Category != types.CategoryString {
			return sqlerr.New(sqlerr.DatatypeMismatch, "operator class %q does not accept data type %s", class, t)
		}
	default:
		return sqlerr.Unsupported("operator class %q", class)
	}
	return checkKeyType(t)
}

func (c *change) addIndex(t *catalog.Table, ix *catalog.Index) error {
	draft := c.draft(t)
	c.placeIndex(draft, ix)
	draft.Indexes = append(draft.Indexes, ix)
	if err := c.apply(); err != nil {
		return err
	}
	return c.work().BuildIndex(c.ctx, c.catalog().Index(ix.OID))
}

// addKey adds a PRIMARY KEY or UNIQUE constraint.
func (c *change) addKey(t *catalog.Table, con *ast.Constraint) error {
	primary := con.Kind == ast.PrimaryKey
	switch {
	case con.Deferrable:
		return sqlerr.Unsupported("a deferrable PRIMARY KEY or UNIQUE constraint").At(con.Position())
	case primary && t.Primary().OID != 0:
		return sqlerr.New(sqlerr.InvalidTableDefinition, "multiple primary keys for table %q are not allowed", t.Name).At(con.Position())
	case con.UsingIndex != "":
		return c.promoteIndex(t, con)
	}
	if name, twice := repeated(con.Columns); twice {
		return sqlerr.New(sqlerr.DuplicateColumn, "column %q appears twice in key constraint", name).At(con.Position())
	}
	if _, err := columnIDs(t, con.Columns, "named in key "); err != nil {
		return sqlerr.At(err, con.Position())
	}
	s := &ast.CreateIndex{Name: con.Name, Include: con.Include, Options: con.Options, Unique: true, NullsNotDistinct: con.NullsNotDistinct}
	for _, name := range con.Columns {
		s.Keys = append(s.Keys, ast.IndexKey{Column: name})
	}
	ix, names, err := c.defineIndex(t, s)
	if err != nil {
		return err
	}
	ix.Constraint = c.editor.NewOID()
	taken := func(name string) bool { return c.relationTaken(t.Parent)(name) || t.HasConstraint(name) }
	switch {
	case ix.Name != "":
		if err := c.keyNameFree(t, ix.Name); err != nil {
			return err
		}
	case primary:
		ix.Name = chooseName(t.Name, nil, "pkey", taken)
	default:
		ix.Name = chooseName(t.Name, names, "key", taken)
	}
	if primary {
		return c.makePrimary(t, ix)
	}
	return c.addIndex(t, ix)
}

// keyNameFree checks a name for both an index and its constraint.
func (c *change) keyNameFree(t *catalog.Table, name string) error {
	if err := c.relationFree(t.Parent, name); err != nil {
		return err
	}
	_, err := c.constraintName(t, name, nil, "")
	return err
}

// makePrimary keys a table's rows by an index in place of their row ids.
func (c *change) makePrimary(t *catalog.Table, ix *catalog.Index) error {
	draft := c.draft(t)
	ix.Prefix = draft.Primary().Prefix
	draft.Columns, draft.Indexes[0] = draft.Visible(), ix
	for _, p := range ix.Key {
		draft.ColumnByID(p.Column).NotNull = true
	}
	return c.rewrite(t)
}

// promoteIndex is ADD CONSTRAINT ... USING INDEX.
func (c *change) promoteIndex(t *catalog.Table, con *ast.Constraint) error {
	old := c.catalog().Relation(t.Parent, con.UsingIndex).Index
	switch {
	case old == nil:
		return sqlerr.New(sqlerr.UndefinedObject, "index %q does not exist", con.UsingIndex)
	case old.Table != t:
		return sqlerr.New(sqlerr.ObjectNotInPrerequisiteState, "index %q does not belong to table %q", old.Name, t.Name)
	case old.Constraint != 0:
		return sqlerr.New(sqlerr.ObjectNotInPrerequisiteState, "index %q is already associated with a constraint", old.Name)
	case !old.Unique || isComputed(old) || slices.ContainsFunc(old.Key, func(p catalog.KeyPart) bool { return p.Descending || p.NullsFirst }):
		return sqlerr.New(sqlerr.WrongObjectType, "cannot create a primary key or unique constraint using index %q", old.Name).
			WithDetail("It must be unique, not partial, and on plain columns in the default order.")
	}
	name := cmp.Or(con.Name, old.Name)
	if name != old.Name || t.HasConstraint(name) {
		if err := c.keyNameFree(t, name); err != nil {
			return err
		}
	}
	draft, i := c.draft(t), slices.Index(t.Indexes, old)
	ix := draft.Indexes[i]
	ix.Name, ix.Constraint = name, c.editor.NewOID()
	if con.Kind == ast.Unique {
		return nil
	}
	draft.Indexes = slices.Delete(draft.Indexes, i, i+1)
	return c.makePrimary(t, ix)
}

func (c *change) draftIndex(ix *catalog.Index) *catalog.Index {
	return c.draft(ix.Table).Indexes[slices.Index(ix.Table.Indexes, ix)]
}
