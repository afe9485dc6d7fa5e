package def

import (
	"strings"

	"mdcc/sql/builtin"
	"mdcc/sql/types"
)

// A Builder makes a string whose length is not known beforehand, within the limit on a value and the
// statement's memory. It keeps its first error, and then writes no more.
type Builder struct {
	Env  *builtin.Env
	Err  error
	text strings.Builder
}

// Write appends s.
func (b *Builder) Write(s string) {
	if b.Err == nil {
		b.Err = types.CheckLength(b.text.Len() + len(s))
	}
	if b.Err == nil && b.text.Len()+len(s) > b.text.Cap() {
		b.Err = b.Env.Reserve(b.text.Cap() + len(s)) // the builder is about to double its capacity
		if b.Err == nil {
			b.text.Grow(len(s))
		}
	}
	if b.Err == nil {
		b.text.WriteString(s)
	}
}

// Result returns what was written.
func (b *Builder) Result() (types.Value, error) { return types.NewString(b.text.String()), b.Err }

// Collect returns an array of the rows of one column, within the same limits.
func Collect(env *builtin.Env, rows builtin.Rows) (types.Value, error) {
	var elems []types.Value
	for {
		row, err := rows()
		if err != nil {
			return types.Null, err
		}
		if row == nil {
			return types.NewArray(elems).Checked()
		}
		if _, err := types.CheckShape([]types.Dimension{{Length: len(elems) + 1}}); err != nil {
			return types.Null, err
		}
		if len(elems) == cap(elems) {
			if err := env.Reserve(len(elems) * types.Null.Size()); err != nil {
				return types.Null, err
			}
			elems = append(make([]types.Value, 0, max(4, 2*len(elems))), elems...)
		}
		elems = append(elems, row[0])
	}
}
