// Package count is the arithmetic of proven bounds: how many times, at most, something happens.
//
// A bound is a number, a formula in the statement's parameters (LIMIT $1, = ANY($2)), or absent.
// How often something is likely to happen is another matter, which package estimate has.
package count

import (
	"fmt"
	"math"
	"slices"
	"strconv"
)

// Infinite is what Eval returns for no bound. Arithmetic saturates at it.
const Infinite = math.MaxInt64

type kind uint8

const (
	constant kind = iota
	unbounded
	parameter
	length
	sum
	product
	least
)

// A Count is an upper bound. The zero value is 0.
type Count struct {
	kind  kind
	size  int32 // how many operators the formula has
	n     int64 // a constant, or a parameter's index
	terms *[2]Count
}

// Of returns the bound n.
func Of(n int64) Count { return Count{n: n} }

// Unbounded returns no bound. As a demand, it is that of a consumer that may read to the end.
func Unbounded() Count { return Count{kind: unbounded} }

// Param returns the value of the parameter with an index.
func Param(index int) Count { return Count{kind: parameter, n: int64(index)} }

// Length returns the number of elements in the array parameter with an index.
func Length(index int) Count { return Count{kind: length, n: int64(index)} }

// Bounded reports whether there is a bound.
func (c Count) Bounded() bool { return c.kind != unbounded }

// Constant returns the bound, if it is a number.
func (c Count) Constant() (int64, bool) { return c.n, c.kind == constant }

// AtMost reports whether c is known not to exceed n.
func (c Count) AtMost(n int64) bool {
	if c.kind == least {
		return c.terms[0].AtMost(n) || c.terms[1].AtMost(n)
	}
	return c.kind == constant && c.n <= n
}

func (c Count) is(n int64) bool { return c.kind == constant && c.n == n }

// Plus returns c + d.
func (c Count) Plus(d Count) Count {
	switch {
	case d.is(0) || !c.Bounded():
		return c
	case c.is(0) || !d.Bounded():
		return d
	}
	return combine(sum, c, d)
}

// Times returns c × d. Nothing done an unbounded number of times is still nothing.
func (c Count) Times(d Count) Count {
	switch {
	case c.is(0) || d.is(0):
		return Count{}
	case d.is(1) || !c.Bounded():
		return c
	case c.is(1) || !d.Bounded():
		return d
	}
	return combine(product, c, d)
}

// Min returns the lesser of c and d.
func (c Count) Min(d Count) Count {
	switch {
	case !d.Bounded() || c.is(0) || c == d:
		return c
	case !c.Bounded() || d.is(0):
		return d
	case c.kind == least && (c.terms[0] == d || c.terms[1] == d):
		return c
	}
	return combine(least, c, d)
}

func combine(k kind, a, b Count) Count {
	if a.kind == constant && b.kind == constant {
		return Of(apply(k, a.n, b.n))
	}
	if a.size+b.size >= largestFormula {
		return Unbounded()
	}
	return Count{kind: k, terms: &[2]Count{a, b}, size: a.size + b.size + 1}
}

// largestFormula is how many operators a bound may have. Each execution evaluates it, and a chain
// of self-joins can double it at every link.
const largestFormula = 10_000

func apply(k kind, a, b int64) int64 {
	switch {
	case k == least:
		return min(a, b)
	case k == sum && a <= Infinite-b:
		return a + b
	case k == product && (b == 0 || a <= Infinite/b):
		return a * b
	}
	return Infinite
}

// Arguments gives the parameters of one execution.
type Arguments interface {
	// Number returns a parameter that is a LIMIT or an OFFSET, or Infinite if it is NULL.
	Number(index int) int64
	// Length returns how many elements an array parameter has.
	Length(index int) int64
}

// Eval returns the bound for one execution.
func (c Count) Eval(args Arguments) int64 {
	switch c.kind {
	case constant:
		return c.n
	case unbounded:
		return Infinite
	case parameter:
		return max(args.Number(int(c.n)), 0)
	case length:
		return args.Length(int(c.n))
	}
	return apply(c.kind, c.terms[0].Eval(args), c.terms[1].Eval(args))
}

// AppendParams adds to indexes each LIMIT or OFFSET parameter that c has and indexes lacks.
func (c Count) AppendParams(indexes []int) []int {
	switch {
	case c.terms != nil:
		return c.terms[1].AppendParams(c.terms[0].AppendParams(indexes))
	case c.kind == parameter && !slices.Contains(indexes, int(c.n)):
		return append(indexes, int(c.n))
	}
	return indexes
}

func (c Count) String() string {
	switch c.kind {
	case constant:
		return strconv.FormatInt(c.n, 10)
	case unbounded:
		return "unbounded"
	case parameter:
		return fmt.Sprintf("$%d", c.n+1)
	case length:
		return fmt.Sprintf("cardinality($%d)", c.n+1)
	case sum:
		return fmt.Sprintf("%v + %v", c.terms[0], c.terms[1])
	case product:
		return c.terms[0].factor() + " * " + c.terms[1].factor()
	}
	return fmt.Sprintf("least(%v, %v)", c.terms[0], c.terms[1])
}

func (c Count) factor() string {
	if c.kind == sum {
		return "(" + c.String() + ")"
	}
	return c.String()
}
