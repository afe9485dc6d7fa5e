package rows

import (
	"mdcc/sql/types"
	"mdcc/sql/types/decimal"
)

// A keyCast relates the values of a foreign key's column to those of the parent's, whose keys may be encoded otherwise.
// Neither function is given a NULL.
type keyCast struct {
	// up returns the value that a child's parent must have.
	up func(types.Value) types.Value
	// down returns the one value that a parent's children can have, if they have any. It is nil if they can have several.
	down func(types.Value) types.Value
}

func unchanged(v types.Value) types.Value { return v }

// castOf returns how a child's type refers to a parent's, and whether it can.
func castOf(child, parent *types.Type) (_ keyCast, ok bool) {
	childBase, parentBase := child.Underlying(), parent.Underlying()
	switch {
	case child.Elem != nil && !childBase.Is(parentBase): // PostgreSQL has no equality between arrays of two types
		return keyCast{}, false
	case types.Alike(child, parent), child.Kind == types.KindFloat && parent.Kind == types.KindFloat:
		return keyCast{unchanged, unchanged}, true
	case types.Alike(child, types.Bpchar) && types.Alike(parent, types.Text):
		return keyCast{
			up:   func(v types.Value) types.Value { return types.NewString(types.TrimPadding(v.Str())) },
			down: func(v types.Value) types.Value { return types.NewPadded(v.Str()) },
		}, true
	case types.Alike(child, types.Text) && types.Alike(parent, types.Bpchar):
		return keyCast{up: func(v types.Value) types.Value { return types.NewPadded(v.Str()) }}, true
	case childBase.IsInteger() && parentBase.Is(types.Numeric):
		return keyCast{
			up: func(v types.Value) types.Value { return types.NewNumeric(decimal.FromInt(v.Int())) },
			down: func(v types.Value) types.Value {
				n, _ := v.Numeric().Int64() // if the key is no integer, the children of this one fail the test of their keys
				return types.NewInt(n)
			},
		}, true
	case childBase.IsInteger() && parentBase.Is(types.Float8):
		return keyCast{up: func(v types.Value) types.Value { return types.NewFloat(float64(v.Int())) }}, true
	case childBase.IsInteger() && parentBase.Is(types.Float4):
		return keyCast{up: func(v types.Value) types.Value { return types.NewFloat(float64(float32(v.Int()))) }}, true
	}
	return keyCast{}, false
}

// CanRefer reports whether a foreign key's column of one type can refer to a key of another.
func CanRefer(child, parent *types.Type) bool {
	_, ok := castOf(child, parent)
	return ok
}

// Findable reports whether an index on such a column finds the children of a parent.
func Findable(child, parent *types.Type) bool {
	cast, _ := castOf(child, parent)
	return cast.down != nil
}
