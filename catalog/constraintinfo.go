package catalog

import "iter"

// A ConstraintInfo is a constraint of any kind, as pg_constraint lists it.
// One of Table and Domain is set, and one of the four fields after them.
type ConstraintInfo struct {
	Constraint
	Table  *Table
	Domain *UserType

	Key        *Index
	Check      *Check
	ForeignKey *ForeignKey
	Limit      *Limit
}

// Holder returns the table or domain that has the constraint.
func (c ConstraintInfo) Holder() *Object {
	if c.Table != nil {
		return &c.Table.Object
	}
	return &c.Domain.Object
}

// AllConstraints returns the constraints of every database.
func (c *Catalog) AllConstraints() iter.Seq[ConstraintInfo] {
	return func(yield func(ConstraintInfo) bool) {
		for _, d := range c.ordered {
			for _, info := range d.Constraints() {
				if !yield(info) {
					return
				}
			}
		}
	}
}

// Constraint returns the constraint with an OID. Its own OID is 0 if there is none.
func (c *Catalog) Constraint(oid OID) ConstraintInfo {
	c.constraintsOnce.Do(func() {
		c.constraints = map[OID]ConstraintInfo{}
		for info := range c.AllConstraints() {
			c.constraints[info.OID] = info
		}
	})
	return c.constraints[oid]
}
