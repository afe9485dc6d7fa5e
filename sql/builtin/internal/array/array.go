// Package array defines the operators and functions of arrays.
package array

import (
	"cmp"
	"slices"

	"mdcc/sql/builtin"
	"mdcc/sql/builtin/internal/def"
	"mdcc/sql/sqlerr"
	"mdcc/sql/types"
)

var (
	anyArray = def.Type[*types.Array]{SQL: types.AnyArray, Get: types.Value.Array}
	// An integer that may be NULL.
	optional = def.Raw(types.Int4)
)

// Define adds the package's definitions.
func Define(s *def.Set) {
	defineShapes(s)
	defineEdits(s)
	defineSearches(s)
	defineText(s)
	defineRows(s)
}

func dimension(a *types.Array, n int) (types.Dimension, bool) {
	if n < 1 || n > len(a.Dims) {
		return types.Dimension{}, false
	}
	return a.Dims[n-1], true
}

func intIf(n int, ok bool) types.Value {
	if !ok {
		return types.Null
	}
	return types.NewInt(int64(n))
}

func defineShapes(s *def.Set) {
	for name, measure := range map[string]func(types.Dimension) int{
		"array_length": func(d types.Dimension) int { return d.Length },
		"array_lower":  func(d types.Dimension) int { return d.Lower },
		"array_upper":  types.Dimension.Upper,
	} {
		def.Pure2(s, name, anyArray, def.Int4, optional, func(a *types.Array, n int) types.Value {
			d, ok := dimension(a, n)
			return intIf(measure(d), ok)
		})
	}
	def.Pure1(s, "cardinality", anyArray, def.Int4, func(a *types.Array) int { return len(a.Elems) })
	def.Pure1(s, "array_ndims", anyArray, optional, func(a *types.Array) types.Value { return intIf(len(a.Dims), len(a.Dims) > 0) })
	def.Pure1(s, "array_dims", anyArray, def.Raw(types.Text), func(a *types.Array) types.Value {
		if len(a.Dims) == 0 {
			return types.Null
		}
		return types.NewString(string(a.AppendBounds(nil)))
	})
	def.Try2(s, "trim_array", anyArray, def.Int4, def.Raw(types.AnyArray), func(a *types.Array, n int) (types.Value, error) {
		d, _ := dimension(a, 1)
		if n < 0 || n > d.Length {
			return types.Null, sqlerr.New(sqlerr.ArraySubscriptError, "number of elements to trim must be between 0 and %d", d.Length)
		}
		return a.Slice([]int{d.Lower}, []int{d.Upper() - n}), nil
	})
	integers := types.Int4.Array()
	s.Func("array_fill", def.Args{types.AnyElement, integers}, types.AnyArray, fill).CalledOnNull = true
	s.Func("array_fill", def.Args{types.AnyElement, integers, integers}, types.AnyArray, fill).CalledOnNull = true
}

func fill(env *builtin.Env, v []types.Value) (types.Value, error) {
	for _, bounds := range v[1:] {
		if bounds.IsNull() || slices.ContainsFunc(bounds.Array().Elems, types.Value.IsNull) {
			return types.Null, sqlerr.New(sqlerr.NullValueNotAllowed, "dimension array or low bound array cannot be null")
		}
		if len(bounds.Array().Dims) > 1 || len(bounds.Array().Elems) != len(v[1].Array().Elems) {
			return types.Null, sqlerr.New(sqlerr.ArraySubscriptError, "wrong number of array subscripts")
		}
	}
	dims := make([]types.Dimension, len(v[1].Array().Elems))
	for i, length := range v[1].Array().Elems {
		dims[i] = (types.Dimension{Lower: 1, Length: int(length.Int())})
		if len(v) > 2 {
			dims[i].Lower = int(v[2].Array().Elems[i].Int())
		}
	}
	n, err := types.CheckShape(dims)
	if err == nil {
		err = env.Reserve(n * types.Null.Size())
	}
	if err != nil {
		return types.Null, err
	}
	return types.NewShapedArray(dims, slices.Repeat(v[:1], n)).Checked()
}

