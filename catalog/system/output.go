package system

import (
	"fmt"
	"iter"
	"slices"

	"mdcc/catalog"
	"mdcc/sql/types"
)

// An output gathers the rows of one relation for one session.
type output struct {
	*catalog.Scope
	table    *catalog.Table
	ordinals map[string]int
	only     catalog.Descriptor // if it is set, local yields no other
	rows     []catalog.Row
	err      error
}

// fields gives a row's values by column. A column left out is NULL, or zero if it is NOT NULL.
type fields map[string]any

func (o *output) add(parts ...fields) {
	row := make(catalog.Row, len(o.table.Columns))
	for _, part := range parts {
		for name, x := range part {
			i, ok := o.ordinals[name]
			if !ok {
				panic(fmt.Sprintf("system: %s has no column %s", o.table.Name, name))
			}
			row[i] = valueOf(o.table.Columns[i].Type, x)
		}
	}
	for i, c := range o.table.Columns {
		if c.NotNull && row[i].IsNull() {
			row[i] = zero(c.Type)
		}
	}
	o.rows = append(o.rows, row)
}

var emptyArray = types.NewArray(nil)

func zero(t *types.Type) types.Value {
	switch t.Kind {
	case types.KindBool:
		return types.False
	case types.KindInt:
		return types.NewInt(0)
	case types.KindFloat:
		return types.NewFloat(0)
	case types.KindArray:
		return emptyArray
	default:
		return types.NewString("")
	}
}

// valueOf converts a Go value for a column. An empty slice is NULL.
func valueOf(t *types.Type, x any) types.Value {
	switch x := x.(type) {
	case nil:
		return types.Null
	case types.Value:
		return x
	case bool:
		return types.NewBool(x)
	case string:
		return types.NewString(x)
	case float64:
		return types.NewFloat(float64(float32(x)))
	case int:
		return types.NewInt(int64(x))
	case int16:
		return types.NewInt(int64(x))
	case int32:
		return types.NewInt(int64(x))
	case int64:
		return types.NewInt(x)
	case catalog.OID:
		return types.NewInt(int64(x))
	case catalog.ColumnID:
		return types.NewInt(int64(x))
	case []string:
		return arrayOf(t, x)
	case []catalog.OID:
		return arrayOf(t, x)
	case []catalog.ColumnID:
		return arrayOf(t, x)
	case []int:
		return arrayOf(t, x)
	}
	panic(fmt.Sprintf("system: a column cannot take a %T", x))
}

func arrayOf[T any](t *types.Type, list []T) types.Value {
	if len(list) == 0 {
		return types.Null
	}
	elems := make([]types.Value, len(list))
	for i, x := range list {
		elems[i] = valueOf(t.Elem, x)
	}
	if t.IsArray() {
		return types.NewArray(elems)
	}
	return types.NewShapedArray([]types.Dimension{{Length: len(elems)}}, elems) // a vector counts from 0
}

// when returns x if a condition holds, and otherwise NULL.
func when(condition bool, x any) any {
	if condition {
		return x
	}
	return nil
}

func pick[T any](condition bool, yes, no T) T {
	if condition {
		return yes
	}
	return no
}

// local returns the tables, sequences or types of the session's database that the rows are to describe.
func local[T catalog.Descriptor](o *output) iter.Seq[T] {
	if o.only == nil {
		return inDatabase[T](o.Scope)
	}
	return func(yield func(T) bool) {
		if d, ok := o.only.(T); ok && o.Sees(d.Header().Parent) {
			yield(d)
		}
	}
}

// inDatabase returns the tables, sequences or types of a scope's database.
func inDatabase[T catalog.Descriptor](s *catalog.Scope) iter.Seq[T] {
	return func(yield func(T) bool) {
		for d := range catalog.All[T](s.Catalog) {
			if s.Sees(d.Header().Parent) && !yield(d) {
				return
			}
		}
	}
}

func (o *output) schemas() (all []*catalog.Schema) {
	for s := range catalog.All[*catalog.Schema](o.Catalog) {
		if o.Sees(s.OID) {
			all = append(all, s)
		}
	}
	return all
}

func (o *output) indexes() (all []*catalog.Index) {
	for t := range local[*catalog.Table](o) {
		for _, ix := range t.Indexes {
			if ix.OID != 0 {
				all = append(all, ix)
			}
		}
	}
	return all
}

// constraints leaves out cardinality limits, which clients would not know. They are among a table's options.
func (o *output) constraints() (all []catalog.ConstraintInfo) {
	for d := range local[catalog.Descriptor](o) {
		all = append(all, d.Constraints()...)
	}
	return slices.DeleteFunc(all, func(c catalog.ConstraintInfo) bool { return c.Limit != nil })
}

// name returns the name of a descriptor that exists.
func (o *output) name(oid catalog.OID) string { return nameOf(o.Catalog, oid) }

func nameOf(c *catalog.Catalog, oid catalog.OID) string {
	return catalog.ByOID[catalog.Descriptor](c, oid).Header().Name
}
