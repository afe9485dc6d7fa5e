package usertypes

import (
	"slices"

	"mdcc/catalog"
	"mdcc/planner/internal/ddl/core"
	"mdcc/planner/internal/ddl/lookup"
	"mdcc/planner/internal/ddl/naming"
	"mdcc/planner/internal/ddl/option"
	"mdcc/sql/ast"
	"mdcc/sql/sqlerr"
)

// CreateEnum is CREATE TYPE ... AS ENUM.
func (c *Changer) CreateEnum(s *ast.CreateEnum) error {
	u, err := c.newType(s.Name)
	if err != nil {
		return err
	}
	given := map[string]bool{}
	for i, name := range s.Labels {
		if err := checkLabel(&catalog.UserType{}, name); err != nil {
			return err
		}
		if given[name] {
			return sqlerr.New(sqlerr.UniqueViolation, "enum label %q is given twice", name)
		}
		given[name] = true
		u.Labels = append(u.Labels, catalog.Label{OID: c.Edit.NewOID(), Name: name, Order: float64(i + 1)})
	}
	return nil
}

func labelIndex(u *catalog.UserType, name string) int {
	return slices.IndexFunc(u.Labels, func(l catalog.Label) bool { return l.Name == name })
}

// checkLabel checks that an enum could have a new label.
func checkLabel(u *catalog.UserType, name string) error {
	switch {
	case len(name) > naming.MaxBytes:
		return sqlerr.New(sqlerr.InvalidName, "invalid enum label %q", name).WithDetail("Labels must be %d bytes or less.", naming.MaxBytes)
	case labelIndex(u, name) >= 0:
		return sqlerr.New(sqlerr.DuplicateObject, "enum label %q already exists", name)
	}
	return nil
}

func noLabel(name string) error { return option.Invalid("%q is not an existing enum label", name) }

func (c *Changer) draftEnum(name ast.Name) (*catalog.UserType, error) {
	if t, err := c.Edit.Scope.Type(ast.TypeName{Name: name}); err == nil && !t.IsEnum() {
		return nil, sqlerr.New(sqlerr.WrongObjectType, "%s is not an enum", t)
	}
	u, err := lookup.OwnedType(c.Edit.Scope, name, ast.TypeObject)
	if err != nil {
		return nil, err
	}
	return core.Draft(c.Edit, u), nil
}

// AddLabel is ALTER TYPE ... ADD VALUE.
func (c *Changer) AddLabel(s *ast.AddEnumLabel) error {
	u, err := c.draftEnum(s.Type)
	if err != nil {
		return err
	}
	if err := checkLabel(u, s.Label); err != nil {
		return c.Edit.Notices.IfNotExists(err, s.IfNotExists && labelIndex(u, s.Label) >= 0)
	}
	at := len(u.Labels)
	if s.Neighbor != "" {
		at = labelIndex(u, s.Neighbor)
		if at < 0 {
			return noLabel(s.Neighbor)
		}
		if !s.Before {
			at++
		}
	}
	order, ok := orderAt(u.Labels, at)
	if !ok {
		return sqlerr.New(sqlerr.ProgramLimitExceeded, "no room is left for a label next to %q", s.Neighbor)
	}
	u.Labels = slices.Insert(u.Labels, at, catalog.Label{OID: c.Edit.NewOID(), Name: s.Label, Order: order})
	return nil
}

// orderAt returns the order for a label that is inserted at a position, unless no number lies between its neighbours'.
func orderAt(labels []catalog.Label, at int) (order float64, ok bool) {
	switch {
	case len(labels) == 0:
		return 1, true
	case at == 0:
		return labels[0].Order - 1, true
	case at == len(labels):
		return labels[at-1].Order + 1, true
	}
	before, after := labels[at-1].Order, labels[at].Order
	order = (before + after) / 2
	return order, order != before && order != after
}

// RenameLabel is ALTER TYPE ... RENAME VALUE.
func (c *Changer) RenameLabel(s *ast.RenameEnumLabel) error {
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
