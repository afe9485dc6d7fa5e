package catalog

import (
	"maps"
	"slices"
	"strings"

	"mdcc/internal/version"
	"mdcc/sql/parse"
)

// The first format stores definitions as text. A catalog in that format gets its trees as it is loaded, so nothing
// else meets the text, and its next change in a later format stores them. Until the cluster has moved to that format,
// a change stores the text beside each tree. An older node reads the text, and drops the tree if it changes the descriptor.

// A Translator goes between trees and the first format's text. It needs the binder and the printer, which lie above this package.
type Translator interface {
	// BindExpr and BindView work in the scope of the definition's database.
	BindExpr(*Scope, *Expr) (*Expr, error)
	BindView(*Scope, *Table) (*Definition, error)
	SpellExpr(*Scope, *Expr) string
	SpellView(*Scope, *Table) []Part
}

// StoredTypeSchema qualifies the OID by which the text of an expression names a user type. No schema can have this name.
const StoredTypeSchema = "pg_stored"

// A Part is some text of a view, and then the name of a relation or a type unless OID is 0.
type Part struct {
	Text string `json:"text"`
	OID  OID    `json:"oid,omitempty"`
	// Alias is what the query calls a relation to which it gives no alias.
	Alias string `json:"alias,omitempty"`
}

// Text returns the parts with the names that things have now, all with their schemas.
func (d *Definition) Text(c *Catalog) string {
	var text strings.Builder
	for _, p := range d.Parts {
		text.WriteString(p.Text)
		named := c.descriptor(p.OID)
		if named == nil {
			continue
		}
		h := named.Header()
		text.WriteString(c.Qualified(h.Parent, h.Name))
		if p.Alias != "" && p.Alias != h.Name {
			text.WriteString(" " + parse.QuoteIdent(p.Alias))
		}
	}
	return text.String()
}

func definitionOf(d Descriptor) *Definition {
	if t, ok := d.(*Table); ok {
		return t.Definition
	}
	return nil
}

// bindTexts replaces the text in descriptors that were just decoded by trees. A definition that cannot be bound
// keeps its text and fails where it is used, so that the rest of the database still opens.
func (c *Catalog) bindTexts(fresh []*entry) error {
	fresh = slices.DeleteFunc(slices.Clone(fresh), func(e *entry) bool {
		return definitionOf(e.descriptor) == nil && len(e.descriptor.definitions()) == 0
	})
	unbound := map[OID]*Table{}
	for _, e := range fresh {
		d := e.descriptor
		for _, expr := range d.definitions() {
			c.bindExpr(d, expr)
		}
		if definitionOf(d) != nil {
			unbound[d.Header().OID] = d.(*Table)
		}
	}
	for _, e := range fresh {
		c.bindView(e.descriptor.Header().OID, unbound)
		bare, err := encodeDescriptor(e.descriptor)
		if err != nil {
			return err
		}
		e.bare = bare
	}
	return nil
}

func (c *Catalog) bindExpr(holder Descriptor, e *Expr) {
	if e.Tree == nil {
		bound, err := c.translator.BindExpr(c.ScopeOf(holder), e)
		if err != nil {
			return
		}
		e.Tree = bound.Tree
	}
	e.Text = ""
}

// bindView binds a view if it is among the unbound, and before it those that it reads.
func (c *Catalog) bindView(oid OID, unbound map[OID]*Table) {
	view := unbound[oid]
	if view == nil {
		return
	}
	delete(unbound, oid)
	d := view.Definition
	if d.Query == nil {
		for _, p := range d.Parts {
			c.bindView(p.OID, unbound)
			if p.OID != 0 {
				d.Uses = add(d.Uses, p.OID)
			}
		}
		bound, err := c.translator.BindView(c.ScopeOf(view), view)
		if err != nil {
			return
		}
		d.Query, d.Uses = bound.Query, bound.Uses
	}
	d.Parts = nil
}

// addTexts puts the first format's text into the records of a change to c, and adds the records whose text it outdates.
func (c *Catalog) addTexts(changed records) error {
	next, err := c.derive(version.Format1, changed)
	if err != nil {
		return err
	}
	drafted := maps.Clone(changed)
	for oid, e := range next.entries.All() {
		if e.bytes == nil {
			continue
		}
		b, err := next.withTexts(e.descriptor, func(oid OID) bool { return drafted[oid] != nil })
		if err != nil {
			return err
		}
		if b != nil {
			changed[oid] = b
		}
	}
	return nil
}

// withTexts returns the record of a descriptor in the first format, or nil if that has no text or needs no new one.
// A text spells out the names of columns and labels, so it also changes with what it uses.
func (c *Catalog) withTexts(d Descriptor, changed func(OID) bool) ([]byte, error) {
	exprs, view := d.definitions(), definitionOf(d)
	stale := changed(d.Header().OID) || view != nil && slices.ContainsFunc(view.Uses, changed) ||
		slices.ContainsFunc(exprs, func(e *Expr) bool { return slices.ContainsFunc(e.Uses, changed) })
	if !stale || view == nil && len(exprs) == 0 {
		return nil, nil
	}
	spelled, err := decodeDescriptor(c.entries.Get(d.Header().OID).bare)
	if err != nil {
		return nil, err
	}
	for i, e := range spelled.definitions() {
		if e.Tree != nil {
			e.Text = c.translator.SpellExpr(c.ScopeOf(d), exprs[i])
		}
	}
	if view != nil && view.Query != nil {
		definitionOf(spelled).Parts = c.translator.SpellView(c.ScopeOf(d), d.(*Table))
	}
	return encodeDescriptor(spelled)
}
