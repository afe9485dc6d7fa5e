package coerce

import (
	"slices"

	"mdcc/internal/limits"
	"mdcc/planner/internal/bind/fail"
	"mdcc/planner/internal/expr"
	"mdcc/sql/ast"
	"mdcc/sql/sqlerr"
	"mdcc/sql/types"
)

// Params infers the types of a statement's parameters. The zero value is for a place where there can be none.
type Params struct {
	allowed bool
	types   []*types.Type       // nil where nothing has given one yet
	untyped map[*expr.Expr]bool // the mentions that still have the type unknown
}

// NewParams starts from the types that the client declared. A nil among them is a type to infer.
func NewParams(declared []*types.Type) Params {
	return Params{allowed: true, types: slices.Clone(declared)}
}

// Mention binds $n.
func (p *Params) Mention(n *ast.Param) *expr.Expr {
	if !p.allowed || n.Number < 1 || n.Number > limits.StatementParameters {
		fail.At(n.Position(), sqlerr.UndefinedParameter, "there is no parameter $%d", n.Number)
	}
	if missing := n.Number - len(p.types); missing > 0 {
		p.types = append(p.types, make([]*types.Type, missing)...)
	}
	e := &expr.Expr{Op: expr.Param, Index: n.Number - 1, Type: p.types[n.Number-1]}
	if e.Type == nil {
		if p.untyped == nil {
			p.untyped = map[*expr.Expr]bool{}
		}
		e.Type = types.Unknown
		p.untyped[e] = true
	}
	return e
}

// settle gives an untyped mention a type, which must agree with any that its parameter has by now.
func (p *Params) settle(param *expr.Expr, t *types.Type) *expr.Expr {
	if t.IsPseudo() {
		fail.Unsupported(param.Pos, "a parameter of type %s", t)
	}
	if known := p.types[param.Index]; known != nil && !known.Is(t) {
		fail.On(param.Pos, sqlerr.New(sqlerr.AmbiguousParameter, "inconsistent types deduced for parameter $%d", param.Index+1).
			WithDetail("%s versus %s", known, t))
	}
	p.types[param.Index] = t
	delete(p.untyped, param)
	return &expr.Expr{Op: expr.Param, Type: t, Index: param.Index, Pos: param.Pos}
}

// Types returns the types of the parameters, once the statement is bound. It fails if any is still unknown.
func (p *Params) Types() []*types.Type {
	for i, t := range p.types {
		if t == nil {
			fail.At(0, sqlerr.IndeterminateDatatype, "could not determine data type of parameter $%d", i+1)
		}
	}
	for e := range p.untyped {
		fail.At(e.Pos, sqlerr.AmbiguousParameter, "could not determine data type of parameter $%d", e.Index+1)
	}
	return p.types
}
