// Package objects runs the statements that are alike for every kind of object: RENAME, SET SCHEMA and COMMENT.
//
// Descriptors and stored expressions refer to one another by number, so these change only the object's own header, and
// no row. Renaming a part of an object, such as a column, is passed on to the package that knows the part.
// A table takes its indexes and its columns' sequences along to another schema.
package objects

import (
	"mdcc/catalog"
	"mdcc/planner/internal/ddl/core"
	"mdcc/planner/internal/ddl/lookup"
	"mdcc/planner/internal/ddl/naming"
	"mdcc/sql/ast"
	"mdcc/sql/sqlerr"
)

// A Changer renames, moves and comments on objects for one statement.
type Changer struct {
	Edit    *core.Edit
	Columns interface {
		Rename(t *catalog.Table, from, to string) error
	}
	Constraints interface {
		Rename(t *catalog.Table, from, to string) error
	}
	Indexes interface {
		Rename(ix *catalog.Index, to string) error
	}
	Types interface {
		RenameCheck(u *catalog.UserType, from, to string) error
		AlterUsers(*catalog.UserType)
	}
}

// Rename is ALTER ... RENAME.
func (c *Changer) Rename(s *ast.Rename) error {
	o, err := lookup.OwnedForAlter(c.Edit.Scope, s.Object)
	if err != nil {
		return c.Edit.Notices.IfExists(err, s.IfExists)
	}
	t, isTable := o.Descriptor.(*catalog.Table)
	u, isType := o.Descriptor.(*catalog.UserType)
	// As in PostgreSQL, a type and a part of an object can be renamed by their owner alone.
	if s.Object.Part == "" && !isType {
		if err := naming.RequireCreate(c.Edit.Scope, o.Header().Parent); err != nil {
			return err
		}
	}
	switch part := s.Object.Part; {
	case part == ast.ColumnObject && isTable && o.Index == nil:
		return c.Columns.Rename(t, s.Object.Member, s.To)
	case part == ast.ConstraintObject && isTable:
		return c.Constraints.Rename(t, s.Object.Member, s.To)
	case part == ast.ConstraintObject && isType && u.Domain != nil:
		return c.Types.RenameCheck(u, s.Object.Member, s.To)
	case part != "":
		return sqlerr.Unsupported("renaming a %s of a %s", lookup.Noun(part), lookup.Noun(s.Object.Kind))
	case o.Index != nil:
		return c.Indexes.Rename(o.Index, s.To)
	case o.Header().OID == c.Edit.Scope.Database.OID:
		return sqlerr.New(sqlerr.FeatureNotSupported, "current database cannot be renamed")
	}
	if err := naming.Free(c.Edit.Scope, o.Descriptor, o.Header().Parent, s.To); err != nil {
		return err
	}
	if isType {
		c.Types.AlterUsers(u) // the bounds of counters name their domain
	}
	core.Draft(c.Edit, o.Descriptor).Header().Name = s.To
	return nil
}

// SetSchema is ALTER ... SET SCHEMA.
func (c *Changer) SetSchema(s *ast.SetSchema) error {
	o, err := lookup.OwnedForAlter(c.Edit.Scope, s.Object)
	if err != nil {
		return c.Edit.Notices.IfExists(err, s.IfExists)
	}
	to, err := c.Edit.Scope.CreationSchema(ast.Name{Schema: s.Schema, Name: o.Header().Name})
	if err != nil || to.OID == o.Header().Parent {
		return err
	}
	if seq, ok := o.Descriptor.(*catalog.Sequence); o.Index != nil || (ok && seq.Table != 0) {
		return sqlerr.New(sqlerr.FeatureNotSupported, "cannot move %q without its table", s.Object.Name.Name)
	}
	if t, ok := o.Descriptor.(*catalog.Table); ok {
		for _, ix := range t.Indexes {
			if err := naming.RelationFree(c.Edit.Scope, to.OID, ix.Name); err != nil {
				return err
			}
		}
	}
	moved := []catalog.Descriptor{o.Descriptor}
	for _, seq := range lookup.SequencesOf(c.Edit.Scope, o.Descriptor) {
		moved = append(moved, seq)
	}
	for _, d := range moved {
		if err := naming.Free(c.Edit.Scope, d, to.OID, d.Header().Name); err != nil {
			return err
		}
		core.Draft(c.Edit, d).Header().Parent = to.OID
	}
	return nil
}
