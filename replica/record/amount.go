package record

import (
	"cmp"
	"math/big"
	"strconv"
)

// An Amount is an immutable integer of any size. The zero Amount is 0.
type Amount struct {
	small int64
	large *big.Int // set exactly when the value does not fit small
}

// AmountOf returns n as an Amount.
func AmountOf(n int64) Amount { return Amount{small: n} }

// AmountFromBig returns a copy of n as an Amount.
func AmountFromBig(n *big.Int) Amount {
	if n.IsInt64() {
		return Amount{small: n.Int64()}
	}
	return Amount{large: new(big.Int).Set(n)}
}

// Big returns a as a new big.Int.
func (a Amount) Big() *big.Int {
	if a.large != nil {
		return new(big.Int).Set(a.large)
	}
	return big.NewInt(a.small)
}

// Int64 returns a, and whether it fits.
func (a Amount) Int64() (int64, bool) { return a.small, a.large == nil }

// Add returns a + b.
func (a Amount) Add(b Amount) Amount {
	if s := a.small + b.small; a.large == nil && b.large == nil && (s > a.small) == (b.small > 0) {
		return Amount{small: s}
	}
	x := a.Big()
	return AmountFromBig(x.Add(x, b.Big()))
}

// Sub returns a - b.
func (a Amount) Sub(b Amount) Amount {
	if d := a.small - b.small; a.large == nil && b.large == nil && (d < a.small) == (b.small > 0) {
		return Amount{small: d}
	}
	x := a.Big()
	return AmountFromBig(x.Sub(x, b.Big()))
}

// Times returns a × n.
func (a Amount) Times(n uint8) Amount {
	const safe = 1 << 54
	if a.large == nil && -safe < a.small && a.small < safe {
		return Amount{small: a.small * int64(n)}
	}
	x := a.Big()
	return AmountFromBig(x.Mul(x, big.NewInt(int64(n))))
}

// Cmp returns -1, 0 or 1 as a is below, at or above b.
func (a Amount) Cmp(b Amount) int {
	if a.large == nil && b.large == nil {
		return cmp.Compare(a.small, b.small)
	}
	// A large amount lies beyond every small one, on the side of its sign.
	if a.large == nil {
		return -b.large.Sign()
	}
	if b.large == nil {
		return a.large.Sign()
	}
	return a.large.Cmp(b.large)
}

// Sign returns -1, 0 or 1 as a is negative, zero or positive.
func (a Amount) Sign() int {
	if a.large != nil {
		return a.large.Sign()
	}
	return cmp.Compare(a.small, 0)
}

func (a Amount) String() string {
	if a.large != nil {
		return a.large.String()
	}
	return strconv.FormatInt(a.small, 10)
}
