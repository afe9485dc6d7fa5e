package indexes

import (
	"slices"

	"mdcc/catalog"
	"mdcc/internal/limits"
	"mdcc/planner/internal/ddl/exprs"
	"mdcc/planner/internal/ddl/lookup"
	"mdcc/planner/internal/ddl/naming"
	"mdcc/planner/internal/ddl/option"
	"mdcc/sql/ast"
	"mdcc/sql/sqlerr"
	"mdcc/sql/types"
)

// define checks the definition of an index and returns it, with no place yet. It also returns the words from which a
// name for the index is made.
func (c *Changer) define(t *catalog.Table, s *ast.CreateIndex) (ix *catalog.Index, names []string, err error) {
	if len(s.Keys)+len(s.Include) > limits.KeyColumns {
		return nil, nil, lookup.ErrTooManyKeyColumns
	}
	if err := naming.RequireCreate(c.Edit.Scope, t.Parent); err != nil {
		return nil, nil, err
	}
	ix = &catalog.Index{OID: c.Edit.NewOID(), Name: s.Name, Unique: s.Unique, NullsNotDistinct: s.NullsNotDistinct}
	for _, key := range s.Keys {
		part, name, err := c.keyPart(t, key)
		if err != nil {
			return nil, nil, err
		}
		ix.Key = append(ix.Key, part)
		names = append(names, name)
	}
	ix.Include, err = lookup.ColumnIDs(t, s.Include, "")
	if err != nil {
		return nil, nil, err
	}
	for _, o := range s.Options {
		if err := option.CheckStorage(o); err != nil {
			return nil, nil, err
		}
	}
	if s.Where != nil {
		checked, err := c.Edit.Binder().Check(s.Where, t, types.Bool, "index predicates")
		if err != nil {
			return nil, nil, err
		}
		if !checked.Immutable {
			return nil, nil, mutableIndex("predicate")
		}
		ix.Where = checked.Stored
	}
	return ix, append(names, s.Include...), nil
}

func mutableIndex(part string) error {
	return sqlerr.New(sqlerr.InvalidObjectDefinition, "functions in index %s must be marked IMMUTABLE", part)
}

// keyPart checks one column or expression of a key, and also returns its word in a name for the index.
func (c *Changer) keyPart(t *catalog.Table, key ast.IndexKey) (catalog.KeyPart, string, error) {
	part := catalog.KeyPart{Descending: key.Desc, NullsFirst: key.NullsFirst}
	if key.OpClass != nil {
		part.Class = key.OpClass.Name
	}
	var collation *types.Collation
	if key.Collation != nil {
		var err error
		collation, err = types.CollationNamed(key.Collation.Name)
		if err != nil {
			return part, "", sqlerr.At(err, key.Collation.Position())
		}
	}
	changesOrder := func(t *types.Type) bool { return collation != nil && t.WithCollation(collation).Ops() != t.Ops() }
	if ref, ok := key.Expr.(*ast.ColumnRef); ok && len(ref.Names) == 1 && !ref.Star {
		key.Column, key.Expr = ref.Names[0], nil
	}
	if key.Expr == nil {
		col := t.Column(key.Column)
		if col == nil {
			return part, "", sqlerr.New(sqlerr.UndefinedColumn, "column %q does not exist", key.Column)
		}
		if changesOrder(col.Type) {
			return c.collatedKeyPart(t, key, &ast.ColumnRef{Names: []string{col.Name}})
		}
		part.Column = col.ID
		return part, col.Name, checkKeyPart(col.Type, part.Class)
	}
	checked, err := c.Edit.Binder().Check(key.Expr, t, nil, "index expressions")
	if err != nil {
		return part, "", err
	}
	if !checked.Immutable {
		return part, "", mutableIndex("expression")
	}
	if changesOrder(checked.Type) {
		return c.collatedKeyPart(t, key, key.Expr)
	}
	part.Expr, part.ExprType = checked.Stored, catalog.RefOf(checked.Type)
	return part, c.Edit.Catalog().KeyName(t, part.Expr.Tree), checkKeyPart(checked.Type, part.Class)
}

// collatedKeyPart is keyPart for a key whose COLLATE changes the order of its value. It indexes the expression
// value COLLATE name, whose type has the new order.
func (c *Changer) collatedKeyPart(t *catalog.Table, key ast.IndexKey, value ast.Expr) (catalog.KeyPart, string, error) {
	key.Expr, key.Collation = &ast.Collate{Expr: value, Collation: *key.Collation}, nil
	return c.keyPart(t, key)
}

// CheckKeyType refuses a type whose values cannot be in a key.
func CheckKeyType(t *types.Type) error {
	switch {
	case !t.Comparable() || t.IsPseudo():
		return sqlerr.New(sqlerr.UndefinedObject, `data type %s has no default operator class for access method "btree"`, t)
	case !t.Ops().Indexable():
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
	return CheckKeyType(t)
}

// Recheck checks the indexes and limits on a column against its new type, and retypes the indexes' expressions.
func (c *Changer) Recheck(t *catalog.Table, id catalog.ColumnID) error {
	for i, ix := range t.Indexes {
		if !ix.Uses(id) {
			continue
		}
		if ix.Where != nil {
			if _, err := c.recheckImmutable(ix.Where, t, types.Bool); err != nil {
				return err
			}
		}
		for j, p := range ix.Key {
			if p.Expr != nil {
				var err error
				p.Type, err = c.recheckImmutable(p.Expr, t, nil)
				if err != nil {
					return err
				}
				c.Edit.DraftTable(t).Indexes[i].Key[j].ExprType = catalog.RefOf(p.Type)
			}
			if err := checkKeyPart(p.Type, p.Class); err != nil {
				return err
			}
		}
	}
	if slices.ContainsFunc(t.Limits, func(l *catalog.Limit) bool { return slices.Contains(l.Columns, id) }) {
		return CheckKeyType(t.ColumnByID(id).Type)
	}
	return nil
}

func (c *Changer) recheckImmutable(e *catalog.Expr, t *catalog.Table, want *types.Type) (*types.Type, error) {
	checked, err := exprs.Recheck(c.Edit, e, t, want, "index expressions")
	if err == nil && !checked.Immutable {
		err = mutableIndex("expression")
	}
	return checked.Type, err
}
