package system

import (
	"fmt"
	"strings"

	"mdcc/catalog"
	"mdcc/catalog/spell"
	"mdcc/sql/parse"
	"mdcc/sql/sqlerr"
	"mdcc/sql/types"
)

// prettily defines a function with and without a last argument that asks for fewer parentheses.
func (d *definitions) prettily(name string, a args, fn func(s *catalog.Scope, a values, pretty bool) any) {
	d.lookup(name, a, types.Text, func(s *catalog.Scope, v values) any { return fn(s, v, false) })
	d.lookup(name, append(a, types.Bool), types.Text, func(s *catalog.Scope, v values) any { return fn(s, v, v[len(a)].Bool()) })
}

func (d *definitions) definitions() {
	d.lookup("format_type", args{types.Oid, types.Int4}, types.Text, formatType).CalledOnNull = true
	d.prettily("pg_get_expr", args{types.NodeTree, types.Oid}, func(s *catalog.Scope, a values, pretty bool) any {
		return spell.FromNodeTree(s, relationByOID(s, oid(a[1])).Table, a[0].Str(), pretty)
	})
	d.prettily("pg_get_constraintdef", args{types.Oid}, func(s *catalog.Scope, a values, pretty bool) any {
		if c := constraintByOID(s, oid(a[0])); c.OID != 0 {
			return spell.Constraint(s, c, pretty)
		}
		return nil
	})
	d.lookup("pg_get_indexdef", args{types.Oid}, types.Text, func(s *catalog.Scope, a values) any { return indexDefinition(s, oid(a[0]), 0, false) })
	d.lookup("pg_get_indexdef", args{types.Oid, types.Int4, types.Bool}, types.Text, func(s *catalog.Scope, a values) any {
		return indexDefinition(s, oid(a[0]), int(a[1].Int()), a[2].Bool())
	})
	d.prettily("pg_get_viewdef", args{types.Oid}, func(s *catalog.Scope, a values, pretty bool) any {
		return viewDefinition(s, relationByOID(s, oid(a[0])).Table, pretty)
	})
	d.lookup("pg_get_viewdef", args{types.Oid, types.Int4}, types.Text, func(s *catalog.Scope, a values) any {
		return viewDefinition(s, relationByOID(s, oid(a[0])).Table, true)
	})
	for _, a := range []args{{types.Text}, {types.Text, types.Bool}} {
		d.add("pg_get_viewdef", a, types.Text, func(s *Session, a values) (types.Value, error) {
			r, err := relationNamed(s.scope, a[0].Str())
			return valueOf(types.Text, viewDefinition(s.scope, r.Table, len(a) > 1 && a[1].Bool())), err
		})
	}
	d.lookup("pg_index_column_has_property", args{types.RegClass, types.Int4, types.Text}, types.Bool, indexProperty)
	d.add("pg_get_serial_sequence", args{types.Text, types.Text}, types.Text, serialSequence)
	d.lookup("pg_get_userbyid", args{types.Oid}, types.Name, func(s *catalog.Scope, a values) any {
		if r := catalog.ByOID[*catalog.Role](s.Catalog, oid(a[0])); r != nil {
			return r.Name
		}
		return fmt.Sprintf("unknown (OID=%d)", a[0].Int())
	})
	d.lookup("pg_encoding_to_char", args{types.Int4}, types.Name, func(_ *catalog.Scope, a values) any { return pick(a[0].Int() == utf8Encoding, "UTF8", "") })
	d.lookup("pg_char_to_encoding", args{types.Name}, types.Int4, func(_ *catalog.Scope, a values) any {
		return pick(strings.EqualFold(strings.ReplaceAll(a[0].Str(), "-", ""), "UTF8"), utf8Encoding, -1)
	})
	d.lookup("getdatabaseencoding", nil, types.Name, func(*catalog.Scope, values) any { return "UTF8" })
	d.lookup("pg_tablespace_location", args{types.Oid}, types.Text, func(*catalog.Scope, values) any { return "" })
	// No OID names an object of these kinds, and for such an OID PostgreSQL gives NULL.
	d.prettily("pg_get_triggerdef", args{types.Oid}, func(*catalog.Scope, values, bool) any { return nil })
	d.prettily("pg_get_ruledef", args{types.Oid}, func(*catalog.Scope, values, bool) any { return nil })
	for _, name := range []string{"pg_get_partkeydef", "pg_get_partition_constraintdef", "pg_get_statisticsobjdef", "pg_get_statisticsobjdef_columns"} {
		d.lookup(name, args{types.Oid}, types.Text, func(*catalog.Scope, values) any { return nil })
	}
	d.lookup("pg_relation_is_publishable", args{types.RegClass}, types.Bool, func(*catalog.Scope, values) any { return false })
	d.signatures()
}

func formatType(s *catalog.Scope, a values) any {
	t := typeByOID(s, oid(a[0]))
	switch {
	case a[0].IsNull():
		return nil
	case t == nil:
		return pick(oid(a[0]) == 0, "-", "???")
	case a[1].IsNull():
		return plainTypeName(s, t)
	}
	return spell.Type(s, t.WithMod(max(int32(a[1].Int()), types.NoMod)))
}

func indexDefinition(s *catalog.Scope, id catalog.OID, column int, pretty bool) any {
	switch ix := relationByOID(s, id).Index; {
	case ix == nil:
		return nil
	case column == 0:
		return spell.Index(s, ix, pretty)
	case column < 0 || column > len(ix.Key)+len(ix.Include):
		return ""
	case column <= len(ix.Key):
		return spell.KeyPart(s, ix, ix.Key[column-1], pretty)
	default:
		return parse.QuoteIdent(ix.Table.ColumnByID(ix.Include[column-1-len(ix.Key)]).Name)
	}
}

