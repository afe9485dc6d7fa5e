package expr

import (
	"slices"

	"mdcc/sql/builtin"
	"mdcc/sql/types"
)

// Find returns the first part of e, itself included, that passes a test. It does not enter the queries of
// subqueries. Like the other methods that inspect a whole tree, it accepts a nil e.
func (e *Expr) Find(test func(*Expr) bool) *Expr {
	if e == nil || test(e) {
		return e
	}
	for _, arg := range e.Args {
		if found := arg.Find(test); found != nil {
			return found
		}
	}
	return nil
}

// Exceeds reports whether e has more than n nodes, in time that depends only on n.
func (e *Expr) Exceeds(n int) bool {
	return e.Find(func(*Expr) bool {
		n--
		return n < 0
	}) != nil
}

// Volatile reports whether evaluating e twice may give different values.
func (e *Expr) Volatile() bool {
	return e.Find(func(e *Expr) bool { return e.Volatility == builtin.Volatile }) != nil
}

// HasSubquery reports whether e contains a subquery.
func (e *Expr) HasSubquery() bool { return e.Find(func(e *Expr) bool { return e.Sub != nil }) != nil }

// Acts reports whether evaluating e once more could be noticed: it is volatile, or does a subquery's work.
func (e *Expr) Acts() bool { return e.Volatile() || e.HasSubquery() }

// ReturnsSet reports whether e is a call of a set-returning function.
func (e *Expr) ReturnsSet() bool { return e.Op == Call && e.Func.Rows != nil }

// Subqueries calls visit for the outermost subqueries in e.
func (e *Expr) Subqueries(visit func(*Expr)) {
	switch {
	case e == nil:
	case e.Sub != nil:
		visit(e)
	default:
		for _, arg := range e.Args {
			arg.Subqueries(visit)
		}
	}
}

// Uses returns the slots that e needs filled.
func (e *Expr) Uses() Slots {
	var s Slots
	e.AddUses(&s)
	return s
}

// AddUses adds to s the slots that e needs filled.
func (e *Expr) AddUses(s *Slots) {
	switch {
	case e == nil:
	case e.Op == Column:
		s.Add(e.Slot)
	case e.Op == Let:
		e.Args[0].AddUses(s)
		s.AddAll(e.Args[1].Uses().Minus(SlotsOf(e.Slot)))
	case e.Sub != nil:
		s.AddAll(e.Sub.Free)
		for _, arg := range e.Args {
			s.AddAll(arg.Uses().Minus(SlotsOf(e.Sub.Output...)))
		}
	default:
		for _, arg := range e.Args {
			arg.AddUses(s)
		}
	}
}

// Rewrite returns e with each outermost part for which replace returns something replaced by that.
func (e *Expr) Rewrite(replace func(*Expr) *Expr) *Expr {
	if e == nil {
		return nil
	}
	if r := replace(e); r != nil {
		return r
	}
	rewritten := e
	for i, arg := range e.Args {
		r := arg.Rewrite(replace)
		if r != arg && rewritten == e {
			rewritten = new(*e)
			rewritten.Args = slices.Clone(e.Args)
		}
		if r != arg {
			rewritten.Args[i] = r
		}
	}
	return rewritten
}

// Bare returns e without the relabelings around it, up to one that changes how its values compare.
func (e *Expr) Bare() *Expr {
	for e.Op == Relabel && e.Type.Ops() == e.Args[0].Type.Ops() {
		e = e.Args[0]
	}
	return e
}

// Integer returns the value of an integer constant that is not NULL.
func (e *Expr) Integer() (n int64, known bool) {
	e = e.Bare()
	return e.Value.Int(), e.Op == Const && !e.Value.IsNull() && IsInteger(e.Type)
}

// Equal reports whether two expressions are the same.
func Equal(a, b *Expr) bool {
	switch {
	case a == b:
		return true
	case a == nil || b == nil || a.Op != b.Op || a.Index != b.Index || a.Sub != b.Sub || len(a.Args) != len(b.Args):
		return false
	case a.Op == Column:
		return a.Slot == b.Slot
	case a.Op == Param:
		return true
	case !a.Type.Is(b.Type) || a.Type.Mod != b.Type.Mod || a.Type.Collation() != b.Type.Collation():
		return false
	case a.Func != nil && (a.Func.Name != b.Func.Name || a.Func.Schema != b.Func.Schema):
		return false
	case a.Op == Const:
		return types.Identical(a.Value, b.Value)
	case a.Op == Let:
		return Equal(a.Args[0], b.Args[0]) && Equal(a.Args[1], b.Args[1].Rewrite(func(e *Expr) *Expr {
			if e.Op == Column && e.Slot == b.Slot {
				return Ref(a.Slot, e.Type, e.Name)
			}
			return nil
		}))
	}
	return slices.EqualFunc(a.Args, b.Args, Equal)
}
