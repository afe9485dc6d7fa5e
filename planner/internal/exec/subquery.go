package exec

import (
	"mdcc/planner/internal/cost"
	"mdcc/planner/internal/expr"
	"mdcc/sql/sqlerr"
	"mdcc/sql/types"
)

// An answer is the rows of a subquery that reads nothing from outside, and so runs once.
type answer struct {
	*buffer
	// array is the value of a Collect, once known.
	array types.Value
	// For an AnyRow of equalities, members has the rows' keys, and sought the expressions to look for.
	members     *keySet
	sought      []*expr.Expr
	nullMembers bool
}

// Subquery implements expr.Host.
func (x *Run) Subquery(e *expr.Expr) (types.Value, error) {
	switch e.Op {
	case expr.Exists:
		found := false
		err := x.eachRow(e, func() (bool, error) {
			found = true
			return false, nil
		})
		return types.NewBool(found), err
	case expr.Scalar:
		return x.scalar(e)
	case expr.Collect:
		return x.array(e)
	default:
		return x.anyRow(e)
	}
}

// eachRow puts the rows of a subquery in its slots, for as long as take wants more.
func (x *Run) eachRow(e *expr.Expr, take func() (more bool, err error)) error {
	if !e.Sub.Free.Empty() {
		return x.while(x.plan.Subqueries[e.Sub.ID], take)
	}
	a, err := x.answer(e)
	if err != nil {
		return err
	}
	for _, row := range a.rows {
		if err := x.tick(); err != nil {
			return err
		}
		x.restore(e.Sub.Output, row)
		if more, err := take(); !more || err != nil {
			return err
		}
	}
	return nil
}

func (x *Run) answer(e *expr.Expr) (*answer, error) {
	if x.subqueries == nil {
		x.subqueries = make([]*answer, len(x.plan.Subqueries))
	}
	if a := x.subqueries[e.Sub.ID]; a != nil {
		return a, a.err
	}
	a, wanted := &answer{buffer: x.buffer("a subquery")}, Bound(cost.Demand(e), nil)
	x.subqueries[e.Sub.ID] = a
	a.err = x.while(x.plan.Subqueries[e.Sub.ID], func() (bool, error) {
		err := a.add(x.save(e.Sub.Output))
		return int64(len(a.rows)) < wanted, err
	})
	return a, a.err
}

func (x *Run) scalar(e *expr.Expr) (v types.Value, err error) {
	found := false
	err = x.eachRow(e, func() (_ bool, err error) {
		if found {
			return false, sqlerr.New(sqlerr.CardinalityViolation, "more than one row returned by a subquery used as an expression")
		}
		found = true
		v, err = x.Frame.Eval(e.Args[0])
		return true, err
	})
	return v, err
}

// collect returns the value of a subquery's argument for each of its rows.
func (x *Run) collect(e *expr.Expr) (values []types.Value, err error) {
	account := x.Account("a subquery")
	defer account.release()
	err = x.eachRow(e, func() (_ bool, err error) {
		if values, err = x.AppendValues(values, e.Args); err != nil {
			return false, err
		}
		return true, account.Keep(values[len(values)-1:])
	})
	return values, err
}

func (x *Run) array(e *expr.Expr) (array types.Value, err error) {
	a := &answer{}
	if e.Sub.Free.Empty() {
		if a, err = x.answer(e); err != nil || !a.array.IsNull() {
			return a.array, err
		}
	}
	values, err := x.collect(e)
	if err == nil {
		a.array, err = expr.NewArray(e.Args, values)
	}
	return a.array, err
}

func (x *Run) anyRow(e *expr.Expr) (types.Value, error) {
	if e.Sub.Free.Empty() {
		if v, known, err := x.member(e); known || err != nil {
			return v, err
		}
	}
	verdict := expr.Verdict{Decisive: true}
	err := x.eachRow(e, func() (bool, error) {
		v, err := x.Frame.Eval(e.Args[0])
		return !verdict.Add(v), err
	})
	return verdict.Value(), err
}

// member answers IN from a hash table, unless it takes a pass over the rows to tell false from NULL.
func (x *Run) member(e *expr.Expr) (v types.Value, known bool, err error) {
	a, err := x.answer(e)
	if err == nil && a.members == nil {
		a.err = x.index(a, e)
		err = a.err
	}
	if err != nil || a.sought == nil || len(a.rows) == 0 {
		return types.Null, false, err
	}
	var key hashKey
	switch err := key.compute(x, a.sought); {
	case err != nil:
		return types.Null, false, err
	case !key.hasNull && a.members.counts[string(key.bytes)] > 0:
		return types.True, true, nil
	case !key.hasNull && !a.nullMembers:
		return types.False, true, nil
	}
	return types.Null, len(a.sought) == 1, nil
}

func (x *Run) index(a *answer, e *expr.Expr) error {
	a.members = x.keySet("a subquery")
	output := expr.SlotsOf(e.Sub.Output...)
	var sought, keys []*expr.Expr
	for _, term := range expr.Conjuncts(e.Args[0]) {
		comparison, key, value := term.Compares(func(side *expr.Expr) bool { return side.Uses().Meets(output) })
		if comparison != expr.Eq || !key.Uses().Within(output) || value.Uses().Meets(output) {
			return nil
		}
		sought, keys = append(sought, value), append(keys, key)
	}
	a.sought = sought
	return x.eachRow(e, func() (bool, error) {
		_, err := a.members.add(keys)
		a.nullMembers = a.nullMembers || a.members.hasNull
		return true, err
	})
}
