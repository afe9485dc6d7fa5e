package generate

import (
	"math"
	"strconv"
)

// Float returns a constant: a round number, an ordinary one, one near 1 or near the end of exp's range, or any at all.
func (g *Generator) Float() string {
	f := g.random.Float64()
	switch g.between(1, 8) {
	case 1:
		f = float64(g.between(0, 400)) / 4
	case 2:
		f = math.Float64frombits(g.random.Uint64() >> 1)
	case 3:
		f = math.Ldexp(f, g.between(-60, 60))
	case 4:
		f = 1 + math.Ldexp(f-0.5, -g.between(0, 52))
	case 5:
		f = pick(g, 700+50*f, math.Ldexp(f, -g.between(1000, 1074)))
	case 6, 7:
		f *= 30
	}
	if g.oneIn(4) {
		f = -f
	}
	return "'" + strconv.FormatFloat(f, 'g', -1, 64) + "'::float8"
}

// Numeric returns a constant of any scale.
func (g *Generator) Numeric() string {
	digit := func() string { return strconv.Itoa(g.between(0, 9)) }
	return "'" + g.sometimes(5, func() string { return "-" }) + g.concat(1, pick(g, 1, 1, 3, 20), digit) +
		g.sometimes(2, func() string { return "." + g.concat(1, pick(g, 2, 6, 30), digit) }) + "'::numeric"
}
