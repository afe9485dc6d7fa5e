package ddl

import (
	"slices"
	"strings"

	"mdcc/catalog"
	"mdcc/sql/ast"
	"mdcc/sql/sqlerr"
)

func (c *change) drop(s *ast.Drop) error {
	var targets []catalog.Address
	for _, name := range s.Names {
		o, err := c.find(s.Kind, name)
		if sqlerr.Is(err, sqlerr.UndefinedTable) {
			code := sqlerr.UndefinedTable
			if s.Kind == ast.IndexObject {
				code = sqlerr.UndefinedObject
			}
			err = sqlerr.New(code, "%s %q does not exist", noun(s.Kind), name.Name)
		}
		switch {
		case err != nil:
			if err := c.missing(err, s.IfExists); err != nil {
				return err
			}
		case o.Header().OID == c.Scope.Database.OID:
			return sqlerr.New(sqlerr.ObjectInUse, "cannot drop the currently open database")
		case o.index != nil:
			targets = append(targets, catalog.AddressOf(o.Descriptor).Part(catalog.IndexKind, o.index.OID))
		default:
			targets = append(targets, catalog.AddressOf(o.Descriptor))
		}
	}
	if s.Kind == ast.DatabaseObject {
		return c.erase(c.doom(targets).closure(true))
	}
	return c.remove(targets, s.Cascade)
}

// remove drops objects with all that goes with them. Without cascade, nothing else may depend on them.
func (c *change) remove(targets []catalog.Address, cascade bool) error {
	d := c.doom(targets).closure(false)
	for _, dep := range d.edges {
		if dep.Strength == catalog.Internal && d.has(dep.From) && !d.has(dep.To) {
			return sqlerr.New(sqlerr.DependentObjectsStillExist, "cannot drop %s because %s requires it", c.describe(dep.From), c.describe(dep.To)).
				WithHint("You can drop %s instead.", c.describe(dep.To))
		}
	}
	d.closure(true)
	for _, a := range d.ordered {
		if a.OID == a.Holder && a.Column == 0 {
			if err := c.requireSettled("DROP TABLE", c.catalog().Table(a.OID), 0); err != nil {
				return err
			}
		}
	}
	var lines []string
	for _, dep := range d.cascades {
		if d.holders[dep.To.Holder] {
			dep.To = catalog.AddressOf(catalog.ByOID[catalog.Descriptor](c.catalog(), dep.To.Holder))
		}
		if cascade {
			lines = append(lines, "drop cascades to "+c.describe(dep.From))
		} else {
			lines = append(lines, c.describe(dep.From)+" depends on "+c.describe(dep.To))
		}
	}
	switch {
	case len(lines) == 0:
	case !cascade:
		return sqlerr.New(sqlerr.DependentObjectsStillExist, "cannot drop %s because other objects depend on it", c.describe(targets[0])).
			WithDetail("%s", strings.Join(lines, "\n")).WithHint("Use DROP ... CASCADE to drop the dependent objects too.")
	case len(lines) == 1:
		c.notice("%s", lines[0])
	default:
		c.Notice(sqlerr.New(sqlerr.SuccessfulCompletion, "drop cascades to %d other objects", len(lines)).
			WithDetail("%s", strings.Join(lines, "\n")).WithSeverity(sqlerr.Notice))
	}
	return c.erase(d)
}

// doomed is the set of what a statement drops.
type doomed struct {
	edges    []catalog.Dependency
	set      map[catalog.Address]bool
	holders  map[catalog.OID]bool // the descriptors that go whole
	ordered  []catalog.Address
	cascades []catalog.Dependency // the normal dependencies that were followed
}

func (c *change) doom(targets []catalog.Address) *doomed {
	d := &doomed{edges: c.catalog().Dependencies(), set: map[catalog.Address]bool{}, holders: map[catalog.OID]bool{}}
	for _, a := range targets {
		d.add(a)
	}
	return d
}

func (d *doomed) add(a catalog.Address) {
	d.set[a], d.ordered = true, append(d.ordered, a)
	if a.OID == a.Holder && a.Column == 0 {
		d.holders[a.OID] = true
	}
}

func (d *doomed) has(a catalog.Address) bool { return d.set[a] || d.holders[a.Holder] }

// closure adds what goes with the set, and with cascade whatever depends on it at all.
func (d *doomed) closure(cascade bool) *doomed {
	for d.follow(false) || (cascade && d.follow(true)) {
	}
	return d
}

// follow makes one pass over the normal dependencies, or over the others, and reports whether the set grew.
func (d *doomed) follow(normal bool) bool {
	before := len(d.ordered)
	for _, dep := range d.edges {
		if (dep.Strength == catalog.Normal) == normal && d.has(dep.To) && !d.has(dep.From) {
			d.add(dep.From)
			if normal {
				d.cascades = append(d.cascades, dep)
			}
		}
	}
	return len(d.ordered) > before
}

// describe names an object as PostgreSQL's messages do.
func (c *change) describe(a catalog.Address) string {
	holder := catalog.ByOID[catalog.Descriptor](c.catalog(), a.Holder)
	name := holder.Header().Name
	t, _ := holder.(*catalog.Table)
	switch {
	case a.Column != 0:
		return "column " + t.ColumnByID(a.Column).Name + " of table " + name
	case a.Kind == catalog.IndexKind:
		return "index " + c.catalog().Index(a.OID).Name
	case a.Kind == catalog.DefaultKind:
		i := slices.IndexFunc(t.Columns, func(col *catalog.Column) bool { return col.DefaultOID == a.OID })
		return "default value for column " + t.Columns[i].Name + " of table " + name
	case a.Kind == catalog.ConstraintKind && t != nil:
		return "constraint " + c.catalog().Constraint(a.OID).Name + " on table " + name
	case a.Kind == catalog.ConstraintKind:
		return "constraint " + c.catalog().Constraint(a.OID).Name
	}
	return catalog.Noun(holder) + " " + name
}
