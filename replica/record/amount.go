package record

import (
	"cmp"
	"encoding/binary"
	"math"
	"math/big"
	"math/bits"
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

// Bytes returns the stored form of a, which is never nil: empty for zero, and else a sign byte and the big-endian magnitude.
func (a Amount) Bytes() []byte {
	sign := byte(0)
	if a.Sign() < 0 {
		sign = 1
	}
	n, small := a.Int64()
	switch {
	case a.Sign() == 0:
		return []byte{}
	case !small || n == math.MinInt64:
		return append([]byte{sign}, a.Big().Bytes()...)
	}
	magnitude := uint64(max(n, -n))
	out := binary.BigEndian.AppendUint64(make([]byte, 1, 9), magnitude)[bits.LeadingZeros64(magnitude)/8:]
	out[0] = sign
	return out
}

// AmountFromBytes undoes Bytes.
func AmountFromBytes(in []byte) Amount {
	if len(in) == 0 {
		return Amount{}
	}
	var a Amount
	if len(in) < 9 || (len(in) == 9 && in[1] < 0x80) {
		var n int64
		for _, b := range in[1:] {
			n = n<<8 | int64(b)
		}
		a = AmountOf(n)
	} else {
		a = AmountFromBig(new(big.Int).SetBytes(in[1:]))
	}
	if in[0] != 0 {
		return Amount{}.Sub(a)
	}
	return a
}

func (a Amount) String() string {
	if a.large != nil {
		return a.large.String()
	}
	return strconv.FormatInt(a.small, 10)
}
