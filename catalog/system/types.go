package system

import (
	_ "embed"
	"strings"
	"sync"

	"mdcc/catalog"
	"mdcc/catalog/spell"
	"mdcc/sql/builtin"
	"mdcc/sql/types"
)

//go:embed types.txt
var typesText string

// A layout is a line of types.txt. Drivers choose their codecs by it.
type layout struct {
	align, storage string
	collation      catalog.OID
	io             [4]procedure // input, output, receive, send
}

var layouts = sync.OnceValue(func() map[string]layout {
	all := map[string]layout{}
	for line := range strings.Lines(typesText) {
		if w := strings.Fields(line); w[0] != "#" {
			l := layout{align: w[1], storage: w[2], collation: number(w[3])}
			for i := range l.io {
				l.io[i] = procedure{number(w[4+2*i]), &builtin.Func{Name: w[5+2*i], Result: types.Any}}
			}
			all[w[0]] = l
		}
	}
	return all
})

func layoutOf(t *types.Type) layout {
	t = t.Underlying()
	switch {
	case t.IsEnum():
		return layouts()["(enum)"]
	case t.IsArray():
		l, elem := layouts()["(array)"], layoutOf(t.Elem)
		l.align, l.collation = pick(elem.align == "d", "d", "i"), elem.collation
		return l
	}
	return layouts()[t.Name]
}

func byValue(t *types.Type) bool { return t.Size > 0 && t.Size <= 8 }

func pgType(o *output) {
	all := types.All()
	for u := range local[*catalog.UserType](o) {
		all = append(all, u.Type, u.Type.Array())
	}
	for _, t := range all {
		h, l := typeHeader(o.Catalog, t), layoutOf(t)
		row := fields{
			"oid": t.OID, "typname": t.Name, "typnamespace": h.Parent, "typowner": h.Owner, "typlen": t.Size, "typbyval": byValue(t),
			"typtype": pick(t.IsEnum(), "e", pick(t.IsPseudo(), "p", "b")), "typcategory": string(rune(t.Category)),
			"typispreferred": t.Preferred, "typisdefined": true, "typdelim": ",", "typtypmod": -1,
			"typinput": l.io[0].oid, "typoutput": l.io[1].oid, "typreceive": l.io[2].oid, "typsend": l.io[3].oid,
			"typalign": l.align, "typstorage": l.storage, "typcollation": l.collation,
		}
		if !t.IsArray() && t.Array() != nil {
			row["typarray"] = t.Array().OID
		}
		if d := o.Catalog.Domain(t); d != nil {
			row["typtype"], row["typbasetype"], row["typtypmod"], row["typnotnull"] = "d", d.Base.OID, d.Base.Modifier, d.NotNull
			row["typinput"], row["typreceive"] = layouts()["(domain)"].io[0].oid, layouts()["(domain)"].io[2].oid
			row["typndims"] = pick(t.Base.IsArray(), 1, 0)
			if d.Default != nil {
				row["typdefaultbin"], row["typdefault"] = spell.NodeTree(d.Default), spell.Expr(o.Scope, d.Default, false)
			}
		} else if t.Elem != nil {
			row["typelem"] = t.Elem.OID
		} else if t.Is(types.Name) {
			row["typelem"] = types.Char.OID
		}
		o.add(row)
	}
}

func pgEnum(o *output) {
	for u := range local[*catalog.UserType](o) {
		for _, l := range u.Labels {
			o.add(fields{"oid": l.OID, "enumtypid": u.OID, "enumsortorder": l.Order, "enumlabel": l.Name})
		}
	}
}

func pgCollation(o *output) {
	for i, c := range types.Collations() {
		o.add(fields{
			"oid": c.OID, "collname": c.Name, "collnamespace": catalog.SystemSchemaOID, "collowner": catalog.SuperuserOID,
			"collprovider": pick(i == 0, "d", "c"), "collisdeterministic": true, "collencoding": -1,
			"collcollate": when(i > 0, "C"), "collctype": when(i > 0, "C"),
		})
	}
}