func indexProperty(s *catalog.Scope, a values) any {
	ix, column := relationByOID(s, oid(a[0])).Index, int(a[1].Int())
	if ix == nil || column < 1 || column > len(ix.Key) {
		return nil
	}
	p := ix.Key[column-1]
	has, known := map[string]bool{
		"asc": !p.Descending, "desc": p.Descending, "nulls_first": p.NullsFirst, "nulls_last": !p.NullsFirst,
		"orderable": true, "distance_orderable": false, "returnable": true, "search_array": true, "search_nulls": true,
	}[strings.ToLower(a[2].Str())]
	return when(known, has)
}

func serialSequence(s *Session, a values) (types.Value, error) {
	r, err := relationNamed(s.scope, a[0].Str())
	if err != nil {
		return types.Null, err
	}
	if r.Table == nil || r.Table.Column(a[1].Str()) == nil {
		return types.Null, sqlerr.New(sqlerr.UndefinedColumn, "column %q of relation %q does not exist", a[1].Str(), r.Name)
	}
	for d := range s.scope.Catalog.Dependents(r.OID) {
		if q, ok := d.(*catalog.Sequence); ok && q.Table == r.OID && q.Column == r.Table.Column(a[1].Str()).ID {
			return types.NewString(s.scope.Catalog.Qualified(q.Parent, q.Name)), nil
		}
	}
	return types.Null, nil
}

func (d *definitions) signatures() {
	ofFunction := func(name string, result *types.Type, fn func(procedure) any) {
		d.lookup(name, args{types.Oid}, result, func(s *catalog.Scope, a values) any {
			if p, ok := procedureByOID(s, oid(a[0])); ok {
				return fn(p)
			}
			return nil
		})
	}
	arguments := func(p procedure) any {
		names := make([]string, len(p.Args))
		for i, t := range p.Args {
			names[i] = t.String()
		}
		return strings.Join(names, ", ")
	}
	ofFunction("pg_get_function_arguments", types.Text, arguments)
	ofFunction("pg_get_function_identity_arguments", types.Text, arguments)
	ofFunction("pg_get_function_result", types.Text, func(p procedure) any { return pick(p.Rows != nil, "SETOF ", "") + p.result().String() })
	ofFunction("pg_function_is_visible", types.Bool, func(procedure) any { return true })
}

func (d *definitions) comments() {
	for _, name := range []string{"obj_description", "shobj_description"} {
		d.lookup(name, args{types.Oid, types.Name}, types.Text, func(s *catalog.Scope, a values) any {
			text, kind := comment(s, oid(a[0]))
			return when(text != "" && s.Catalog.Relation(catalog.SystemSchemaOID, a[1].Str()).OID == classes[kind], text)
		})
	}
	d.lookup("obj_description", args{types.Oid}, types.Text, func(s *catalog.Scope, a values) any {
		text, _ := comment(s, oid(a[0]))
		return when(text != "", text)
	})
	d.lookup("col_description", args{types.Oid, types.Int4}, types.Text, func(s *catalog.Scope, a values) any {
		if t := relationByOID(s, oid(a[0])).Table; t != nil {
			for _, c := range t.Visible() {
				if int64(c.ID) == a[1].Int() && c.Comment != "" {
					return c.Comment
				}
			}
		}
		return nil
	})
}

func (d *definitions) names() {
	d.lookup("pg_table_is_visible", args{types.Oid}, types.Bool, func(s *catalog.Scope, a values) any {
		r := relationByOID(s, oid(a[0]))
		return when(r.OID != 0, spell.Visible(s, r))
	})
	d.lookup("pg_type_is_visible", args{types.Oid}, types.Bool, func(s *catalog.Scope, a values) any {
		t := typeByOID(s, oid(a[0]))
		return when(t != nil, t != nil && spell.TypeVisible(s, t))
	})
	// These have only pg_catalog's objects, which are always on the path.
	for _, kind := range []string{"collation", "opclass", "opfamily", "operator", "conversion", "statistics_obj", "ts_config", "ts_dict", "ts_parser", "ts_template"} {
		d.lookup("pg_"+kind+"_is_visible", args{types.Oid}, types.Bool, func(*catalog.Scope, values) any { return true })
	}
	for _, reg := range (args{types.RegClass, types.RegType, types.RegNamespace, types.RegRole, types.RegProc, types.RegCollation}) {
		d.add("to_"+reg.Name, args{types.Text}, reg, func(s *Session, a values) (types.Value, error) {
			id, err := s.ObjectOID(reg, a[0].Str())
			if err == nil {
				return types.NewInt(int64(id)), nil
			}
			switch sqlerr.From(err).Code {
			case sqlerr.UndefinedTable, sqlerr.UndefinedObject, sqlerr.InvalidSchemaName, sqlerr.UndefinedFunction, sqlerr.AmbiguousFunction:
				err = nil
			default:
			}
			return types.Null, err
		})
	}
	// There are no temporary tables, so no session has a schema for them.
	d.lookup("pg_my_temp_schema", nil, types.Oid, func(*catalog.Scope, values) any { return 0 })
	d.lookup("pg_is_other_temp_schema", args{types.Oid}, types.Bool, func(*catalog.Scope, values) any { return false })
}
