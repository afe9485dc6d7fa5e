package types

import (
	"math"
	"slices"

	"mdcc/internal/limits"
	"mdcc/sql/sqlerr"
)

// Array is the content of an array, in row-major order. An empty array has no dimensions.
type Array struct {
	Dims  []Dimension
	Elems []Value
}

// Dimension is the range of one subscript.
type Dimension struct{ Lower, Length int }

// Upper returns the last subscript.
func (d Dimension) Upper() int { return d.Lower + d.Length - 1 }

var (
	errArraySize  = sqlerr.New(sqlerr.ProgramLimitExceeded, "array size exceeds the maximum allowed (%d)", limits.ArrayElements)
	errSubscripts = sqlerr.New(sqlerr.ArraySubscriptError, "wrong number of array subscripts")
)

// CheckShape returns the number of elements under dims, or an error if no array may be that shape.
func CheckShape(dims []Dimension) (int, error) {
	if len(dims) > limits.ArrayDimensions {
		return 0, errDimensions(len(dims))
	}
	n := min(len(dims), 1)
	for _, d := range dims {
		if d.Length < 0 || d.Length > limits.ArrayElements || n*d.Length > limits.ArrayElements {
			return 0, errArraySize
		}
		if d.Lower < math.MinInt32 || d.Upper() >= math.MaxInt32 {
			return 0, sqlerr.New(sqlerr.ProgramLimitExceeded, "array lower bound is too large: %d", d.Lower)
		}
		n *= d.Length
	}
	return n, nil
}

func errDimensions(n int) error {
	return sqlerr.New(sqlerr.ProgramLimitExceeded, "number of array dimensions (%d) exceeds the maximum allowed (%d)", n, limits.ArrayDimensions)
}

// At returns a[i][j]..., which is NULL outside the array.
func (a *Array) At(subscripts ...int) Value {
	if i, ok := a.offset(subscripts); ok {
		return a.Elems[i]
	}
	return Null
}

func (a *Array) offset(subscripts []int) (int, bool) {
	if len(subscripts) != len(a.Dims) || len(a.Dims) == 0 {
		return 0, false
	}
	offset := 0
	for i, d := range a.Dims {
		if subscripts[i] < d.Lower || subscripts[i] > d.Upper() {
			return 0, false
		}
		offset = offset*d.Length + subscripts[i] - d.Lower
	}
	return offset, true
}

// Slice returns a[lower[0]:upper[0]]..., clipped to the array. Further dimensions are taken whole.
func (a *Array) Slice(lower, upper []int) Value {
	if len(lower) > len(a.Dims) {
		return NewArray(nil)
	}
	dims, elems := make([]Dimension, len(a.Dims)), a.Elems
	stride := len(a.Elems)
	for i, d := range a.Dims {
		first, last := d.Lower, d.Upper()
		if i < len(lower) {
			first, last = max(first, lower[i]), min(last, upper[i])
		}
		if first > last {
			return NewArray(nil)
		}
		dims[i] = Dimension{Lower: 1, Length: last - first + 1}
		inner := stride / d.Length
		var kept []Value
		for block := range slices.Chunk(elems, stride) {
			kept = append(kept, block[(first-d.Lower)*inner:(last-d.Lower+1)*inner]...)
		}
		elems, stride = kept, inner
	}
	return NewShapedArray(dims, elems)
}

// With returns a copy of a with one element set. A NULL (nil) or empty array starts there, and one
// of a single dimension grows to reach it.
func (a *Array) With(subscripts []int, v Value) (Value, error) {
	if a == nil || len(a.Dims) == 0 {
		dims := make([]Dimension, len(subscripts))
		for i, s := range subscripts {
			dims[i] = Dimension{Lower: s, Length: 1}
		}
		_, err := CheckShape(dims)
		return NewShapedArray(dims, []Value{v}), err
	}
	if i, ok := a.offset(subscripts); ok {
		elems := slices.Clone(a.Elems)
		elems[i] = v
		return NewShapedArray(a.Dims, elems).Checked()
	}
	if len(subscripts) != len(a.Dims) {
		return Null, errSubscripts
	}
	if len(a.Dims) > 1 {
		return Null, sqlerr.New(sqlerr.ArraySubscriptError, "array subscript out of range")
	}
	old, s := a.Dims[0], subscripts[0]
	lower := min(old.Lower, s)
	dims := []Dimension{{Lower: lower, Length: max(old.Upper(), s) - lower + 1}}
	n, err := CheckShape(dims)
	if err != nil {
		return Null, err
	}
	elems := make([]Value, n)
	copy(elems[old.Lower-lower:], a.Elems)
	elems[s-lower] = v
	return NewShapedArray(dims, elems).Checked()
}

// Map returns an array of a's shape with f applied to each element that is not NULL.
func (a *Array) Map(f func(Value) (Value, error)) (Value, error) {
	elems := make([]Value, len(a.Elems))
	size := 0
	for i, e := range a.Elems {
		if e.IsNull() {
			continue
		}
		var err error
		elems[i], err = f(e)
		if err != nil {
			return Null, err
		}
		size += max(0, elems[i].Size()-e.Size())
		if err := CheckLength(size); err != nil {
			return Null, err
		}
	}
	return NewShapedArray(a.Dims, elems).Checked()
}

// Stack returns ARRAY[a, b, ...] of arrays: one with a further dimension.
func Stack(arrays []Value) (Value, error) {
	var inner []Dimension
	for i, v := range arrays {
		var dims []Dimension
		if !v.IsNull() {
			dims = v.Array().Dims
		}
		if i > 0 && !slices.Equal(dims, inner) {
			return Null, sqlerr.New(sqlerr.ArraySubscriptError, "multidimensional arrays must have array expressions with matching dimensions")
		}
		inner = dims
	}
	if len(inner) == 0 {
		return NewArray(nil), nil
	}
	dims := append([]Dimension{{Lower: 1, Length: len(arrays)}}, inner...)
	n, err := CheckShape(dims)
	if err != nil {
		return Null, err
	}
	elems := make([]Value, 0, n)
	for _, v := range arrays {
		elems = append(elems, v.Array().Elems...)
	}
	return NewShapedArray(dims, elems).Checked()
}
