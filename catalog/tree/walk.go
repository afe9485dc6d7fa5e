package tree

// A Visitor is shown the parts of one level of a tree. It sees each query inside that level, and does not enter it.
// Any of its functions may be nil.
type Visitor struct {
	Node     func(*Node)
	Source   func(*Source)
	Subquery func(*Query)
}

// Deep returns a visitor that also enters every subquery.
func (v Visitor) Deep() Visitor {
	v.Subquery = func(q *Query) { v.Query(q) }
	return v
}

// Nodes visits some expressions, which may be nil, and all inside them.
func (v Visitor) Nodes(nodes ...*Node) {
	for _, n := range nodes {
		if n == nil {
			continue
		} else if v.Node != nil {
			v.Node(n)
		}
		v.Nodes(n.Args...)
		v.orders(n.Details.OrderBy)
		v.Nodes(n.Details.Filter)
		v.window(n.Details.Over)
		v.subquery(n.Query)
	}
}

// Query visits the clauses of a query.
func (v Visitor) Query(q *Query) {
	for _, cte := range q.With {
		v.subquery(cte.Query)
	}
	for _, row := range q.Values {
		v.Nodes(row...)
	}
	if op := q.SetOp; op != nil {
		v.subquery(op.Left)
		v.subquery(op.Right)
	}
	if s := q.Select; s != nil {
		v.Sources(s.From...)
		for _, t := range s.Targets {
			v.Nodes(t.Expr)
		}
		v.Nodes(s.DistinctOn...)
		v.Nodes(s.GroupBy...)
		v.Nodes(s.Where, s.Having)
		for _, w := range s.Windows {
			v.window(w)
		}
	}
	v.orders(q.OrderBy)
	v.Nodes(q.Limit, q.Offset)
}

// Sources visits some items of FROM. It shows what a join has, and not the join.
func (v Visitor) Sources(sources ...*Source) {
	for _, s := range sources {
		if j := s.Join; j != nil {
			v.Sources(j.Left, j.Right)
			v.Nodes(j.On)
			for _, pair := range j.Using {
				v.Nodes(pair[:]...)
			}
		} else if v.Source != nil {
			v.Source(s)
		}
		v.Nodes(s.Functions...)
		v.subquery(s.Query)
	}
}

func (v Visitor) subquery(q *Query) {
	if q != nil && v.Subquery != nil {
		v.Subquery(q)
	}
}

func (v Visitor) orders(list []Order) {
	for _, o := range list {
		v.Nodes(o.Expr)
	}
}

func (v Visitor) window(w *Window) {
	if w != nil {
		v.Nodes(w.PartitionBy...)
		v.orders(w.OrderBy)
		v.Nodes(w.Start.Offset, w.End.Offset)
	}
}
