package system

import (
	"slices"
	"strings"

	"mdcc/catalog"
	"mdcc/catalog/spell"
	"mdcc/sql/types"
)

// An operatorClass is a row of pg_opclass.
type operatorClass struct {
	oid  catalog.OID
	name string
	typ  *types.Type
}

var operatorClasses = []operatorClass{
	{1978, "int4_ops", types.Int4}, {1979, "int2_ops", types.Int2}, {1981, "oid_ops", types.Oid}, {3122, "date_ops", types.Date},
	{3123, "float8_ops", types.Float8}, {3124, "int8_ops", types.Int8}, {3125, "numeric_ops", types.Numeric}, {3126, "text_ops", types.Text},
	{3127, "timestamptz_ops", types.Timestamptz}, {3128, "timestamp_ops", types.Timestamp}, {4217, "text_pattern_ops", types.Text},
	{4218, "varchar_pattern_ops", types.Text}, {4219, "bpchar_pattern_ops", types.Bpchar}, {10000, "array_ops", types.AnyArray},
	{10003, "bool_ops", types.Bool}, {10004, "bpchar_ops", types.Bpchar}, {10006, "bytea_ops", types.Bytea}, {10007, "char_ops", types.Char},
	{10012, "float4_ops", types.Float4}, {10022, "interval_ops", types.Interval}, {10028, "name_ops", types.Name},
	{10038, "time_ops", types.Time}, {10065, "uuid_ops", types.UUID}, {10069, "enum_ops", types.AnyEnum},
}

func isPatternClass(name string) bool { return strings.HasSuffix(name, "_pattern_ops") }

func pgOpclass(o *output) {
	for _, c := range operatorClasses {
		o.add(fields{
			"oid": c.oid, "opcmethod": catalog.BTree.OID(), "opcname": c.name, "opcnamespace": catalog.SystemSchemaOID,
			"opcowner": catalog.SuperuserOID, "opcintype": c.typ.OID, "opcdefault": !isPatternClass(c.name),
		})
	}
}

func classOf(p catalog.KeyPart) catalog.OID {
	t := p.Type.Underlying()
	name := t.Name + "_ops"
	switch {
	case isPatternClass(p.Class):
		name = p.Class
	case t.Elem != nil:
		name = "array_ops"
	case t.IsEnum():
		name = "enum_ops"
	case t.Is(types.Varchar):
		name = "text_ops"
	case t.IsReg():
		name = "oid_ops"
	}
	if i := slices.IndexFunc(operatorClasses, func(c operatorClass) bool { return c.name == name }); i >= 0 {
		return operatorClasses[i].oid
	}
	return 0
}

func pgIndex(o *output) {
	for _, ix := range o.indexes() {
		var collations, classes []catalog.OID
		var options []int
		var exprs []*catalog.Expr
		for _, p := range ix.Key {
			collations, classes = append(collations, layoutOf(p.Type).collation), append(classes, classOf(p))
			options = append(options, pick(p.Descending, 1, 0)|pick(p.NullsFirst, 2, 0))
			if p.Expr != nil {
				exprs = append(exprs, p.Expr)
			}
		}
		o.add(fields{
			"indexrelid": ix.OID, "indrelid": ix.Table.OID, "indnatts": len(ix.Key) + len(ix.Include), "indnkeyatts": len(ix.Key),
			"indisunique": ix.Unique, "indnullsnotdistinct": ix.NullsNotDistinct, "indisprimary": ix.IsPrimary(), "indimmediate": true,
			"indisvalid": true, "indisready": true, "indislive": true, "indkey": append(ix.KeyColumns(), ix.Include...),
			"indcollation": collations, "indclass": classes, "indoption": options,
			"indexprs": when(exprs != nil, spell.NodeTree(exprs...)), "indpred": nodeTree(ix.Where),
		})
	}
}

// nodeTree returns an expression as a pg_node_tree holds it, or NULL.
func nodeTree(e *catalog.Expr) any {
	if e == nil {
		return nil
	}
	return spell.NodeTree(e)
}

func pgIndexes(o *output) {
	for _, ix := range o.indexes() {
		o.add(fields{
			"schemaname": o.name(ix.Table.Parent), "tablename": ix.Table.Name, "indexname": ix.Name, "indexdef": spell.Index(o.Scope, ix, false),
		})
	}
}

func pgConstraint(o *output) {
	for _, c := range o.constraints() {
		row := fields{
			"oid": c.OID, "conname": c.Name, "connamespace": c.Holder().Parent, "convalidated": !c.NotValid, "conislocal": true,
			pick(c.Table != nil, "conrelid", "contypid"): c.Holder().OID,
			"connoinherit": c.Check == nil, "confupdtype": " ", "confdeltype": " ", "confmatchtype": " ",
		}
		switch ix, fk := c.Key, c.ForeignKey; {
		case ix != nil:
			o.add(row, fields{"contype": pick(ix.IsPrimary(), "p", "u"), "conindid": ix.OID, "conkey": ix.KeyColumns()})
		case fk != nil:
			o.add(row, fields{
				"contype": "f", "condeferrable": fk.Deferrable, "condeferred": fk.Deferred, "conindid": fk.ParentIndex, "confrelid": fk.Parent,
				"confupdtype": string(fk.OnUpdate), "confdeltype": string(fk.OnDelete), "confmatchtype": pick(fk.MatchFull, "f", "s"),
				"conkey": fk.Columns, "confkey": fk.ParentColumns,
			})
		default:
			o.add(row, fields{"contype": "c", "conkey": when(c.Table != nil, c.Check.Expr.Columns), "conbin": spell.NodeTree(c.Check.Expr)})
		}
	}
}
