package system

import (
	"slices"

	"mdcc/catalog"
	"mdcc/catalog/spell"
	"mdcc/sql/types"
)

func pgClass(o *output) {
	add := func(h catalog.Object, more fields) {
		o.add(fields{
			"oid": h.OID, "relname": h.Name, "relnamespace": h.Parent, "relowner": h.Owner, "relfilenode": h.OID, "reltuples": -1.0,
			"relpersistence": "p", "relispopulated": true, "relreplident": "n", "relacl": o.acl(&h),
		}, more)
	}
	for t := range local[*catalog.Table](o) {
		add(t.Object, fields{
			"relkind": t.Kind().Letter(), "relam": pick(t.IsView(), 0, heapMethod), "relreplident": pick(t.IsView(), "n", "d"),
			"relhasindex": hasIndexes(t), "relnatts": t.LastColumn, "relchecks": len(t.Checks), "relhasrules": t.Kind() == catalog.ViewRelation,
			"relhastriggers": o.hasTriggers(t), "reloptions": spell.TableOptions(t),
		})
	}
	for _, ix := range o.indexes() {
		add(catalog.Object{OID: ix.OID, Name: ix.Name, Parent: ix.Table.Parent, Owner: ix.Table.Owner},
			fields{"relkind": catalog.IndexRelation.Letter(), "relam": ix.Method.OID(), "relnatts": len(ix.Key) + len(ix.Include)})
	}
	for q := range local[*catalog.Sequence](o) {
		add(q.Object, fields{"relkind": catalog.SequenceRelation.Letter(), "relnatts": len(q.AsTable().Columns)})
	}
}

func hasIndexes(t *catalog.Table) bool {
	return slices.ContainsFunc(t.Indexes, func(ix *catalog.Index) bool { return ix.OID != 0 })
}

// hasTriggers is true where PostgreSQL would enforce a foreign key by one. Clients look for foreign keys only then.
func (o *output) hasTriggers(t *catalog.Table) bool {
	return len(t.ForeignKeys)+len(o.Catalog.References(t.OID)) > 0
}

func pgAttribute(o *output) {
	add := func(relation catalog.OID, number int, name string, t *types.Type, more fields) {
		l := layoutOf(t)
		o.add(fields{
			"attrelid": relation, "attnum": number, "attname": name, "atttypid": t.OID, "atttypmod": t.Mod, "attlen": t.Size,
			"attndims": pick(t.IsArray(), 1, 0), "attbyval": byValue(t), "attalign": l.align, "attstorage": l.storage,
			"attcollation": l.collation, "attstattarget": -1, "attcacheoff": -1, "attislocal": true,
		}, more)
	}
	for t := range local[*catalog.Table](o) {
		// Dumps need the numbers to have no gaps.
		for id := catalog.ColumnID(1); id <= t.LastColumn; id++ {
			if c := t.ColumnByID(id); c != nil {
				add(t.OID, int(id), c.Name, c.Type, fields{
					"attnotnull": c.NotNull, "atthasdef": hasDefault(c), "attidentity": string(c.Identity), "attoptions": columnOptions(c),
				})
			} else {
				name := "........pg.dropped." + types.Int4.Format(nil, types.NewInt(int64(id))) + "........"
				add(t.OID, int(id), name, types.Int4, fields{"atttypid": 0, "attisdropped": true, "attstattarget": 0})
			}
		}
	}
	for _, ix := range o.indexes() {
		for i, p := range ix.Key {
			add(ix.OID, i+1, partName(o.Catalog, ix, p), p.Type, nil)
		}
		for i, c := range ix.Table.ColumnsByID(ix.Include) {
			add(ix.OID, len(ix.Key)+i+1, c.Name, c.Type, nil)
		}
	}
	for q := range local[*catalog.Sequence](o) {
		for _, c := range q.AsTable().Columns {
			add(q.OID, int(c.ID), c.Name, c.Type, fields{"attnotnull": true})
		}
	}
}

func partName(c *catalog.Catalog, ix *catalog.Index, p catalog.KeyPart) string {
	if p.Expr == nil {
		return ix.Table.Columns[p.Ordinal].Name
	}
	return c.KeyName(ix.Table, p.Expr.Tree)
}

func hasDefault(c *catalog.Column) bool { return c.Default != nil && c.Identity == "" }

func columnOptions(c *catalog.Column) []string {
	if c.Counter == nil {
		return nil
	}
	return []string{"commutative=" + pick(c.Counter.Greatest, "'greatest'", "true")} // a dump writes it as it is, and the bare word does not parse
}

func pgAttrdef(o *output) {
	for t := range local[*catalog.Table](o) {
		for _, c := range t.Columns {
			if hasDefault(c) {
				o.add(fields{"oid": c.DefaultOID, "adrelid": t.OID, "adnum": c.ID, "adbin": spell.NodeTree(c.Default)})
			}
		}
	}
}

func pgSequence(o *output) {
	for q := range local[*catalog.Sequence](o) {
		o.add(fields{
			"seqrelid": q.OID, "seqtypid": q.Type, "seqstart": q.Start, "seqincrement": q.Increment,
			"seqmax": q.Max, "seqmin": q.Min, "seqcache": q.Cache, "seqcycle": q.Cycle,
		})
	}
}

func pgSequences(o *output) {
	for q := range local[*catalog.Sequence](o) {
		last, called, err := o.Sequences.Last(q)
		if err != nil {
			o.err = err
			return
		}
		o.add(fields{
			"schemaname": o.name(q.Parent), "sequencename": q.Name, "sequenceowner": o.name(q.Owner), "data_type": q.Type,
			"start_value": q.Start, "min_value": q.Min, "max_value": q.Max, "increment_by": q.Increment, "cycle": q.Cycle,
			"cache_size": q.Cache, "last_value": when(called && o.May(q, catalog.Select|catalog.Usage), last),
		})
	}
}

func pgTables(o *output) {
	for t := range local[*catalog.Table](o) {
		if !t.IsView() {
			o.add(fields{
				"schemaname": o.name(t.Parent), "tablename": t.Name, "tableowner": o.name(t.Owner),
				"hasindexes": hasIndexes(t), "hasrules": false, "hastriggers": o.hasTriggers(t), "rowsecurity": false,
			})
		}
	}
}
