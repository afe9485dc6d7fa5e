package ddl

import (
	"slices"

	"mdcc/catalog"
	"mdcc/sql/ast"
	"mdcc/sql/sqlerr"
)

func (c *change) newType(name ast.Name) (*catalog.UserType, error) {
	schema, err := c.Scope.CreationSchema(name)
	if err != nil {
		return nil, err
	}
	u := &catalog.UserType{Object: c.newObject(schema.OID, name.Name), ArrayOID: c.editor.NewOID()}
	c.editor.Create(u)
	return u, c.typeFree(schema.OID, name.Name)
}

// userType finds a type that a statement may change. With DomainObject it must be a domain.
func (c *change) userType(name ast.Name, kind ast.ObjectKind) (*catalog.UserType, error) {
	name.Pos = 0
	t, err := c.Scope.Type(ast.TypeName{Name: name})
	if err != nil {
		return nil, err
	}
	u := catalog.ByOID[*catalog.UserType](c.catalog(), t.OID)
	switch {
	case kind == ast.DomainObject && t.Base == nil:
		return nil, sqlerr.New(sqlerr.WrongObjectType, "%s is not a domain", t)
	case u == nil:
		return nil, sqlerr.New(sqlerr.DependentObjectsStillExist, "type %s is required by the database system", t)
	}
	return u, c.Scope.RequireOwner(u)
}

func (c *change) createEnum(s *ast.CreateEnum) error {
	u, err := c.newType(s.Name)
	if err != nil {
		return err
	}
	given := map[string]bool{}
	for i, name := range s.Labels {
		if err := checkLabel(&catalog.UserType{}, name); err != nil {
			return err
		} else if given[name] {
			return sqlerr.New(sqlerr.UniqueViolation, "enum label %q is given twice", name)
		}
		given[name] = true
		u.Labels = append(u.Labels, catalog.Label{OID: c.editor.NewOID(), Name: name, Order: float64(i + 1)})
	}
	return nil
}

func labelIndex(u *catalog.UserType, name string) int {
	return slices.IndexFunc(u.Labels, func(l catalog.Label) bool { return l.Name == name })
}

func checkLabel(u *catalog.UserType, name string) error {
	switch {
	case len(name) > nameBytes:
		return sqlerr.New(sqlerr.InvalidName, "invalid enum label %q", name).WithDetail("Labels must be %d bytes or less.", nameBytes)
	case labelIndex(u, name) >= 0:
		return sqlerr.New(sqlerr.DuplicateObject, "enum label %q already exists", name)
	}
	return nil
}

func noLabel(name string) error { return badOption("%q is not an existing enum label", name) }

func (c *change) draftEnum(name ast.Name) (*catalog.UserType, error) {
	if t, err := c.Scope.Type(ast.TypeName{Name: name}); err == nil && !t.IsEnum() {
		return nil, sqlerr.New(sqlerr.WrongObjectType, "%s is not an enum", t)
	}
	u, err := c.userType(name, ast.TypeObject)
	if err != nil {
		return nil, err
	}
	return catalog.Draft(c.editor, u), nil
}

func (c *change) addLabel(s *ast.AddEnumLabel) error {
	u, err := c.draftEnum(s.Type)
	if err != nil {
		return err
	}
	if err := checkLabel(u, s.Label); err != nil {
		return c.exists(err, s.IfNotExists && labelIndex(u, s.Label) >= 0)
	}
	at := len(u.Labels)
	if s.Neighbor != "" {
		if at = labelIndex(u, s.Neighbor); at < 0 {
			return noLabel(s.Neighbor)
		} else if !s.Before {
			at++
		}
	}
	order := 1.0
	switch {
	case len(u.Labels) == 0:
	case at == 0:
		order = u.Labels[0].Order - 1
	case at == len(u.Labels):
		order = u.Labels[at-1].Order + 1
	default:
		before, after := u.Labels[at-1].Order, u.Labels[at].Order
		if order = (before + after) / 2; order == before || order == after {
			return sqlerr.New(sqlerr.ProgramLimitExceeded, "no room is left for a label next to %q", s.Neighbor)
		}
	}
	u.Labels = slices.Insert(u.Labels, at, catalog.Label{OID: c.editor.NewOID(), Name: s.Label, Order: order})
	return nil
}

func (c *change) renameLabel(s *ast.RenameEnumLabel) error {
	u, err := c.draftEnum(s.Type)
	if err != nil {
		return err
	}
	at := labelIndex(u, s.From)
	if at < 0 {
		return noLabel(s.From)
	}
	if err := checkLabel(u, s.To); err != nil {
		return err
	}
	u.Labels[at].Name = s.To
	return nil
}
