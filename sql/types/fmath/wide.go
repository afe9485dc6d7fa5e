// Package fmath has the functions of floats, with the same bits on every processor.
//
// Go's math package uses whatever instructions a processor has, and is off by several units in the
// last place. Here everything is made of the operations that IEEE 754 fixes. The compiler may fuse a
// product with a sum, which changes the rounding, unless the product is converted; so every product
// goes through mul, and a test sees to that.
//
// Exp, Log, Pow and the circular functions are computed to about 75 bits and rounded once. The GNU C
// library, whose answers PostgreSQL gives, is within 0.55 of a unit for these, so the two seldom differ.
// It derives the other functions by formulas that lose more, and those are followed step by step.
package fmath

import "math"

// mul returns a rounded product, which is never fused with what follows.
func mul(a, b float64) float64 { return float64(a * b) }

// A wide number is the sum of two floats, of which lo is at most half of hi's last unit. It has 106 bits.
type wide struct{ hi, lo float64 }

var one = wide{hi: 1}

// exactSum returns a + b.
func exactSum(a, b float64) wide {
	sum := a + b
	part := sum - a
	return wide{sum, (a - (sum - part)) + (b - part)}
}

// orderedSum is exactSum for an a that is at least as large as b.
func orderedSum(a, b float64) wide {
	sum := a + b
	return wide{sum, b - (sum - a)}
}

// exactProduct returns a times b. math.FMA rounds once, with or without the instruction.
func exactProduct(a, b float64) wide {
	product := mul(a, b)
	return wide{product, math.FMA(a, b, -product)}
}

func (x wide) neg() wide { return wide{-x.hi, -x.lo} }

func (x wide) plus(y wide) wide {
	high, low := exactSum(x.hi, y.hi), exactSum(x.lo, y.lo)
	high = orderedSum(high.hi, high.lo+low.hi)
	return orderedSum(high.hi, high.lo+low.lo)
}

func (x wide) minus(y wide) wide { return x.plus(y.neg()) }

func (x wide) times(y wide) wide {
	p := exactProduct(x.hi, y.hi)
	return orderedSum(p.hi, p.lo+(mul(x.hi, y.lo)+mul(x.lo, y.hi)))
}

func (x wide) over(y wide) wide {
	quotient := x.hi / y.hi
	return orderedSum(quotient, x.minus(y.times(wide{hi: quotient})).hi/y.hi)
}

func (x wide) sqrt() wide {
	root := math.Sqrt(x.hi)
	if root == 0 {
		return wide{}
	}
	return orderedSum(root, x.minus(exactProduct(root, root)).hi/(root+root))
}

// A series is the coefficients of a polynomial, from the constant one up.
type series []wide

func newSeries(terms int, coefficient func(i int) wide) series {
	s := make(series, terms)
	for i := range s {
		s[i] = coefficient(i)
	}
	return s
}

// at returns the value at x. Only the leading terms are large enough to need more than a float.
func (s series) at(x wide, leading int) wide {
	var sum wide
	for i := len(s) - 1; i >= leading; i-- {
		sum.hi = mul(sum.hi, x.hi) + s[i].hi
	}
	for i := leading - 1; i >= 0; i-- {
		sum = sum.times(x).plus(s[i])
	}
	return sum
}

func inverseFactorial(n int) wide {
	product := one
	for i := range n {
		product = product.times(wide{hi: float64(i + 1)})
	}
	return one.over(product)
}

// The series of exp(x) in x, and of cos(x), sin(x)/x and atanh(x)/x in the square of x or its negative.
var (
	expSeries   = newSeries(28, inverseFactorial)
	cosSeries   = newSeries(12, func(i int) wide { return inverseFactorial(i + i) })
	sinSeries   = newSeries(12, func(i int) wide { return inverseFactorial(i + i + 1) })
	atanhSeries = newSeries(22, func(i int) wide { return one.over(wide{hi: float64(i + i + 1)}) })
)

// Tables have an entry for each 1/steps of an argument, which leaves a series little to do.
const (
	stepBits = 6
	steps    = 1 << stepBits
)
