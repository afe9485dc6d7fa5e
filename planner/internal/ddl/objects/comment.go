package objects

import (
	"mdcc/catalog"
	"mdcc/planner/internal/ddl/core"
	"mdcc/planner/internal/ddl/lookup"
	"mdcc/sql/ast"
	"mdcc/sql/sqlerr"
)

// Comment is COMMENT ON.
func (c *Changer) Comment(s *ast.Comment) error {
	kind := s.Object.Kind
	if r, _ := c.Edit.Scope.Relation(s.Object.Name); s.Object.Part == ast.ColumnObject && r.Table != nil {
		kind = lookup.KindOf(r)
	}
	o, err := lookup.Owned(c.Edit.Scope, kind, s.Object.Name)
	if err != nil {
		return err
	}
	field, err := c.commentField(o, s.Object)
	if err == nil {
		*field = s.Text
	}
	return err
}

// commentField returns where a draft keeps the comment on an object, or on the part of it that the statement names.
func (c *Changer) commentField(o lookup.Object, name ast.Object) (*string, error) {
	if o.Index != nil {
		return &c.Edit.DraftIndex(o.Index).Comment, nil
	}
	if name.Part == "" {
		return &core.Draft(c.Edit, o.Descriptor).Header().Comment, nil
	}
	switch d := core.Draft(c.Edit, o.Descriptor).(type) {
	case *catalog.UserType:
		if check := catalog.Named(d.Domain.Checks, name.Member); check != nil {
			return &check.Comment, nil
		}
		return nil, lookup.NoDomainCheck(d, name.Member)
	case *catalog.Table:
		if name.Part == ast.ColumnObject {
			col, err := lookup.Column(d, name.Member)
			if err != nil {
				return nil, err
			}
			return &col.Comment, nil
		}
		if ix := d.KeyConstraint(name.Member); ix != nil {
			return &ix.ConstraintComment, nil
		}
		if con := lookup.Constraint(d, name.Member); con != nil {
			return &con.Comment, nil
		}
		return nil, lookup.NoConstraint(d, name.Member)
	}
	return nil, sqlerr.Unsupported("COMMENT ON %s of a %s", name.Part, lookup.Noun(name.Kind))
}
