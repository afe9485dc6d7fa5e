// Package budget keeps a short text from growing into a tree that would take all of a node's memory or stack.
//
// Views, defaults and stars all make a statement larger than its text. A Budget counts its terms, its relations
// and its depth while it is bound, and fails with 54001 at the limits. Parts of the tree that share memory count
// each time, since whatever walks or prints the tree does not know that they do.
package budget

import (
	"mdcc/internal/limits"
	"mdcc/planner/internal/bind/fail"
	"mdcc/planner/internal/expr"
	"mdcc/sql/builtin"
	"mdcc/sql/sqlerr"
)

// A Budget counts what one statement has used. The zero value is ready.
type Budget struct {
	// Env tells of a cancel. It may be nil.
	Env *builtin.Env

	// terms counts the parts of expressions and the columns so far. Each byte of the text pays for one.
	terms, textBytes int
	// depth is the present nesting, and deepest the most that there has been.
	depth, deepest int
	relations      int
}

// TermBytes is about how much memory a term takes. Other things are counted as terms at this rate.
const TermBytes = 200

// Spend counts some terms, and fails if the statement has been cancelled. Every long loop of the binder calls it.
func (b *Budget) Spend(terms int) {
	b.terms += terms
	if b.terms > limits.StatementTerms+b.textBytes {
		fail.On(0, sqlerr.New(sqlerr.StatementTooComplex, "the statement is too complex").
			WithDetail("With its views, defaults and stars spelled out, it has over %d terms more than its text.", limits.StatementTerms))
	}
	fail.On(0, b.Env.Err())
}

// SpendOnConstants counts the large constants among some arguments, which may be repeats of one that was written once.
func (b *Budget) SpendOnConstants(args []*expr.Expr) {
	for _, arg := range args {
		if bare := arg.Bare(); bare.Op == expr.Const && bare.Value.Size() > TermBytes {
			b.Spend(bare.Value.Size() / TermBytes)
		}
	}
}

// CountRelation counts a table, a subquery or a window.
func (b *Budget) CountRelation() {
	b.Spend(1)
	b.relations++
	if b.relations > limits.Relations {
		fail.At(0, sqlerr.StatementTooComplex, "a statement can have at most %d tables and subqueries", limits.Relations)
	}
}

// Descend starts a level of nesting, at a position in the text.
func (b *Budget) Descend(pos int) {
	b.depth++
	b.textBytes = max(b.textBytes, pos)
	b.Reach(0)
	b.Spend(1)
}

// Ascend ends the level that Descend started.
func (b *Budget) Ascend() { b.depth-- }

// Reach counts something that was bound elsewhere, nests some levels deep, and will run at the present level.
func (b *Budget) Reach(levels int) {
	b.deepest = max(b.deepest, b.depth+levels)
	if b.deepest > limits.StatementDepth {
		fail.At(0, sqlerr.StatementTooComplex, "the statement nests more than %d levels deep", limits.StatementDepth)
	}
}

// LevelsOf calls bind, and returns how many levels it descended below the present one.
func (b *Budget) LevelsOf(bind func()) int {
	before := b.deepest
	b.deepest = b.depth
	bind()
	levels := b.deepest - b.depth
	b.deepest = max(before, b.deepest)
	return levels
}
