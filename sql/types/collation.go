package types

import "mdcc/sql/sqlerr"

// A Collation is a way to compare text.
type Collation struct {
	OID  OID
	Name string

	text, padded *Ops // for KindString and KindPadded
}

// collations is the table of collations. The first is the database's default.
var collations = []*Collation{
	{100, "default", bytesOps, paddedOps},
	{950, "C", bytesOps, paddedOps},
	{951, "POSIX", bytesOps, paddedOps},
	{12340, "ucs_basic", bytesOps, paddedOps},
}

// Collations returns all collations, the default first. The caller must not change them.
func Collations() []*Collation { return collations }

// CollationNamed returns the collation with a name, or the error 0A000.
func CollationNamed(name string) (*Collation, error) {
	for _, c := range collations {
		if c.Name == name {
			return c, nil
		}
	}
	return nil, sqlerr.Unsupported("collation %q", name)
}

// CollationByOID returns a collation, or nil.
func CollationByOID(oid OID) *Collation {
	for _, c := range collations {
		if c.OID == oid {
			return c
		}
	}
	return nil
}

// Bytewise reports whether c orders text by its bytes, as the default does. A nil c is the default.
func (c *Collation) Bytewise() bool { return c == nil || c.text == bytesOps }

// CommonCollation returns the collation under which values of some types meet, in a call or in the branches of a
// construct. It is the one among theirs that is not Bytewise, or nil. Two such are the error 42P21.
func CommonCollation(all []*Type) (common *Collation, _ error) {
	for _, t := range all {
		switch c := t.collation; {
		case c == nil:
		case common == nil:
			common = c
		case c != common:
			return nil, sqlerr.New(sqlerr.CollationMismatch, "collation mismatch between collations %q and %q", common.Name, c.Name)
		}
	}
	return common, nil
}

// Collatable reports whether t holds text, or arrays of it.
func (t *Type) Collatable() bool {
	if t.Elem != nil {
		t = t.Elem
	}
	return t.Category == CategoryString
}

// Collation returns t's collation, or nil if that is Bytewise or t has none.
func (t *Type) Collation() *Collation { return t.collation }

// WithCollation returns t in a collation. That is t itself if it makes no difference: t is not Collatable, or is
// in that collation already, or compares its text in a way of its own. All Bytewise collations count as one.
func (t *Type) WithCollation(c *Collation) *Type {
	if c.Bytewise() {
		c = nil
	}
	if c == t.collation || !t.Collatable() {
		return t
	}
	if t.IsArray() {
		return t.Elem.WithCollation(c).array
	}
	collated := *t
	collated.collation = c
	switch {
	case t.Base != nil:
		collated.Base = t.Base.WithCollation(c)
		collated.Elem, collated.ops, collated.collation = collated.Base.Elem, collated.Base.ops, collated.Base.collation
	case t.ops == t.collation.ops(t.Kind):
		collated.ops = c.ops(t.Kind)
	default:
		return t
	}
	return collated.withOwnArray()
}

// ops returns c's operations on a kind of text. A nil c is the default.
func (c *Collation) ops(kind Kind) *Ops {
	if c == nil {
		c = collations[0]
	}
	if kind == KindPadded {
		return c.padded
	}
	return c.text
}
