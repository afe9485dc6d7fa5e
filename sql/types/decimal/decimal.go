// Package decimal is SQL's numeric: exact decimals with PostgreSQL's scales, rounding and limits.
//
// A number of up to 18 digits is an int64 and a scale, and its arithmetic allocates nothing.
// Wider numbers, NaN and the infinities are held by apd.
package decimal

import (
	"cmp"
	"math"
	"math/big"

	"github.com/cockroachdb/apd/v3"

	"mdcc/internal/limits"
	"mdcc/sql/sqlerr"
)

// Decimal is coefficient / 10^scale, or a special value. It is immutable, and the zero value is 0.
// The scale is never negative, and is also the number of digits shown after the point.
type Decimal struct {
	wide        *apd.Decimal // nil exactly if the number is finite and its coefficient is narrow
	coefficient int64
	scale       int32
}

// narrowLimit bounds a narrow coefficient, so that the sum of two cannot overflow.
const (
	narrowDigits = 18
	narrowLimit  = 1e18
)

// The special values. NaN equals itself and is greater than every other value.
var (
	NaN         = Decimal{wide: &apd.Decimal{Form: apd.NaN}}
	Infinity    = Decimal{wide: &apd.Decimal{Form: apd.Infinite}}
	NegInfinity = Decimal{wide: &apd.Decimal{Form: apd.Infinite, Negative: true}}
)

var errOverflow = sqlerr.New(sqlerr.NumericValueOutOfRange, "value overflows numeric format")

var powers = func() (p [narrowDigits + 1]int64) {
	p[0] = 1
	for i := 1; i < len(p); i++ {
		p[i] = p[i-1] * 10
	}
	return p
}()

func pow10(n int32) *big.Int {
	if n <= narrowDigits {
		return big.NewInt(powers[n])
	}
	return new(big.Int).Exp(big.NewInt(10), big.NewInt(int64(n)), nil)
}

// New returns coefficient / 10^scale.
func New(coefficient int64, scale int32) Decimal {
	if scale >= 0 && -narrowLimit < coefficient && coefficient < narrowLimit {
		return Decimal{coefficient: coefficient, scale: scale}
	}
	return FromBig(big.NewInt(coefficient), scale)
}

// FromInt returns n with a scale of 0.
func FromInt(n int64) Decimal { return New(n, 0) }

// FromBig returns coefficient / 10^scale. A negative scale is multiplied out.
func FromBig(coefficient *big.Int, scale int32) Decimal {
	if scale < 0 {
		coefficient, scale = new(big.Int).Mul(coefficient, pow10(-scale)), 0
	}
	if n := coefficient.Int64(); coefficient.IsInt64() && -narrowLimit < n && n < narrowLimit {
		return Decimal{coefficient: n, scale: scale}
	}
	return Decimal{wide: apd.NewWithBigInt(new(apd.BigInt).SetMathBigInt(coefficient), -scale), scale: scale}
}

// Unpack takes d apart, so that it can be held without an allocation.
func (d Decimal) Unpack() (wide *apd.Decimal, coefficient int64, scale int32) {
	return d.wide, d.coefficient, d.scale
}

// Pack undoes Unpack.
func Pack(wide *apd.Decimal, coefficient int64, scale int32) Decimal {
	return Decimal{wide, coefficient, scale}
}

// Scale returns the number of digits after the point.
func (d Decimal) Scale() int32 { return d.scale }

// Narrow returns the coefficient of a finite number of up to 18 digits.
func (d Decimal) Narrow() (coefficient int64, ok bool) { return d.coefficient, d.wide == nil }

// Coefficient returns a finite d times 10^Scale, in a new big.Int.
func (d Decimal) Coefficient() *big.Int {
	if d.wide == nil {
		return big.NewInt(d.coefficient)
	}
	n := new(big.Int).Set(d.wide.Coeff.MathBigInt())
	if d.wide.Negative {
		n.Neg(n)
	}
	return n
}

// Size returns about how many digits d prints beyond those of a narrow number. The time to print or
// compare thousands of digits grows faster than their number, so they count for more: a limit on the
// size of an array then bounds that time too.
func (d Decimal) Size() int {
	if d.wide == nil {
		return max(0, int(d.scale)-narrowDigits)
	}
	const cheapDigits = 8 << 10
	digits := max(int(d.scale), d.wide.Coeff.BitLen()/3)
	return digits * (1 + digits/cheapDigits)
}

// IsFinite reports whether d is neither NaN nor infinite.
func (d Decimal) IsFinite() bool { return d.wide == nil || d.wide.Form == apd.Finite }

