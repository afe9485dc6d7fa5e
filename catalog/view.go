package catalog

import (
	"slices"

	"mdcc/catalog/tree"
	"mdcc/sql/parse"
)

// A Definition is the query of a view.
type Definition struct {
	// Query is nil only if Parts could not be bound.
	Query *tree.Query `json:"query,omitempty"`
	// Uses are the relations, types and schemas that it names.
	Uses []OID `json:"uses,omitempty"`
	// Reads are the columns of stored tables that it uses.
	Reads []Read `json:"reads,omitempty"`
	// Keys are the primary keys that it groups by, and so may rely on.
	Keys []OID `json:"keys,omitempty"`
	// Rule is the OID under which pg_rewrite lists it.
	Rule OID `json:"rule"`
	// Parts is the query as the first format has it.
	Parts []Part `json:"parts,omitempty"`
}

// A Read is a column of a table.
type Read struct {
	Table  OID      `json:"table"`
	Column ColumnID `json:"column"`
}

// uses returns the objects that the query refers to, also if it could not be bound.
func (d *Definition) uses() []OID {
	oids := slices.Clone(d.Uses)
	for _, r := range d.Reads {
		oids = append(oids, r.Table)
	}
	for _, p := range d.Parts {
		oids = append(oids, p.OID)
	}
	return oids
}

// Qualified returns a name with its schema, as SQL spells it.
func (c *Catalog) Qualified(schema OID, name string) string {
	return parse.QuoteIdent(ByOID[*Schema](c, schema).Name) + "." + parse.QuoteIdent(name)
}
