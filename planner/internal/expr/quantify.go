package expr

import "mdcc/sql/types"

func (f *Frame) quantify(e *Expr, args []types.Value) (types.Value, error) {
	array := args[1]
	if array.IsNull() {
		return types.Null, nil
	}
	if l := f.list(e, array); l != nil {
		return l.lookUp(args[0], e.Op == Any), nil
	}
	verdict := Verdict{Decisive: e.Op == Any}
	for _, args[1] = range Elements(array) {
		v, err := f.call(e, args)
		if err != nil {
			return v, err
		}
		if settled := verdict.Add(v); settled {
			return v, nil
		}
		if err := f.Env.Err(); err != nil {
			return types.Null, err
		}
	}
	return verdict.Value(), nil
}

// A list is the values of an IN or a NOT IN, hashed.
type list struct {
	ops     *types.Ops
	keys    map[string]struct{}
	hasNull bool
	key     []byte
}

// shortList is the most values for which a pass over them beats hashing.
const shortList = 16

// A list takes about listGrowth times the memory of its array. One of up to freeListBytes is not counted against
// the statement's limit.
const (
	listGrowth    = 3
	freeListBytes = 64 << 10
)

// list returns e's values as a list, if e is IN or NOT IN with many that are the same for every row, and there is room.
func (f *Frame) list(e *Expr, array types.Value) *list {
	values := Elements(array)
	membership := (e.Op == Any && e.Comparison == Eq) || (e.Op == All && e.Comparison == Ne)
	if !membership || len(values) <= shortList {
		return nil
	}
	l, examined := f.lists[e]
	if examined {
		return l
	}
	if f.lists == nil {
		f.lists = map[*Expr]*list{}
	}
	hashed := e.Args[1].Uses().Empty() && !e.Args[1].Volatile()
	if bytes := listGrowth * array.Size(); hashed && bytes > freeListBytes {
		hashed = f.ledger.keep(bytes)
	}
	if hashed {
		l = &list{ops: e.OperandOps(), keys: make(map[string]struct{}, len(values))}
		for _, v := range values {
			l.key = l.ops.AppendHash(l.key[:0], v)
			l.keys[string(l.key)], l.hasNull = struct{}{}, l.hasNull || v.IsNull()
		}
	}
	f.lists[e] = l
	return l
}

func (l *list) lookUp(v types.Value, ifFound bool) types.Value {
	l.key = l.ops.AppendHash(l.key[:0], v)
	_, found := l.keys[string(l.key)]
	if v.IsNull() || (!found && l.hasNull) {
		return types.Null
	}
	return types.NewBool(found == ifFound)
}
