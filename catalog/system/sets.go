package system

import (
	"strings"

	"mdcc/sql/builtin"
	"mdcc/sql/types"
)

// elements returns a set with a row for each element of an array.
func elements(row func(i int, v types.Value) values) builtin.RowsFn {
	return func(_ *builtin.Env, a values) (builtin.Rows, error) {
		elems, i := a[0].Array().Elems, 0
		return func() (values, error) {
			i++
			if i > len(elems) {
				return nil, nil
			}
			return row(i, elems[i-1]), nil
		}, nil
	}
}

func (d *definitions) sets() {
	*d = append(*d, builtin.Func{
		Name: "pg_options_to_table", Args: args{types.Text.Array()}, Result: types.Record,
		Columns: []types.Field{{Name: "option_name", Type: types.Text}, {Name: "option_value", Type: types.Text}},
		Rows: elements(func(_ int, v types.Value) values {
			name, value, found := strings.Cut(v.Str(), "=")
			return values{types.NewString(name), pick(found, types.NewString(value), types.Null)}
		}),
	}, builtin.Func{
		Name: "_pg_expandarray", Args: args{types.AnyArray}, Result: types.Record,
		Columns: []types.Field{{Name: "x", Type: types.AnyElement}, {Name: "n", Type: types.Int4}},
		Rows:    elements(func(i int, v types.Value) values { return values{v, types.NewInt(int64(i))} }),
	}, builtin.Func{
		// No table is a partition.
		Name: "pg_partition_ancestors", Args: args{types.RegClass}, Result: types.RegClass,
		Columns: []types.Field{{Name: "relid", Type: types.RegClass}},
		Rows: func(*builtin.Env, values) (builtin.Rows, error) {
			return func() (values, error) { return nil, nil }, nil
		},
	})
}
