package ast

// Walk calls visit for e and, unless that returns false, for everything inside it. It does not
// enter the Query of a Subquery or a Quantified, whose names belong to another scope.
func Walk(e Expr, visit func(Expr) bool) {
	if e == nil || !visit(e) {
		return
	}
	mapper(func(child Expr) Expr {
		Walk(child, visit)
		return child
	}).children(e)
}

// Rewrite returns a copy of e in which every node that Walk would visit has been replaced, from
// the leaves up, by what replace returns for it. replace must not change its argument.
func Rewrite(e Expr, replace func(Expr) Expr) Expr {
	if e == nil {
		return nil
	}
	return replace(mapper(func(child Expr) Expr { return Rewrite(child, replace) }).children(e))
}

// mapper turns one expression, which may be nil, into another.
type mapper func(Expr) Expr

// children returns a copy of e with m applied to each of its direct children.
func (m mapper) children(e Expr) Expr {
	switch e := e.(type) {
	case *Op:
		return &Op{e.Pos, e.Operator, m(e.Left), m(e.Right)}
	case *And:
		return &And{e.Pos, each(e.Terms, m)}
	case *Or:
		return &Or{e.Pos, each(e.Terms, m)}
	case *Not:
		return &Not{e.Pos, m(e.Expr)}
	case *Is:
		return &Is{e.Pos, m(e.Expr), e.Test, e.Not}
	case *IsDistinct:
		return &IsDistinct{e.Pos, m(e.Left), m(e.Right), e.Not}
	case *Between:
		return &Between{e.Pos, m(e.Expr), m(e.Low), m(e.High), e.Not, e.Symmetric}
	case *In:
		return &In{e.Pos, m(e.Expr), each(e.List, m), e.Not}
	case *Quantified:
		return &Quantified{e.Pos, m(e.Left), e.Operator, e.All, m(e.Array), e.Query}
	case *Cast:
		return &Cast{e.Pos, m(e.Expr), e.Type, e.Implicit}
	case *Collate:
		return &Collate{e.Pos, m(e.Expr), e.Collation}
	case *Case:
		return &Case{e.Pos, m(e.Operand), each(e.Whens, m.when), m(e.Else)}
	case *Coalesce:
		return &Coalesce{e.Pos, each(e.Args, m)}
	case *NullIf:
		return &NullIf{e.Pos, m(e.Left), m(e.Right)}
	case *Extreme:
		return &Extreme{e.Pos, e.Greatest, each(e.Args, m)}
	case *Array:
		return &Array{e.Pos, each(e.Elements, m)}
	case *Row:
		return &Row{e.Pos, each(e.Fields, m)}
	case *Subscript:
		return &Subscript{e.Pos, m(e.Expr), each(e.Indexes, m.index)}
	case *Field:
		return &Field{e.Pos, m(e.Expr), e.Name, e.Star}
	case *Call:
		c := *e
		c.Args, c.OrderBy = each(e.Args, m), each(e.OrderBy, m.order)
		c.Filter, c.Over = m(e.Filter), m.window(e.Over)
		return &c
	}
	return e
}

func (m mapper) when(w When) When    { return When{w.Pos, m(w.Condition), m(w.Result)} }
func (m mapper) index(i Index) Index { return Index{m(i.Lower), m(i.Upper), i.Slice} }
func (m mapper) order(o Order) Order { return Order{m(o.Expr), o.Desc, o.NullsFirst} }

func (m mapper) window(w *Window) *Window {
	if w == nil {
		return nil
	}
	c := *w
	c.PartitionBy, c.OrderBy = each(w.PartitionBy, m), each(w.OrderBy, m.order)
	if w.Frame != nil {
		f := *w.Frame
		f.Start.Offset, f.End.Offset = m(f.Start.Offset), m(f.End.Offset)
		c.Frame = &f
	}
	return &c
}

func each[T any](in []T, f func(T) T) []T {
	if in == nil {
		return nil
	}
	out := make([]T, len(in))
	for i, x := range in {
		out[i] = f(x)
	}
	return out
}