// shaped returns an array if it is within the limits.
func shaped(dims []types.Dimension, elems []types.Value) (types.Value, error) {
	if _, err := types.CheckShape(dims); err != nil {
		return types.Null, err
	}
	return types.NewShapedArray(dims, elems).Checked()
}

// list is an array of one dimension. NULL counts as empty.
type list struct {
	lower int
	elems []types.Value
}

func asList(v types.Value) (l list, ok bool) {
	if a := v.Array(); a != nil && len(a.Dims) > 0 {
		return list{a.Dims[0].Lower, a.Elems}, len(a.Dims) == 1
	}
	return list{lower: 1}, true
}

// with returns an array that starts where l does.
func (l list) with(elems []types.Value) (types.Value, error) {
	return shaped([]types.Dimension{{Lower: l.lower, Length: len(elems)}}, elems)
}

func defineEdits(s *def.Set) {
	array, element := types.AnyCompatibleArray, types.AnyCompatible
	add := func(name string, args def.Args, fn builtin.Fn) {
		s.Func(name, args, array, fn).CalledOnNull = true
	}
	errFlat := sqlerr.New(sqlerr.DataException, "argument must be empty or one-dimensional array")
	add("array_append", def.Args{array, element}, func(_ *builtin.Env, v []types.Value) (types.Value, error) {
		if l, ok := asList(v[0]); ok {
			return l.with(slices.Concat(l.elems, v[1:]))
		}
		return types.Null, errFlat
	})
	add("array_prepend", def.Args{element, array}, func(_ *builtin.Env, v []types.Value) (types.Value, error) {
		if l, ok := asList(v[1]); ok {
			return l.with(slices.Concat(v[:1], l.elems))
		}
		return types.Null, errFlat
	})
	add("array_cat", def.Args{array, array}, concat)
	for _, name := range []string{"array_append", "array_prepend", "array_cat"} {
		s.Alias(name, "||")
	}
	defineSearch(s, "array_remove", def.Args{array, element}, array, func(c comparer, v []types.Value) (types.Value, error) {
		switch l, ok := asList(v[0]); {
		case v[0].IsNull():
			return types.Null, nil
		case ok:
			kept, err := l.with(slices.DeleteFunc(slices.Clone(l.elems), func(e types.Value) bool { return c.equal(e, v[1]) }))
			return kept, cmp.Or(c.err, err)
		}
		return types.Null, sqlerr.New(sqlerr.FeatureNotSupported, "removing elements from multidimensional arrays is not supported")
	}).CalledOnNull = true
	defineSearch(s, "array_replace", def.Args{array, element, element}, array, func(c comparer, v []types.Value) (types.Value, error) {
		if v[0].IsNull() {
			return types.Null, nil
		}
		elems := slices.Clone(v[0].Array().Elems)
		for i, e := range elems {
			if c.equal(e, v[1]) {
				elems[i] = v[2]
			}
		}
		replaced, err := shaped(v[0].Array().Dims, elems)
		return replaced, cmp.Or(c.err, err)
	}).CalledOnNull = true
}

// concat joins along the first dimension. An array with one dimension fewer counts as one slice.
func concat(_ *builtin.Env, v []types.Value) (types.Value, error) {
	a, b := v[0].Array(), v[1].Array()
	switch {
	case b == nil || a != nil && len(b.Dims) == 0:
		return v[0], nil
	case a == nil || len(a.Dims) == 0:
		return v[1], nil
	}
	outer, other := a.Dims, b.Dims
	if len(other) > len(outer) {
		outer, other = other, outer
	}
	dims, added := slices.Clone(outer), 1
	if len(other) == len(outer) {
		added, other = other[0].Length, other[1:]
	}
	if !slices.Equal(outer[1:], other) {
		return types.Null, sqlerr.New(sqlerr.ArraySubscriptError, "cannot concatenate incompatible arrays")
	}
	dims[0].Length += added
	return shaped(dims, slices.Concat(a.Elems, b.Elems))
}
