// Package explain puts plans, bounds and remedies into words.
package explain

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"mdcc/catalog"
	"mdcc/planner/internal/cost"
	"mdcc/planner/internal/count"
	"mdcc/planner/internal/exec/work"
	"mdcc/planner/internal/expr"
	"mdcc/planner/internal/plan"
	"mdcc/planner/internal/rel"
	"mdcc/sql/types"
	"mdcc/txn"
)

// An Explanation describes one plan.
type Explanation struct {
	// Args are the parameters, if they are known.
	Args []types.Value
	// Yielded has the rows of each node, if the plan has run.
	Yielded map[rel.Node]int64
	// Level is that of the transaction in which it would run.
	Level txn.Isolation

	plan  *plan.Plan
	costs map[rel.Node]cost.Cost
	order []rel.Node // of costs
	lines []string
	shown map[int]bool // the subqueries
}

// New returns the explanation of a plan.
func New(p *plan.Plan, cat *catalog.Catalog) *Explanation {
	e := &Explanation{plan: p, costs: map[rel.Node]cost.Cost{}, shown: map[int]bool{}}
	cost.Statement(p.Statement, &cost.Model{Catalog: cat, Observe: func(n rel.Node, c cost.Cost) {
		e.costs[n], e.order = c, append(e.order, n)
	}})
	return e
}

// Tree returns a line for each step. The inputs of a step are indented beneath it.
func (e *Explanation) Tree() []string {
	for _, cte := range e.plan.CTEs {
		e.add(0, "with "+cte.Name)
		e.node(cte.Body, 1)
	}
	e.node(e.plan.Root, 0)
	return e.lines
}

func (e *Explanation) add(depth int, text string) {
	e.lines = append(e.lines, strings.Repeat("  ", depth)+text)
}

func (e *Explanation) node(n rel.Node, depth int) {
	parts := n.Parts()
	if _, computes := n.(*rel.Project); !computes {
		e.add(depth, describe(n)+e.rows(n))
		depth++
		for _, line := range e.commutes(n) {
			e.add(depth, line)
		}
	}
	inputs := parts.Inputs
	if m, merges := n.(*rel.Merge); merges {
		inputs = []rel.Node{m.Outer, m.Scan}
	} else if preconditions := preconditionsOf(n); preconditions != nil {
		inputs, parts.Exprs = inputs[1:], preconditions
	}
	for _, input := range inputs {
		if !isUnit(input) {
			e.node(input, depth)
		}
	}
	e.subqueries(parts.Exprs, depth)
}

func (e *Explanation) subqueries(exprs []*expr.Expr, depth int) {
	for _, x := range exprs {
		x.Subqueries(func(sub *expr.Expr) {
			if e.shown[sub.Sub.ID] {
				return
			}
			e.shown[sub.Sub.ID] = true
			when := "for each row"
			if sub.Sub.Free.Empty() {
				when = "once"
			}
			e.add(depth, fmt.Sprintf("subquery %d, %s", sub.Sub.ID+1, when))
			e.node(e.plan.Subqueries[sub.Sub.ID], depth+1)
			e.subqueries(sub.Args, depth)
		})
	}
}

func (e *Explanation) rows(n rel.Node) string {
	text := "unbounded"
	if rows := e.costs[n].Rows; rows.Bounded() {
		text = "rows <= " + rows.String()
	}
	if yielded, ran := e.Yielded[n]; ran {
		text += fmt.Sprintf(", actual %d", yielded)
	} else if e.Yielded != nil {
		text += ", never run"
	}
	return "  [" + text + "]"
}

var measures = [...]string{"gets", "ranges", "rows read", "rows written"}

// Bounds returns a plan's bounds in a line.
func Bounds(b cost.Work) string {
	var terms []string
	for i, c := range [...]count.Count{b.Gets, b.Ranges, b.Read, b.Written} {
		terms = append(terms, measures[i]+" "+c.String())
	}
	return strings.Join(terms, ", ")
}

// Work returns what a run did in a line.
func Work(w work.Counts) string {
	var terms []string
	for i, n := range [...]int64{w.Gets, w.Ranges, w.Read, w.Written} {
		terms = append(terms, fmt.Sprint(measures[i], " ", n))
	}
	return strings.Join(terms, ", ")
}

// Cause says in a sentence why a plan has no bound.
func (e *Explanation) Cause() string {
	var tables []string
	var cause string
	for _, n := range e.order {
		if e.costs[n].Total().Bounded() {
			continue
		}
		if scan, ok := n.(*rel.Scan); ok && !slices.Contains(tables, scan.Table.Name) {
			tables = append(tables, scan.Table.Name)
		} else if !ok && cause == "" {
			cause = "Nothing limits how often the step \"" + describe(n) + "\" reads or writes."
			if t := Target(n); t != nil && e.costs[n].Rows.Bounded() {
				cause = "Nothing limits the rows that foreign keys to " + t.Name + " must check or change."
			}
		}
	}
	if tables != nil {
		return "Nothing limits the rows read from " + strings.Join(tables, " and ") + "."
	}
	return cmp.Or(cause, "The search for a plan with a bound gave up, since the statement joins so many tables.")
}

// Target returns the table that a node writes, or nil.
func Target(node rel.Node) *catalog.Table {
	switch n := node.(type) {
	case *rel.Insert:
		return n.Result.Table
	case *rel.Update:
		return n.Target.Table
	case *rel.Delete:
		return n.Target.Table
	}
	return nil
}

// WaitingCall returns the name of a function in the plan that sleeps or has a commit of its own, or "" if there is none.
func (e *Explanation) WaitingCall() string {
	waits := func(x *expr.Expr) bool {
		return x.Op == expr.Call && slices.ContainsFunc(waitingCalls, func(prefix string) bool { return strings.HasPrefix(x.Func.Name, prefix) })
	}
	for _, n := range e.order {
		for _, x := range n.Parts().Exprs {
			if call := x.Find(waits); call != nil {
				return call.Func.Name
			}
		}
	}
	return ""
}

var waitingCalls = []string{"pg_sleep", "pg_notify", "pg_advisory_", "pg_try_advisory_", "setval", "mdcc_txn_", "mdcc_token"}

// Checked returns the tables on which the plan's own steps give the commit something to check.
func (e *Explanation) Checked() (tables []*catalog.Table) {
	for _, n := range e.order {
		if t := Target(n); t != nil {
			tables = append(tables, t)
		} else if lock, ok := n.(*rel.Lock); ok {
			for _, l := range lock.Tables {
				tables = append(tables, l.Table)
			}
		} else if scan, ok := n.(*rel.Scan); ok && scan.Index != nil && e.Level == txn.Serializable {
			tables = append(tables, scan.Table)
		}
	}
	return tables
}
