// Package number defines arithmetic and the mathematical functions of integers, floats and numerics.
package number

import (
	"math"
	"math/bits"
	"strconv"

	"mdcc/sql/builtin"
	"mdcc/sql/builtin/internal/def"
	"mdcc/sql/types"
	"mdcc/sql/types/decimal"
)

// Define adds the package's definitions.
func Define(s *def.Set) {
	defineIntegers(s)
	defineFloats(s)
	defineNumerics(s)
	s.Alias("%", "mod")
	s.Alias("^", "power", "pow")
	s.Alias("abs", "@")
	s.Alias("ceil", "ceiling")
	s.Alias("log10", "log")
}

// An intOp computes in 64 bits and reports whether the result fits them.
type intOp func(a, b int64) (int64, bool)

func add(a, b int64) (int64, bool) { return a + b, a+b > a == (b > 0) }
func sub(a, b int64) (int64, bool) { return a - b, a-b < a == (b > 0) }
func div(a, b int64) (int64, bool) { return a / b, a != math.MinInt64 || b != -1 }

func mul(a, b int64) (int64, bool) {
	high, low := bits.Mul64(uint64(a), uint64(b))
	return int64(low), int64(high)-(a>>63&b)-(b>>63&a) == int64(low)>>63
}

func gcd(a, b int64) (int64, bool) {
	for b != 0 {
		a, b = b, a%b
	}
	return max(a, -a), a != math.MinInt64
}

func lcm(a, b int64) (int64, bool) {
	if a == 0 || b == 0 {
		return 0, true
	}
	divisor, _ := gcd(a, b)
	product, ok := mul(a/divisor, b)
	return max(product, -product), ok && product != math.MinInt64
}

func defineIntegers(s *def.Set) {
	binary := func(name string, left, right *types.Type, op intOp) {
		result, divides := left, name == "/" || name == "%"
		if right.Size > left.Size {
			result = right
		}
		s.Func(name, def.Args{left, right}, result, func(_ *builtin.Env, v []types.Value) (types.Value, error) {
			if divides && v[1].Int() == 0 {
				return types.Null, decimal.ErrDivisionByZero
			}
			n, ok := op(v[0].Int(), v[1].Int())
			if !ok {
				return types.Null, result.ErrRange()
			}
			return result.CheckInt(n)
		})
	}
	integers := def.Args{types.Int2, types.Int4, types.Int8}
	for _, t := range integers {
		for _, u := range integers {
			binary("+", t, u, add)
			binary("-", t, u, sub)
			binary("*", t, u, mul)
			binary("/", t, u, div)
		}
		binary("%", t, t, func(a, b int64) (int64, bool) { return a % b, true })
		binary("&", t, t, func(a, b int64) (int64, bool) { return a & b, true })
		binary("|", t, t, func(a, b int64) (int64, bool) { return a | b, true })
		binary("#", t, t, func(a, b int64) (int64, bool) { return a ^ b, true })
		defineUnary(s, t)
		if t.Size > 2 {
			binary("gcd", t, t, gcd)
			binary("lcm", t, t, lcm)
			def.Pure1(s, "to_hex", def.Raw(t), def.Text, func(v types.Value) string {
				return strconv.FormatUint(uint64(v.Int())&(math.MaxUint64>>(64-8*t.Size)), 16)
			})
		}
	}
}

func defineUnary(s *def.Set, t *types.Type) {
	integer := def.Type[int64]{SQL: t, Get: types.Value.Int, New: types.NewInt}
	unused := 64 - 8*t.Size
	negate := func(n int64) (int64, error) {
		if n == math.MinInt64>>unused {
			return 0, t.ErrRange()
		}
		return -n, nil
	}
	def.Try1(s, "-", integer, integer, negate)
	def.Try1(s, "abs", integer, integer, func(n int64) (int64, error) { return negate(min(n, -n)) })
	def.Pure1(s, "+", integer, integer, func(n int64) int64 { return n })
	def.Pure1(s, "~", integer, integer, func(n int64) int64 { return ^n })
	// As in PostgreSQL, the count of a shift is taken modulo the width, and a smallint is shifted as an integer is.
	countMask := 8*int(max(t.Size, 4)) - 1
	def.Pure2(s, "<<", integer, def.Int4, integer, func(n int64, count int) int64 { return n << (count & countMask) << unused >> unused })
	def.Pure2(s, ">>", integer, def.Int4, integer, func(n int64, count int) int64 { return n >> (count & countMask) })
}
