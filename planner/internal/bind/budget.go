package bind

import (
	"mdcc/internal/limits"
	"mdcc/planner/internal/expr"
	"mdcc/sql/sqlerr"
)

// A budget keeps a short text from growing into a tree that would take all of a node's memory or stack. Parts of the tree
// that share memory count each time, since whatever walks or prints it does not know that they do.
type budget struct {
	// terms counts the parts of expressions and the columns so far. Each byte of the text pays for one.
	terms, textBytes int
	// depth is the present nesting, and deepest the most that there has been.
	depth, deepest int
}

// termBytes is about what a term takes, by which other things are counted as terms.
const termBytes = 200

// spend counts some terms. All of the binder's long loops call it, so it also notices a cancel.
func (b *binder) spend(terms int) {
	if b.budget.terms += terms; b.budget.terms > limits.StatementTerms+b.budget.textBytes {
		check(0, sqlerr.New(sqlerr.StatementTooComplex, "the statement is too complex").
			WithDetail("With its views, defaults and stars spelled out, it has over %d terms more than its text.", limits.StatementTerms))
	}
	if b.Env != nil {
		check(0, b.Env.Err())
	}
}

// spendOnConstants counts the large constants among some arguments, which may be repeats of one that was written once.
func (b *binder) spendOnConstants(args []*expr.Expr) {
	for _, arg := range args {
		if arg = arg.Bare(); arg.Op == expr.Const && arg.Value.Size() > termBytes {
			b.spend(arg.Value.Size() / termBytes)
		}
	}
}

// descend starts a level of nesting, at a position in the text. Ascend ends it.
func (b *binder) descend(pos int) {
	b.budget.depth, b.budget.textBytes = b.budget.depth+1, max(b.budget.textBytes, pos)
	b.reach(0)
	b.spend(1)
}

func (b *binder) ascend() { b.budget.depth-- }

// reach notes that something with some more levels runs at this one.
func (b *binder) reach(levels int) {
	if b.budget.deepest = max(b.budget.deepest, b.budget.depth+levels); b.budget.deepest > limits.StatementDepth {
		fail(0, sqlerr.StatementTooComplex, "the statement nests more than %d levels deep", limits.StatementDepth)
	}
}

// levelsOf returns how deeply that nests which a function binds.
func (b *binder) levelsOf(bind func()) int {
	before := b.budget.deepest
	b.budget.deepest = b.budget.depth
	bind()
	levels := b.budget.deepest - b.budget.depth
	b.budget.deepest = max(before, b.budget.deepest)
	return levels
}