// IsNaN reports whether d is NaN.
func (d Decimal) IsNaN() bool { return d.wide != nil && d.wide.Form == apd.NaN }

// IsInf reports whether d is either infinity.
func (d Decimal) IsInf() bool { return d.wide != nil && d.wide.Form == apd.Infinite }

// IsZero reports whether d is 0 at any scale.
func (d Decimal) IsZero() bool { return d.wide == nil && d.coefficient == 0 }

// Sign returns -1, 0 or 1. NaN gives 1.
func (d Decimal) Sign() int {
	switch {
	case d.wide == nil:
		return cmp.Compare(d.coefficient, 0)
	case d.wide.Negative:
		return -1
	}
	return 1
}

// Cmp orders two decimals, whatever their scales.
func (d Decimal) Cmp(e Decimal) int {
	if a, b, _, ok := alignNarrow(d, e); ok {
		return cmp.Compare(a, b)
	}
	if c := cmp.Or(cmp.Compare(d.rank(), e.rank()), cmp.Compare(d.Sign(), e.Sign())); c != 0 || !d.IsFinite() {
		return c
	}
	a, b, _ := alignWide(d, e)
	return a.Cmp(b)
}

// rank orders the special values around the finite ones.
func (d Decimal) rank() int {
	switch {
	case d.IsFinite():
		return 0
	case d.IsNaN():
		return 2
	}
	return d.Sign()
}

// alignNarrow returns both coefficients at the greater scale, if they stay narrow.
func alignNarrow(d, e Decimal) (a, b int64, scale int32, ok bool) {
	if d.wide != nil || e.wide != nil {
		return 0, 0, 0, false
	}
	if d.scale >= e.scale {
		b, ok = shiftNarrow(e.coefficient, d.scale-e.scale)
		return d.coefficient, b, d.scale, ok
	}
	a, ok = shiftNarrow(d.coefficient, e.scale-d.scale)
	return a, e.coefficient, e.scale, ok
}

func shiftNarrow(n int64, digits int32) (int64, bool) {
	if digits > narrowDigits || max(n, -n) >= powers[narrowDigits-digits] {
		return 0, n == 0
	}
	return n * powers[digits], true
}

func alignWide(d, e Decimal) (a, b *big.Int, scale int32) {
	scale = max(d.scale, e.scale)
	return shift(d.Coefficient(), scale-d.scale), shift(e.Coefficient(), scale-e.scale), scale
}

// shift multiplies n by 10^digits in place.
func shift(n *big.Int, digits int32) *big.Int {
	if digits == 0 {
		return n
	}
	return n.Mul(n, pow10(digits))
}

// wholeDigits returns the n for which 10^(n-1) <= |d| < 10^n. d is finite and not zero.
func (d Decimal) wholeDigits() int32 {
	if d.wide != nil {
		return int32(d.wide.NumDigits()) - d.scale
	}
	n := int32(1)
	for c := max(d.coefficient, -d.coefficient); c >= powers[n]; {
		n++
	}
	return n - d.scale
}

// checked refuses a result that is too large. It looks at the number of bits first, since counting digits is slow.
func (d Decimal) checked() (Decimal, error) {
	if d.wide != nil && d.wide.Coeff.BitLen() > 3*limits.NumericWholeDigits && d.wholeDigits() > limits.NumericWholeDigits {
		return Decimal{}, errOverflow
	}
	return d, nil
}

// Int64 returns d rounded to an integer, and whether that fits.
func (d Decimal) Int64() (int64, bool) {
	if !d.IsFinite() {
		return 0, false
	}
	d = d.Round(0)
	if d.wide == nil {
		return d.coefficient, true
	}
	n := d.Coefficient()
	return n.Int64(), n.IsInt64()
}

// approximate returns d as a float for estimates and for the rules of special values.
func (d Decimal) approximate() float64 {
	if d.wide == nil && d.scale <= narrowDigits {
		return float64(d.coefficient) / float64(powers[d.scale])
	}
	f, _ := d.Float(64)
	return f
}

// special applies a float operation to operands of which one is not finite.
func special(d, e Decimal, op func(a, b float64) float64) Decimal {
	proxy := func(x Decimal) float64 {
		if x.IsFinite() {
			return float64(x.Sign())
		}
		return x.approximate()
	}
	if f := op(proxy(d), proxy(e)); math.IsNaN(f) || math.IsInf(f, 0) {
		return FromFloat(f, 64)
	}
	return Decimal{}
}
