package system

import (
	"maps"
	"strconv"
	"strings"

	"mdcc/catalog"
	"mdcc/catalog/spell"
	"mdcc/sql/types"
)

// The relations of information_schema show only what the session's role owns or has a privilege on.

func (o *output) shows(d catalog.Descriptor) bool {
	all, _ := d.Applicable()
	return o.ActsAs(d.Header().Owner) || o.May(d, all)
}

// named returns the three columns that name an object, such as table_catalog, table_schema and table_name.
func (o *output) named(prefix string, schema catalog.OID, name string) fields {
	return fields{prefix + "_catalog": o.Database.Name, prefix + "_schema": o.name(schema), prefix + "_name": name}
}

func yesNo(b bool) string { return pick(b, "YES", "NO") }

func digits(n int64) string { return strconv.FormatInt(n, 10) }

func schemata(o *output) {
	for _, s := range o.schemas() {
		if o.shows(s) {
			o.add(fields{"catalog_name": o.Database.Name, "schema_name": s.Name, "schema_owner": o.name(s.Owner)})
		}
	}
}

func tables(o *output) {
	for t := range local[*catalog.Table](o) {
		if o.shows(t) {
			o.add(o.named("table", t.Parent, t.Name),
				fields{"table_type": pick(t.IsView(), "VIEW", "BASE TABLE"), "is_insertable_into": yesNo(t.Stored()), "is_typed": "NO"})
		}
	}
}

func tablePrivileges(o *output) {
	for t := range local[*catalog.Table](o) {
		for _, g := range catalog.Grants(t) {
			grantee := "PUBLIC"
			if g.Role != catalog.Public {
				grantee = o.name(g.Role)
			}
			for i, name := range catalog.PrivilegeNames {
				if g.Privileges&(1<<i) != 0 && (o.ActsAs(g.Role) || o.ActsAs(t.Owner)) {
					o.add(o.named("table", t.Parent, t.Name), fields{
						"grantor": o.name(t.Owner), "grantee": grantee, "privilege_type": name,
						"is_grantable": yesNo(g.Role == t.Owner), "with_hierarchy": yesNo(1<<i == catalog.Select),
					})
				}
			}
		}
	}
}

func columns(o *output) {
	for t := range local[*catalog.Table](o) {
		if !o.shows(t) {
			continue
		}
		for _, c := range t.Visible() {
			o.add(o.named("table", t.Parent, t.Name), o.column(c), fields{"is_updatable": yesNo(t.Stored())})
		}
	}
}

func (o *output) column(c *catalog.Column) fields {
	row := fields{
		"column_name": c.Name, "ordinal_position": c.ID, "is_nullable": yesNo(!c.NotNull), "dtd_identifier": digits(int64(c.ID)),
		"is_self_referencing": "NO", "is_identity": yesNo(c.Identity != ""), "identity_cycle": "NO", "is_generated": "NEVER",
	}
	t := c.Type
	if d := o.Catalog.Domain(t); d != nil {
		maps.Copy(row, o.named("domain", typeHeader(o.Catalog, t).Parent, t.Name))
		t, row["is_nullable"] = t.Base, yesNo(!c.NotNull && !d.NotNull)
	}
	maps.Copy(row, o.dataType(t))
	if hasDefault(c) {
		row["column_default"] = spell.Expr(o.Scope, c.Default, false)
	}
	if q := o.Catalog.IdentitySequence(c); q != nil {
		maps.Copy(row, fields{
			"identity_generation": pick(c.Identity == catalog.IdentityAlways, "ALWAYS", "BY DEFAULT"), "identity_start": digits(q.Start),
			"identity_increment": digits(q.Increment), "identity_maximum": digits(q.Max), "identity_minimum": digits(q.Min),
			"identity_cycle": yesNo(q.Cycle),
		})
	}
	return row
}

// dataType returns the columns that describe a type.
func (o *output) dataType(t *types.Type) fields {
	const characterBytes, longestText, fractionDigits = 4, 1 << 30, 6
	schema := typeHeader(o.Catalog, t).Parent
	row := o.named("udt", schema, t.Name)
	row["data_type"] = pick(t.Elem != nil, "ARRAY", pick(schema == catalog.SystemSchemaOID, t.WithMod(types.NoMod).String(), "USER-DEFINED"))
	switch {
	case t.Is(types.Text) || t.Is(types.Varchar) || t.Is(types.Bpchar):
		n, limited := t.Length()
		row["character_maximum_length"], row["character_octet_length"] = when(limited, n), pick(limited, n*characterBytes, longestText)
	case t.IsInteger():
		maps.Copy(row, integerPrecision(t))
	case t.Is(types.Float4) || t.Is(types.Float8):
		row["numeric_precision"], row["numeric_precision_radix"] = pick(t.Is(types.Float4), 24, 53), 2
	case t.Is(types.Numeric):
		precision, scale, fixed := t.PrecisionScale()
		row["numeric_precision"], row["numeric_precision_radix"], row["numeric_scale"] = when(fixed, precision), 10, when(fixed, scale)
	case t.Is(types.Date):
		row["datetime_precision"] = 0
	case t.Category == types.CategoryDateTime || t.Is(types.Interval):
		row["datetime_precision"] = min(t.Mod&0xffff, fractionDigits)
		if span, ok := strings.CutPrefix(t.String(), "interval "); ok {
			row["interval_type"] = strings.ToUpper(span)
		}
	}
	return row
}

func integerPrecision(t *types.Type) fields {
	return fields{"numeric_precision": 8 * t.Size, "numeric_precision_radix": 2, "numeric_scale": 0}
}

func sequences(o *output) {
	for q := range local[*catalog.Sequence](o) {
		if t := types.ByOID(q.Type); o.shows(q) && !o.Catalog.IsIdentity(q) {
			o.add(o.named("sequence", q.Parent, q.Name), integerPrecision(t), fields{
				"data_type": t.String(), "start_value": digits(q.Start), "minimum_value": digits(q.Min), "maximum_value": digits(q.Max),
				"increment": digits(q.Increment), "cycle_option": yesNo(q.Cycle),
			})
		}
	}
}

func domains(o *output) {
	for u := range local[*catalog.UserType](o) {
		if u.Domain == nil {
			continue
		}
		row := fields{"dtd_identifier": "1"}
		if e := u.Domain.Default; e != nil {
			row["domain_default"] = spell.Expr(o.Scope, e, false)
		}
		o.add(o.named("domain", u.Parent, u.Name), o.dataType(u.Type.Base), row)
	}
}
