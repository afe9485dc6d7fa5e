package sim

import (
	"math/rand/v2"
	"time"
)

// dice make the random choices of a run. All parts draw from the same ones, so one draw more or less changes every schedule.
type dice struct{ *rand.Rand }

func newDice(seed, stream uint64) dice { return dice{rand.New(rand.NewPCG(seed, stream))} }

func (d dice) upTo(most time.Duration) time.Duration { return time.Duration(d.Int64N(int64(most) + 1)) }
func (d dice) chance(p float64) bool                 { return p > 0 && d.Float64() < p }

// some returns a rate of up to most, or in half of all runs none. Faults that are always on mask each other.
func (d dice) some(most float64) float64 { return float64(d.IntN(2)) * d.Float64() * most }
