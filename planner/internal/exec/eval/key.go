package eval

import (
	"bytes"

	"mdcc/internal/limits"
	"mdcc/planner/internal/exec/memory"
	"mdcc/planner/internal/expr"
	"mdcc/sql/types"
)

// A Key is some values as bytes, which are equal exactly if the values are. It reuses its buffer.
type Key struct {
	Bytes   []byte
	HasNull bool
}

// Compute makes k the key of some expressions.
func (k *Key) Compute(f *Frame, exprs []*expr.Expr) error {
	k.Bytes, k.HasNull = k.Bytes[:0], false
	for _, e := range exprs {
		v, err := f.Eval(e)
		if err != nil {
			return err
		}
		// The expressions may name one large value many times.
		if len(k.Bytes)+v.Size() > limits.StatementMemoryBytes {
			return memory.StatementIsFull("the key of a group, a join or DISTINCT")
		}
		k.add(e, v)
	}
	return nil
}

// Set makes k the key of the values that some expressions have given.
func (k *Key) Set(exprs []*expr.Expr, values []types.Value) {
	k.Bytes, k.HasNull = k.Bytes[:0], false
	for i, e := range exprs {
		k.add(e, values[i])
	}
}

func (k *Key) add(e *expr.Expr, v types.Value) {
	k.Bytes = e.Type.Ops().AppendHash(k.Bytes, v)
	k.HasNull = k.HasNull || v.IsNull()
}

// Equal reports whether two keys are of equal values. A NULL equals a NULL.
func (k *Key) Equal(other *Key) bool { return bytes.Equal(k.Bytes, other.Bytes) }
