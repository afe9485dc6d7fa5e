package catalog

import "slices"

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

// Constraint returns the constraint with an OID. Its own OID is 0 if there is none.
func (c *Catalog) Constraint(oid OID) ConstraintInfo {
	holder := c.descriptor(c.constraints.Get(oid))
	if holder == nil {
		c.reads.noteAll()
		return ConstraintInfo{}
	}
	all := holder.Constraints()
	return all[slices.IndexFunc(all, func(info ConstraintInfo) bool { return info.OID == oid })]
}

// TablesWithConstraint returns the tables of a schema that have a constraint with a name, in OID order.
func (c *Catalog) TablesWithConstraint(schema OID, n string) (tables []*Table) {
	c.reads.noteAll()
	for oid := range c.names.holders(name{constraintClass, schema, n}).All() {
		if t := c.Table(oid); t != nil {
			tables = append(tables, t)
		}
	}
	return tables
}
