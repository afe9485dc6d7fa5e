package codec

import (
	"mdcc/sql/types"
	"mdcc/sql/types/sortkey"
)

// An Order is how one value of a key sorts.
type Order = types.Order

// Keyable reports whether a type's values can be in a key.
func Keyable(t *types.Type) bool { return t.Ops().Indexable() }

// AppendKey appends a value of a Keyable type.
func AppendKey(b []byte, v types.Value, o Order) []byte { return types.OpsOfKind(v).AppendKey(b, v, o) }

// AppendInt appends an integer.
func AppendInt(b []byte, n int64) []byte { return sortkey.AppendInt(b, n) }
