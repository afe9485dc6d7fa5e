package fmath

import "math"

// For an x above large, exp(-x) is too small to affect a sum with exp(x). Above huge, 1 is too small to affect x*x + 1.
const (
	large = 22
	huge  = 0x1p28
)

// halfExp returns half of e to the power x, which may be finite where the whole is not.
func halfExp(x float64) float64 {
	if x < 0x1.62e42p9 {
		return Exp(x) / 2
	}
	root := Exp(x / 2)
	return mul(root/2, root)
}

// Sinh returns the hyperbolic sine of x.
func Sinh(x float64) float64 {
	size := math.Abs(x)
	switch {
	case size < tiny:
		return x
	case !(size < large):
		return math.Copysign(halfExp(size), x)
	}
	t := expm1(size)
	if size < 1 {
		return math.Copysign((t+t-mul(t, t)/(t+1))/2, x)
	}
	return math.Copysign((t+t/(t+1))/2, x)
}

// Cosh returns the hyperbolic cosine of x.
func Cosh(x float64) float64 {
	x = math.Abs(x)
	switch {
	case x < halfLn2:
		t := expm1(x)
		return 1 + mul(t, t)/((1+t)+(1+t))
	case x < large:
		t := Exp(x)
		return mul(0.5, t) + 0.5/t
	}
	return halfExp(x)
}

// Tanh returns the hyperbolic tangent of x.
func Tanh(x float64) float64 {
	switch size := math.Abs(x); {
	case size >= large:
		return math.Copysign(1, x)
	case size >= 1:
		return math.Copysign(1-2/(expm1(size+size)+2), x)
	case size >= 0x1p-55:
		t := expm1(-size - size)
		return math.Copysign(t/(t+2), x)
	}
	return x
}

// Asinh returns the inverse hyperbolic sine of x.
func Asinh(x float64) float64 {
	switch size, square := math.Abs(x), mul(x, x); {
	case size >= 0x1.00001p28:
		return math.Copysign(Log(size)+math.Ln2, x)
	case size >= 0x1.00001p1:
		return math.Copysign(Log(size+size+1/(math.Sqrt(square+1)+size)), x)
	case size >= tiny:
		return math.Copysign(log1p(size+square/(1+math.Sqrt(1+square))), x)
	}
	return x
}

// Acosh returns the inverse hyperbolic cosine of x.
func Acosh(x float64) float64 {
	switch t := x - 1; {
	case x >= huge:
		return Log(x) + math.Ln2
	case x > 2:
		return Log(x + x - 1/(x+math.Sqrt(mul(x, x)-1)))
	case x >= 1:
		return log1p(t + math.Sqrt(t+t+mul(t, t)))
	}
	return math.NaN()
}

// Atanh returns the inverse hyperbolic tangent of x.
func Atanh(x float64) float64 {
	size := math.Abs(x)
	switch twice := size + size; {
	case size < tiny:
		return x
	case size < 0.5:
		return math.Copysign(log1p(twice+mul(twice, size)/(1-size))/2, x)
	case size < 1:
		return math.Copysign(log1p(twice/(1-size))/2, x)
	case size == 1:
		return math.Copysign(math.Inf(1), x)
	}
	return math.NaN()
}

// The logarithm of two in two parts, of which the first has exact multiples, and a little over its half.
const (
	ln2Short = 0x1.62e42feep-1
	ln2Rest  = math.Ln2 - ln2Short
	halfLn2  = 0x1.62e43p-2
)

// expm1 returns e to the power x, less 1, for x between -2 and twice large. It is the method of Sun's
// fdlibm: x is k ln 2 + r, and a rational function gives how far e to the power r is from 1 + r.
func expm1(x float64) float64 {
	var k, lost float64
	switch r := math.Abs(x); {
	case r < 0x1p-54:
		return x
	case r >= halfLn2:
		k = math.Trunc(mul(x, math.Log2E) + math.Copysign(0.5, x))
		if r < 0x1.0a2b2p0 {
			k = math.Copysign(1, x)
		}
		reduced := orderedSum(x-mul(k, ln2Short), -mul(k, ln2Rest))
		x, lost = reduced.hi, reduced.lo
	}
	z := mul(x, x/2)
	z2 := mul(z, z)
	q := 1 + mul(z, -3.33333333333331316428e-02) +
		mul(z2, 1.58730158725481460165e-03+mul(z, -7.93650757867487942473e-05)) +
		mul(mul(z2, z2), 4.00821782732936239552e-06+mul(z, -2.01099218183624371326e-07))
	t := 3 - mul(q, x/2)
	e := mul(z, (q-t)/(6-mul(x, t)))
	if k == 0 {
		return x - (mul(x, e) - z)
	}
	e = mul(x, e-lost) - lost - z
	switch power := int(k); {
	case k == -1:
		return mul(0.5, x-e) - 0.5
	case k == 1 && x < -0.25:
		return mul(-2, e-(x+0.5))
	case k == 1:
		return 1 + mul(2, x-e)
	case k < 0 || k > 56:
		return math.Ldexp(1-(e-x), power) - 1
	case k < 20:
		return math.Ldexp(1-math.Ldexp(1, -power)-(e-x), power)
	default:
		return math.Ldexp(x-(e+math.Ldexp(1, -power))+1, power)
	}
}

// log1p returns the logarithm of 1 + x, for a finite x that is not negative. It is fdlibm's method
// too: 1 + x is 2 to the power k times 1 + f, and a polynomial in f/(2 + f) gives the rest.
func log1p(x float64) float64 {
	if x < 0x1p-29 {
		return x - mul(mul(x, x), 0.5)
	}
	f, k, lost := x, 0.0, 0.0
	if x >= 0x1.a827ap-2 {
		sum := exactSum(1, x)
		fraction, power := math.Frexp(sum.hi)
		if fraction < 0x1.6a09ep-1 {
			fraction, power = fraction+fraction, power-1
		}
		f, k, lost = fraction-1, float64(power), sum.lo/sum.hi
	}
	halfSquare, s := mul(f/2, f), f/(2+f)
	z := mul(s, s)
	z2 := mul(z, z)
	z4 := mul(z2, z2)
	r := mul(z, 6.666666666666735130e-01) +
		mul(z2, 3.999999999940941908e-01+mul(z, 2.857142874366239149e-01)) +
		mul(z4, 2.222219843214978396e-01+mul(z, 1.818357216161805012e-01)) +
		mul(mul(z4, z2), 1.531383769920937332e-01+mul(z, 1.479819860511658591e-01))
	return mul(k, ln2Short) - (halfSquare - (mul(s, halfSquare+r) + (mul(k, ln2Rest) + lost)) - f)
}
