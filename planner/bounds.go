package planner

import (
	"slices"
	"strings"

	"mdcc/internal/limits"
	"mdcc/planner/internal/bind"
	"mdcc/planner/internal/exec/work"
	"mdcc/planner/internal/explain"
	"mdcc/planner/internal/plan"
	"mdcc/sql/ast"
	"mdcc/sql/sqlerr"
	"mdcc/sql/types"
)

// Bounds says what a statement with no static bound gets: the setting mdcc.bounds.
type Bounds uint8

// The values of mdcc.bounds.
const (
	BoundsWarn Bounds = iota
	BoundsStrict
	BoundsOff
)

// Bounds returns the most work that a statement does, in a line. It is empty for a schema change.
func (st *Statement) Bounds() string {
	if st.plan == nil {
		return ""
	}
	return explain.Bounds(st.plan.Bounds)
}

var errUnbounded = sqlerr.New(sqlerr.ProgramLimitExceeded, "the statement is unbounded, and mdcc.bounds is strict")

// admit applies mdcc.bounds = strict to a statement that would run.
func (s *Session) admit(st *Statement) error {
	if s.Bounds != BoundsStrict || st.plan == nil || st.plan.Proven.Bounded() || (st.explain != nil && !st.explain.analyze) || excused(st) {
		return nil
	}
	return advise(errUnbounded, s.binder(), st)
}

// excused reports whether a statement may be unbounded only because an index awaits its rebuild.
// An upgrade must not make it fail, so it gets a warning at most.
func excused(st *Statement) bool { return !st.plan.Proven.Bounded() && st.plan.MissesIndex() }

// watch applies mdcc.bounds to a statement that is about to run, now that its arguments are known.
// It returns what warns the client once the run has read many rows, or nil.
func (s *Session) watch(st *Statement, args []types.Value) (onLong func(), err error) {
	if s.Bounds == BoundsOff || work.Evaluated(st.plan.Proven, args).Bounded() {
		return nil, nil
	}
	names := s.binder()
	if s.Bounds == BoundsStrict && !excused(st) {
		return nil, advise(errUnbounded, names, st)
	}
	return func() {
		warning := sqlerr.New(sqlerr.GenericWarning, "the statement is unbounded, and has read %d rows", limits.AdviceRows)
		s.Notice(advise(warning.WithSeverity(sqlerr.Warning), names, st))
	}, nil
}

// advise adds to a report why a statement has no bound, and what would give it one.
func advise(report *sqlerr.Error, names bind.Context, st *Statement) *sqlerr.Error {
	if st.plan.Proven.Bounded() {
		return report.WithDetail("The parameter that is its LIMIT is NULL or too large.").WithHint("Pass the number of rows that you need.")
	}
	cause := explain.New(st.plan, names.Scope.Catalog).Cause()
	return report.WithDetail("%s", cause).WithHint("%s", strings.Join(hint(names, st), "\n"))
}

const (
	proposedLimit = "100"
	noRemedy      = "No index or limit was found that bounds it as written. Restrict it by a key, or run it with mdcc.bounds = off."
)

// hint returns the steps that bound a statement. It would rather add an index than a LIMIT, and
// a LIMIT than a cardinality limit, which rows that exist may break.
func hint(names bind.Context, st *Statement) []string {
	remedies, found := remediesFor(names, st.planned(), st)
	var last []string
	if q, ok := st.planned().(*ast.Query); ok && q.Limit == nil {
		limited := *q
		limited.Limit = &ast.Literal{Kind: ast.IntegerLiteral, Text: proposedLimit}
		if other, ok := remediesFor(names, &limited, st); ok && (!found || countLimits(other) < countLimits(remedies)) {
			remedies, found, last = other, true, []string{"Add LIMIT " + proposedLimit + " to the query."}
		}
	}
	if !found {
		return []string{noRemedy}
	}
	var steps []string
	for _, r := range remedies {
		steps = append(steps, explain.Remedy(r, names.Scope))
	}
	return append(steps, last...)
}

func remediesFor(names bind.Context, stmt ast.Stmt, st *Statement) ([]plan.Remedy, bool) {
	bound, err := names.Statement(stmt, st.Params)
	if err != nil {
		return nil, false
	}
	return plan.Remedies(bound, names.Scope.Catalog, names.Env.Err)
}

func countLimits(remedies []plan.Remedy) int {
	return len(slices.DeleteFunc(slices.Clone(remedies), func(r plan.Remedy) bool { return r.Limit == nil }))
}
