package expr

import (
	"cmp"
	"slices"

	"mdcc/sql/sqlerr"
	"mdcc/sql/types"
)

// NewArray returns the array of some values, which it keeps. If the expressions that gave them are arrays,
// it has one more dimension than they do.
func NewArray(from []*Expr, values []types.Value) (types.Value, error) {
	if len(from) > 0 && from[0].Type.Underlying().IsArray() && from[0].Type.Base == nil {
		return sized(types.Stack(values))
	}
	if _, err := types.CheckShape([]types.Dimension{{Lower: 1, Length: len(values)}}); err != nil {
		return types.Null, err
	}
	return sized(types.NewArray(values), nil)
}

// sized refuses a row or an array that is too large. Without it a recursive query could double one for ever.
func sized(v types.Value, err error) (types.Value, error) {
	err = cmp.Or(err, types.CheckLength(v.Size()))
	if err != nil {
		return types.Null, err
	}
	return v, nil
}

func subscript(e *Expr, args []types.Value) types.Value {
	if slices.ContainsFunc(args, types.Value.IsNull) {
		return types.Null
	}
	var lower, upper []int
	for i, v := range args[1:] {
		if e.Op == Slice && i%2 == 1 {
			upper = append(upper, int(v.Int()))
		} else {
			lower = append(lower, int(v.Int()))
		}
	}
	if e.Op == Slice {
		return args[0].Array().Slice(lower, upper)
	}
	return args[0].Array().At(lower...)
}

// field returns a field of a row. All rows have the type record, so a UNION or a CASE can bring
// one whose fields are not those that were expected.
func field(e *Expr, row *types.Row) (types.Value, error) {
	if e.Index >= len(row.Values) || !row.Fields[e.Index].Type.Is(e.Type) {
		return types.Null, sqlerr.New(sqlerr.DatatypeMismatch, "record has no field %q of type %s", e.Name, e.Type)
	}
	return row.Values[e.Index], nil
}
