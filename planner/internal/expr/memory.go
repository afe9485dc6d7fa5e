package expr

import (
	"cmp"

	"mdcc/internal/limits"
	"mdcc/sql/sqlerr"
	"mdcc/sql/types"
)

// A Pool is a Host that shares the node's memory with other statements. It takes back whatever is
// left when its statement ends.
type Pool interface {
	// TakeMemory takes bytes, or gives them back if they are negative. They count as taken even if it fails.
	TakeMemory(bytes int) error
}

// A ledger accounts for the large values that a frame has computed.
//
// An expression has at most one value at a time: the next replaces it, and whatever keeps an older
// one has an account of its own. So a value is counted from when it is made until its
// expression is evaluated again, or until the call that takes it as an argument returns.
type ledger struct {
	host    Host
	values  map[*Expr]int
	working int // what the call in progress has reserved
	total   int
}

// planningBytes is the most that a function may reserve in a frame without a host. Such a frame folds
// constants for a plan, which would not keep a large one.
const planningBytes = 1 << 20

// Reserve implements builtin.Memory.
func (l *ledger) Reserve(bytes int) error {
	if l.host == nil && bytes > planningBytes {
		return errMemory
	}
	l.working += bytes
	return l.take(bytes)
}

var errMemory = sqlerr.New(sqlerr.OutOfMemory, "expressions need more than the %d MiB of memory that a statement's may hold at once",
	limits.ExpressionMemoryBytes>>20).WithHint("Compute fewer large values in one row.")

func (l *ledger) take(bytes int) error {
	l.total += bytes
	if pool, shared := l.host.(Pool); shared {
		if err := pool.TakeMemory(bytes); err != nil {
			return err
		}
	}
	if bytes > 0 && l.total > limits.ExpressionMemoryBytes {
		return errMemory
	}
	return nil
}

// keep takes bytes for as long as the frame lives, if there is room.
func (l *ledger) keep(bytes int) (kept bool) {
	if err := l.take(bytes); err != nil {
		_ = l.take(-bytes) // giving back cannot fail
		return false
	}
	return true
}

// record notes that e has made a value of some size out of the values of others.
func (l *ledger) record(e *Expr, size int, from []*Expr) error {
	change := -l.working - l.forget(e)
	l.working = 0
	for _, arg := range from {
		change -= l.forget(arg.Bare())
	}
	if size >= limits.LargeValueBytes {
		if l.values == nil {
			l.values = map[*Expr]int{}
		}
		l.values[e], change = size, change+size
	}
	if change == 0 {
		return nil
	}
	return l.take(change)
}

// forget takes the value of e off the books, with those that e only chose among, and returns their size.
func (l *ledger) forget(e *Expr) int {
	size := l.values[e]
	delete(l.values, e)
	switch e.Op {
	case Case, Coalesce, Domain, Relabel, Let, Scalar:
		for _, arg := range e.Args {
			size += l.forget(arg)
		}
	default:
	}
	return size
}

// slowBytes is the size of arguments or of a result from which a function's time may be noticed. The
// few that are slow on less take some milliseconds, so one look for a cancel serves several calls.
const (
	slowBytes     = 256
	callsPerCheck = 8
)

// weight is the size of a value that may be large, and otherwise 0.
func weight(v types.Value) int {
	if v.Kind() < types.KindNumeric {
		return 0
	}
	return v.Size()
}

// light reports whether e, on arguments of some weight, is sure to be quick and to leave the ledger as it is.
func (f *Frame) light(e *Expr, argsWeight int) bool {
	return e.Type.Kind < types.KindNumeric && argsWeight < slowBytes && f.ledger.total == 0
}

// accounted applies e to the values of some expressions, and keeps the ledger. Then it looks for
// a cancel, so that no chain of slow functions outlasts one.
func (f *Frame) accounted(e *Expr, from []*Expr, args []types.Value, argsWeight int) (v types.Value, err error) {
	f.ledger.host = f.Host
	if argsWeight >= limits.LargeValueBytes && f.Host != nil && (e.Op == Call || e.Op == Cast) {
		err = f.ledger.Reserve(min(argsWeight, limits.DatumBytes)) // most functions need a copy while they run
	}
	if err == nil {
		f.Env.Memory = &f.ledger
		v, err = f.apply(e, args)
		f.Env.Memory = nil
	}
	if argsWeight >= slowBytes {
		if err == nil {
			v = v.Detached(args...)
		}
		clear(args) // or the stack would keep them alive
	}
	made := weight(v)
	if made >= limits.LargeValueBytes || f.ledger.total != 0 {
		err = cmp.Or(err, f.ledger.record(e, made, from))
	}
	f.calls++
	if err == nil && (argsWeight+made >= slowBytes || f.calls%callsPerCheck == 0) {
		err = f.Env.Err()
	}
	return v, err
}
