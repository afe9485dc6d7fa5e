package operator

import (
	"mdcc/planner/internal/cost"
	"mdcc/planner/internal/exec/eval"
	"mdcc/planner/internal/exec/memory"
	"mdcc/planner/internal/exec/rowset"
	"mdcc/planner/internal/exec/work"
	"mdcc/planner/internal/expr"
	"mdcc/sql/sqlerr"
	"mdcc/sql/types"
)

const subqueryHolder = "a subquery"

// Subqueries evaluates the expressions of a plan that have a query in them.
type Subqueries struct {
	stage
	budget *memory.Budget
	all    []subquery // by expr.Subquery.ID
}

type subquery struct {
	root   operator
	answer *answer // nil until it has run, and always if it reads slots from outside
}

// An answer is the rows of a subquery that reads nothing from outside, and so runs once.
type answer struct {
	rows rowset.List
	err  error // why the answer is not whole
	// array is the value of a Collect, once known.
	array types.Value
	// members is nil until an AnyRow has looked for a row.
	members *members
}

// members answers an AnyRow of equalities, such as IN, by hashing.
type members struct {
	// sought has the expressions to look for. It is nil if the condition is of another form.
	sought  []*expr.Expr
	keys    keySet
	hasNull bool
}

// Eval returns the value of an expression that has a Sub.
func (s *Subqueries) Eval(e *expr.Expr) (types.Value, error) {
	switch e.Op {
	case expr.Exists:
		found := false
		err := s.eachRow(e, func() (bool, error) {
			found = true
			return false, nil
		})
		return types.NewBool(found), err
	case expr.Scalar:
		return s.scalar(e)
	case expr.Collect:
		return s.array(e)
	default:
		return s.anyRow(e)
	}
}

// eachRow puts the rows of a subquery in its slots, for as long as take wants more.
func (s *Subqueries) eachRow(e *expr.Expr, take func() (more bool, err error)) error {
	if !e.Sub.Free.Empty() {
		return while(s.all[e.Sub.ID].root, take)
	}
	a, err := s.answer(e)
	if err != nil {
		return err
	}
	var b brake
	err = a.rows.Each(func(row rowset.Row) error {
		if err := s.restore(e.Sub.Output, row); err != nil {
			return err
		}
		return b.unless(take())
	})
	return b.result(err)
}

func (s *Subqueries) answer(e *expr.Expr) (*answer, error) {
	q := &s.all[e.Sub.ID]
	if q.answer != nil {
		return q.answer, q.answer.err
	}
	a, wanted := &answer{rows: rowset.NewList(s.budget.Account(subqueryHolder))}, work.Bound(cost.Demand(e), nil)
	q.answer = a
	a.err = while(q.root, func() (bool, error) {
		err := a.rows.Add(s.frame.Save(e.Sub.Output))
		return int64(a.rows.Len()) < wanted, err
	})
	return a, a.err
}

func (s *Subqueries) scalar(e *expr.Expr) (v types.Value, err error) {
	found := false
	err = s.eachRow(e, func() (_ bool, err error) {
		if found {
			return false, sqlerr.New(sqlerr.CardinalityViolation, "more than one row returned by a subquery used as an expression")
		}
		found = true
		v, err = s.frame.Eval(e.Args[0])
		return true, err
	})
	return v, err
}

// Collect implements read.Collector.
func (s *Subqueries) Collect(e *expr.Expr) (values []types.Value, err error) {
	account := s.budget.Account(subqueryHolder)
	defer account.Release()
	err = s.eachRow(e, func() (_ bool, err error) {
		values, err = s.frame.AppendValues(values, e.Args)
		if err != nil {
			return false, err
		}
		return true, account.Charge(memory.RowSize(values[len(values)-1:]))
	})
	return values, err
}

func (s *Subqueries) array(e *expr.Expr) (array types.Value, err error) {
	a := &answer{}
	if e.Sub.Free.Empty() {
		a, err = s.answer(e)
		if err != nil || !a.array.IsNull() {
			return a.array, err
		}
	}
	values, err := s.Collect(e)
	if err == nil {
		a.array, err = expr.NewArray(e.Args, values)
	}
	return a.array, err
}

func (s *Subqueries) anyRow(e *expr.Expr) (types.Value, error) {
	if e.Sub.Free.Empty() {
		v, known, err := s.member(e)
		if known || err != nil {
			return v, err
		}
	}
	verdict := expr.Verdict{Decisive: true}
	err := s.eachRow(e, func() (bool, error) {
		v, err := s.frame.Eval(e.Args[0])
		return !verdict.Add(v), err
	})
	return verdict.Value(), err
}

// member answers an AnyRow by hashing, unless it takes a pass over the rows to tell false from NULL.
func (s *Subqueries) member(e *expr.Expr) (v types.Value, known bool, err error) {
	a, err := s.answer(e)
	if err == nil && a.members == nil {
		a.members, a.err = s.hashMembers(e)
		err = a.err
	}
	if err != nil || a.members.sought == nil || a.rows.Len() == 0 {
		return types.Null, false, err
	}
	m := a.members
	var key eval.Key
	if err := key.Compute(s.frame, m.sought); err != nil {
		return types.Null, false, err
	}
	switch {
	case !key.HasNull && m.keys.counts.Count(key.Bytes) > 0:
		return types.True, true, nil
	case !key.HasNull && !m.hasNull:
		return types.False, true, nil
	}
	return types.Null, len(m.sought) == 1, nil
}

func (s *Subqueries) hashMembers(e *expr.Expr) (*members, error) {
	m := &members{keys: keySet{frame: s.frame, counts: rowset.NewKeyCounts(s.budget.Account(subqueryHolder))}}
	output := expr.SlotsOf(e.Sub.Output...)
	var sought, keys []*expr.Expr
	for _, term := range expr.Conjuncts(e.Args[0]) {
		comparison, key, value := term.Compares(func(side *expr.Expr) bool { return side.Uses().Meets(output) })
		if comparison != expr.Eq || !key.Uses().Within(output) || value.Uses().Meets(output) {
			return m, nil
		}
		sought, keys = append(sought, value), append(keys, key)
	}
	m.sought = sought
	return m, s.eachRow(e, func() (bool, error) {
		_, err := m.keys.add(keys)
		m.hasNull = m.hasNull || m.keys.key.HasNull
		return true, err
	})
}
