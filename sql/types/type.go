// Package types defines SQL's types and values, their order, and their text and binary formats.
//
// A Value holds only a representation, its Kind. Its Type says what it means: how it is read and written
// (codec.go), and how it is compared, hashed and made into a key (Ops). OIDs, names, modifiers and formats
// are PostgreSQL's.
//
// A Type carries a modifier and, if it holds text, a Collation. So whatever has a type, such as a column, an
// expression or a part of an index's key, has the operations for its values, and nothing is looked up while
// rows are processed.
//
// There are three tables. builtin.go has a line for each type, ops_table.go an entry for each way of comparing,
// and collation.go an entry for each collation. A new type that compares in a new way is a line and an entry.
// That gives it the comparison operators, min and max, arrays, sorting, grouping, hash joins and indexes.
package types

import "slices"

// OID identifies a type, or any other object of the catalog.
type OID = uint32

// Category is pg_type.typcategory. It steers the resolution of overloaded names.
type Category byte

// The categories.
const (
	CategoryArray    Category = 'A'
	CategoryBool     Category = 'B'
	CategoryDateTime Category = 'D'
	CategoryEnum     Category = 'E'
	CategoryNumeric  Category = 'N'
	CategoryPseudo   Category = 'P'
	CategoryString   Category = 'S'
	CategoryTimespan Category = 'T'
	CategoryUser     Category = 'U'
	CategoryUnknown  Category = 'X'
	CategoryInternal Category = 'Z'
)

// NoMod is the modifier of a type that has none.
const NoMod int32 = -1

// Type is a SQL type with its modifier and collation. It is immutable. Pointers are not unique: compare with Is.
type Type struct {
	OID  OID
	Name string // pg_type.typname, such as int4 or _int4
	Mod  int32  // in PostgreSQL's encoding; an array has its element's
	Kind Kind   // the representation of its values

	Category  Category
	Preferred bool  // the one that its category's overloads favour
	Size      int16 // pg_type.typlen

	Elem   *Type   // of an array, or of a domain over one
	Base   *Type   // of a domain, with its modifier; may be a domain itself
	Labels []Label // of an enum, in order
	Fields []Field // of a record, where they are known

	display string // SQL's spelling, where it is not Name
	array   *Type
	codec   *codec
	ops     *Ops
	// collation is nil unless it makes the type's text compare otherwise than by bytes. An array has its element's.
	collation *Collation
}

// Label is a member of an enum. Its value is NewFloat(Order), which outlives a renaming.
type Label struct {
	Name  string
	Order float64
}

// Field is a named member of a record.
type Field struct {
	Name string
	Type *Type
}

// NewEnum returns an enum type. The labels are sorted by Order.
func NewEnum(oid, arrayOID OID, name string, labels []Label) *Type {
	t := &Type{OID: oid, Name: name, Mod: NoMod, Kind: KindFloat, Category: CategoryEnum, Size: 4, Labels: labels, codec: &enumCodec, ops: floatOps}
	return t.withArray(arrayOID)
}

// NewDomain returns a domain over base. Its constraints are the catalog's to keep.
func NewDomain(oid, arrayOID OID, name string, base *Type) *Type {
	t := &Type{OID: oid, Name: name, Mod: NoMod, Kind: base.Kind, Category: base.Category, Size: base.Size, Elem: base.Elem, Base: base}
	t.ops, t.collation = base.ops, base.collation
	return t.withArray(arrayOID)
}

// RecordOf returns the type record with known fields.
func RecordOf(fields []Field) *Type {
	t := *Record
	t.Fields = fields
	if slices.ContainsFunc(fields, func(f Field) bool { return !f.Type.Comparable() }) {
		t.ops = opaqueRecordOps
	}
	return t.withArray(Record.array.OID)
}

// withArray completes a type under construction with its array type.
func (t *Type) withArray(oid OID) *Type {
	if oid != 0 {
		t.array = &Type{OID: oid, Name: "_" + t.Name, Mod: t.Mod, Kind: KindArray, Category: CategoryArray, Size: -1, Elem: t, codec: &arrayCodec}
		t.array.ops, t.array.collation = t.ops.ofArrays(), t.collation
	}
	return t
}

// Is reports whether t and u are the same type, whatever their modifiers and collations.
func (t *Type) Is(u *Type) bool { return t.OID == u.OID }

// Array returns the type of arrays of t. That is t itself for an array type, since dimensions are
// no part of a type, and nil for a pseudo-type.
func (t *Type) Array() *Type {
	if t.IsArray() {
		return t
	}
	return t.array
}

// IsArray reports whether t is the array type of its Elem. A domain over an array, int2vector and
// oidvector have elements too, but are not.
func (t *Type) IsArray() bool { return t.codec == &arrayCodec }

// IsEnum reports whether t is an enum, and not a domain over one.
func (t *Type) IsEnum() bool { return t.codec == &enumCodec }

// IsInteger reports whether t is smallint, integer or bigint.
func (t *Type) IsInteger() bool { return t.Is(Int4) || t.Is(Int8) || t.Is(Int2) }

// IsReg reports whether t is an OID that reads and prints as a name, such as regclass.
func (t *Type) IsReg() bool { return t.codec == &regCodec }

// IsPseudo reports whether t is a type that no column may have.
func (t *Type) IsPseudo() bool {
	return t.Category == CategoryPseudo || t.Category == CategoryUnknown || t.Elem != nil && t.Elem.IsPseudo()
}

// Ops returns the operations on values of t, in its collation.
func (t *Type) Ops() *Ops { return t.ops }

// Comparable reports whether values of t have an order and an equality, as ORDER BY, GROUP BY,
// DISTINCT and keys need.
func (t *Type) Comparable() bool { return t.ops.use >= sortable }

// Alike reports whether values of two types can be compared with each other as they are, by the Ops of either.
// An index on one type can then look up values of the other.
func Alike(a, b *Type) bool {
	if a.ops != b.ops {
		return false
	}
	a, b = a.Underlying(), b.Underlying()
	switch {
	case a.Is(b):
		return true
	case a.Kind == KindArray:
		return Alike(a.Elem, b.Elem)
	}
	return a.IsInteger() && b.IsInteger() || a.Category == CategoryString && b.Category == CategoryString
}

// Underlying returns the type under all of t's domains, with its modifier, or t.
func (t *Type) Underlying() *Type {
	for t.Base != nil {
		t = t.Base
	}
	return t
}

// WithMod returns t with a modifier that is already encoded and valid.
func (t *Type) WithMod(mod int32) *Type {
	if mod == t.Mod {
		return t
	}
	if t.IsArray() {
		return t.Elem.WithMod(mod).array
	}
	if mod == NoMod && t.collation == nil && byOID[t.OID] != nil {
		return byOID[t.OID]
	}
	c := *t
	c.Mod = mod
	return c.withOwnArray()
}

// withOwnArray completes a changed copy of a type, whose array type is still the original's.
func (t *Type) withOwnArray() *Type {
	if t.array == nil {
		return t
	}
	return t.withArray(t.array.OID)
}

// Label returns the name of an enum's value.
func (t *Type) Label(v Value) (string, bool) {
	for _, l := range t.Labels {
		if l.Order == v.Float() {
			return l.Name, true
		}
	}
	return "", false
}
