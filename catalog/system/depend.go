package system

import "mdcc/catalog"

// classes gives the OID of the relation that lists each kind of object.
var classes = map[catalog.ObjectKind]catalog.OID{
	catalog.DatabaseKind: 1262, catalog.SchemaKind: 2615, catalog.TableKind: 1259, catalog.IndexKind: 1259,
	catalog.SequenceKind: 1259, catalog.TypeKind: 1247, catalog.ConstraintKind: 2606, catalog.DefaultKind: 2604,
}

func pgDepend(o *output) {
	for _, d := range o.Catalog.Dependencies() {
		holder := catalog.ByOID[catalog.Descriptor](o.Catalog, d.From.Holder).Header()
		if !o.Sees(holder.Parent) || o.Catalog.Constraint(d.From.OID).Limit != nil {
			continue
		}
		from := fields{"classid": classes[d.From.Kind], "objid": d.From.OID, "objsubid": d.From.Column}
		if t := o.Catalog.Table(d.From.OID); t != nil && t.Kind() == catalog.ViewRelation && d.To.Kind != catalog.SchemaKind && d.To.Kind != catalog.TypeKind {
			from = fields{"classid": rewriteClass, "objid": t.Definition.Rule}
		}
		o.add(from, fields{"refclassid": classes[d.To.Kind], "refobjid": d.To.OID, "refobjsubid": d.To.Column, "deptype": string(d.Strength)})
	}
	for _, t := range o.userViews() {
		o.add(fields{
			"classid": rewriteClass, "objid": t.Definition.Rule,
			"refclassid": classes[catalog.TableKind], "refobjid": t.OID, "deptype": string(catalog.Internal),
		})
	}
}

func pgDescription(o *output) {
	add := func(kind catalog.ObjectKind, id catalog.OID, column catalog.ColumnID, text string) {
		if text != "" {
			o.add(fields{"objoid": id, "classoid": classes[kind], "objsubid": column, "description": text})
		}
	}
	for _, s := range o.schemas() {
		add(catalog.SchemaKind, s.OID, 0, s.Comment)
	}
	for d := range local[catalog.Descriptor](o) {
		add(d.Address().Kind, d.Header().OID, 0, d.Header().Comment)
	}
	for t := range local[*catalog.Table](o) {
		for _, c := range t.Visible() {
			add(catalog.TableKind, t.OID, c.ID, c.Comment)
		}
	}
	for _, ix := range o.indexes() {
		add(catalog.IndexKind, ix.OID, 0, ix.Comment)
	}
	for _, c := range o.constraints() {
		add(catalog.ConstraintKind, c.OID, 0, c.Comment)
	}
}

func pgShdescription(o *output) {
	for d := range catalog.All[*catalog.Database](o.Catalog) {
		if d.Comment != "" {
			o.add(fields{"objoid": d.OID, "classoid": classes[catalog.DatabaseKind], "description": d.Comment})
		}
	}
}

// comment returns the comment on an object of the session's database, or on a database, and the object's kind.
func comment(s *catalog.Scope, id catalog.OID) (string, catalog.ObjectKind) {
	switch d := catalog.ByOID[catalog.Descriptor](s.Catalog, id).(type) {
	case nil:
	case *catalog.Database:
		return d.Comment, catalog.DatabaseKind
	default:
		return pick(s.Sees(id) || s.Sees(d.Header().Parent), d.Header().Comment, ""), d.Address().Kind
	}
	if ix := relationByOID(s, id).Index; ix != nil {
		return ix.Comment, catalog.IndexKind
	}
	return constraintByOID(s, id).Comment, catalog.ConstraintKind
}

// relationByOID finds nothing in other databases.
func relationByOID(s *catalog.Scope, id catalog.OID) catalog.Relation {
	r := s.Catalog.RelationByOID(id)
	return pick(s.Sees(r.Schema), r, catalog.Relation{})
}

func constraintByOID(s *catalog.Scope, id catalog.OID) catalog.ConstraintInfo {
	c := s.Catalog.Constraint(id)
	return pick(c.OID != 0 && s.Sees(c.Holder().Parent), c, catalog.ConstraintInfo{})
}
