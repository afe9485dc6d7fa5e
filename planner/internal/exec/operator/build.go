package operator

import (
	"fmt"

	"mdcc/planner/internal/exec/eval"
	"mdcc/planner/internal/exec/memory"
	"mdcc/planner/internal/exec/read"
	"mdcc/planner/internal/exec/rowset"
	"mdcc/planner/internal/exec/work"
	"mdcc/planner/internal/exec/write"
	"mdcc/planner/internal/expr"
	"mdcc/planner/internal/plan"
	"mdcc/planner/internal/rel"
)

// Parts are what operators work with. Each is given only those that it needs.
type Parts struct {
	Frame  *eval.Frame
	Poller *work.Poller
	Tally  *work.Tally
	Budget *memory.Budget
	Reader *read.Reader
	Writer *write.Writer
	Counts RowCounts
}

// A Tree is the operators of one run. It must not be copied once it is built.
type Tree struct {
	// Subqueries answers the subqueries of the plan's expressions.
	Subqueries Subqueries

	root    operator
	writing []*cte
}

// Build makes the operators of a plan.
func (t *Tree) Build(p *plan.Plan, parts Parts) {
	b := builder{Parts: parts, ahead: p.Ahead, subqueries: &t.Subqueries}
	t.Subqueries = Subqueries{stage: b.stage(), budget: parts.Budget, all: make([]subquery, len(p.Subqueries))}
	for id, n := range p.Subqueries {
		if n != nil {
			t.Subqueries.all[id].root = b.build(n)
		}
	}
	for _, c := range p.CTEs {
		if c.Writes {
			t.writing = append(t.writing, b.cte(c))
		}
	}
	t.root = b.build(p.Root)
}

// RunWritingCTEs runs the WITH queries that write, in order. It must come before Run.
func (t *Tree) RunWritingCTEs() error {
	for _, c := range t.writing {
		if _, err := c.rows(); err != nil {
			return err
		}
	}
	return nil
}

// Run gives out the rows of the statement.
func (t *Tree) Run(out Consumer) error { return t.root.run(out) }

// A builder makes operators. Its maps have the state that several operators share.
type builder struct {
	Parts
	ahead      map[rel.Node]*plan.Ahead
	subqueries *Subqueries
	ctes       map[*rel.CTE]*cte
	sieves     map[*rel.Filter]*sieve
	rounds     map[expr.Slot]*round
}

func (b *builder) stage() stage { return stage{b.Frame, b.Poller} }

func (b *builder) list(holder string) rowset.List { return rowset.NewList(b.Budget.Account(holder)) }

func (b *builder) keyCounts(holder string) rowset.KeyCounts {
	return rowset.NewKeyCounts(b.Budget.Account(holder))
}

func (b *builder) keys(n *rel.Scan) read.Keys {
	return read.NewKeys(n, b.Frame, b.Poller, b.subqueries)
}

// build returns the operator of a node, under those that count its rows and read ahead of it.
func (b *builder) build(n rel.Node) operator {
	op := b.dispatch(n)
	if b.Counts != nil {
		op = &counted{input: op, node: n, counts: b.Counts}
	}
	if !b.Reader.Scattered() {
		return op
	}
	if a := b.ahead[n]; a != nil && (!a.Early || !b.Reader.Guards()) {
		return b.readAhead(n, a, op)
	}
	return op
}

func (b *builder) dispatch(node rel.Node) operator {
	switch n := node.(type) {
	case *rel.Scan:
		if n.Index == nil {
			return &systemScan{stage: b.stage(), node: n, reader: b.Reader}
		}
		return b.scan(n)
	case *rel.Values:
		return &values{stage: b.stage(), node: n}
	case *rel.Filter:
		// The guard of a range is weaker than those of its keys, so a transaction that guards its reads uses no sieve.
		if n.Sieve != nil && !b.Reader.Guards() {
			return b.sievedFilter(n)
		}
		return &filter{frame: b.Frame, conditions: n.Conditions, input: b.build(n.Input)}
	case *rel.Project:
		return &project{frame: b.Frame, columns: n.Columns, input: b.build(n.Input)}
	case *rel.Expand:
		return &expand{stage: b.stage(), node: n, input: b.build(n.Input)}
	case *rel.Loop:
		return b.loop(n)
	case *rel.Probe:
		return &probe{stage: b.stage(), node: n, input: b.build(n.Input), table: rowset.NewHashTable(b.Budget.Account("a join"))}
	case *rel.FullJoin:
		return b.fullJoin(n)
	case *rel.Merge:
		return b.merge(n)
	case *rel.Sort:
		return &sorter{stage: b.stage(), node: n, input: b.build(n.Input), kept: rowset.NewSorter(b.Budget.Account("a sort"), b.Poller, n.Keys)}
	case *rel.Limit:
		return &limit{frame: b.Frame, node: n, input: b.build(n.Input)}
	case *rel.Distinct:
		return &distinct{keys: n.Keys, input: b.build(n.Input), seen: b.keySet("DISTINCT")}
	case *rel.Aggregate:
		return &aggregate{stage: b.stage(), node: n, input: b.build(n.Input), totals: b.totals("GROUP BY or an aggregate")}
	case *rel.Over:
		return b.window(n)
	case *rel.Append:
		return &unionAll{b.branch(n.Left, n.Slots), b.branch(n.Right, n.Slots)}
	case *rel.Intersect:
		return b.intersect(n)
	case *rel.CTEScan:
		return &cteScan{stage: b.stage(), cte: b.cte(n.CTE), slots: n.Slots}
	case *rel.Recursion:
		return b.recursion(n)
	case *rel.WorkScan:
		return &workScan{stage: b.stage(), round: b.round(n.Round), slots: n.Slots}
	case *rel.Lock:
		return &lock{writing: b.writing(n.Input), node: n}
	case *rel.Insert:
		return &insert{writing: b.writing(n.Input), node: n}
	case *rel.Update:
		return &update{writing: b.writing(n.Input), node: n}
	case *rel.Delete:
		return &deletion{writing: b.writing(n.Input), node: n}
	}
	panic(fmt.Sprintf("exec: %T is not a planned node", node))
}
