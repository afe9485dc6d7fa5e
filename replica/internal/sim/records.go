package sim

import (
	"fmt"

	"mdcc/replica/record"
)

// The records of a run: three plain rows, a stock with two bounds, a tally that deltas create, and a greatest value.
var rowNames = []string{"x", "y", "z"}

const (
	maxStock = 40
	maxTally = 3
)

// records knows the shard of each record of a run, and draws the steps that transactions take on them.
type records struct {
	dice   dice
	shards map[string]int
}

// newRecords puts the records on one shard, or on a few, or anywhere.
func newRecords(d dice) *records {
	pool := d.Perm(record.Shards)[:1<<d.IntN(4)]
	shards := map[string]int{}
	for _, name := range append([]string{"stock", "tally", "latest", "first"}, rowNames...) {
		shards[name] = pool[d.IntN(len(pool))]
	}
	return &records{d, shards}
}

// at returns a record's name with its shard, as key takes it.
func (rs *records) at(name string) string { return fmt.Sprint(name, "@", rs.shards[name]) }

type stepKind struct {
	weight float64
	draw   func() func(*view) record.Option
}

func (rs *records) kinds() []stepKind {
	rows := rowNames[:1+rs.dice.IntN(len(rowNames))]
	row := func() string { return rs.at(rows[rs.dice.IntN(len(rows))]) }
	fixed := func(weight float64, draw func() record.Option) stepKind {
		return stepKind{weight, func() func(*view) record.Option {
			o := draw()
			return func(*view) record.Option { return o }
		}}
	}
	most := 1 + rs.dice.Int64N(6)
	return []stepKind{
		{4, func() func(*view) record.Option {
			name := row()
			return func(v *view) record.Option {
				n, _ := v.values[key(name)].Int64()
				return put(name, n+1)
			}
		}},
		fixed(2, func() record.Option { return record.Option{Key: key(row())} }),
		fixed(2, func() record.Option { return record.Option{Key: key(row()), Kind: record.KindGuard} }),
		fixed(2, func() record.Option { return record.Option{Key: key(row()), Kind: record.KindDelta} }),
		fixed(8, func() record.Option { return add(rs.at("stock"), -1-rs.dice.Int64N(most), 0, maxStock) }),
		fixed(3, func() record.Option { return add(rs.at("stock"), 1+rs.dice.Int64N(maxStock/2), 0, maxStock) }),
		fixed(1, func() record.Option { return put(rs.at("stock"), rs.dice.Int64N(maxStock)) }),
		fixed(1, func() record.Option { return record.Option{Key: key(rs.at("stock")), Kind: record.KindGuard} }),
		fixed(3, func() record.Option { return add(rs.at("tally"), 2*rs.dice.Int64N(2)-1, 0, maxTally) }),
		fixed(1, func() record.Option {
			o := add(rs.at("latest"), rs.dice.Int64N(1000), 0, 0)
			o.Delta.Greatest = true
			return o
		}),
	}
}

// planOf makes a transaction of the first step on each record.
func planOf(steps []func(*view) record.Option) func(*view) []record.Option {
	return func(v *view) []record.Option {
		var r request
		for _, step := range steps {
			if o := step(v); r.option(o.Key) == nil {
				r.options = append(r.options, o)
			}
		}
		return r.options
	}
}
