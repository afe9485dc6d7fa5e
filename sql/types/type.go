// Package types defines SQL's types and values, their order, and their text and binary formats.
//
// A Type says what a value means; a Value holds only its representation, its Kind. Values compare
// without their type, but need it to be read or written. OIDs, names, modifiers and formats are
// PostgreSQL's. Text compares by bytes, as in the C collation.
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

// Type is a SQL type with its modifier. It is immutable. Pointers are not unique: compare with Is.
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
	// unordered is set on a record with a field that is not Comparable. Fields may share their types,
	// so that a walk over all of them could take exponential time.
	unordered bool
	codec     *codec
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
	t := &Type{OID: oid, Name: name, Mod: NoMod, Kind: KindFloat, Category: CategoryEnum, Size: 4, Labels: labels, codec: &enumCodec}
	return t.withArray(arrayOID)
}

// NewDomain returns a domain over base. Its constraints are the catalog's to keep.
func NewDomain(oid, arrayOID OID, name string, base *Type) *Type {
	t := &Type{OID: oid, Name: name, Mod: NoMod, Kind: base.Kind, Category: base.Category, Size: base.Size, Elem: base.Elem, Base: base}
	return t.withArray(arrayOID)
}

// RecordOf returns the type record with known fields.
func RecordOf(fields []Field) *Type {
	t := *Record
	t.Fields, t.unordered = fields, slices.ContainsFunc(fields, func(f Field) bool { return !f.Type.Comparable() })
	return t.withArray(Record.array.OID)
}

// withArray completes a type under construction with its array type.
func (t *Type) withArray(oid OID) *Type {
	if oid != 0 {
		t.array = &Type{OID: oid, Name: "_" + t.Name, Mod: t.Mod, Kind: KindArray, Category: CategoryArray, Size: -1, Elem: t, codec: &arrayCodec}
	}
	return t
}

// Is reports whether t and u are the same type, whatever their modifiers.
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

// Comparable reports whether values of t have an order and an equality, as ORDER BY, GROUP BY,
// DISTINCT and keys need.
func (t *Type) Comparable() bool {
	t = t.Underlying()
	if t.Elem != nil {
		return t.Elem.Comparable()
	}
	return !t.unordered && !t.Is(JSON) && !t.Is(Void)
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
	if mod == NoMod && byOID[t.OID] != nil {
		return byOID[t.OID]
	}
	c := *t
	c.Mod = mod
	if t.array == nil {
		return &c
	}
	return c.withArray(t.array.OID)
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
