// Package generate defines the functions that make values from nothing: the clock, random numbers,
// UUIDs and series. Whatever could differ on a replay goes through the session's Source.
package generate

import (
	cryptorand "crypto/rand"
	"math"
	"math/rand/v2"
	"time"

	"mdcc/internal/wait"
	"mdcc/sql/builtin"
	"mdcc/sql/builtin/internal/def"
	"mdcc/sql/types"
	"mdcc/sql/types/datetime"
)

// Define adds the package's definitions.
func Define(s *def.Set) {
	volatile := func(name string, result *types.Type, fresh func() types.Value) {
		s.Func(name, nil, result, func(env *builtin.Env, _ []types.Value) (types.Value, error) {
			return env.Source.Generate(name, func() (types.Value, error) { return fresh(), nil })
		}).Volatility = builtin.Volatile
	}
	volatile("random", types.Float8, func() types.Value { return types.NewFloat(rand.Float64()) })
	volatile("gen_random_uuid", types.UUID, func() types.Value { return uuid(4, nil) })
	volatile("uuidv7", types.UUID, func() types.Value {
		return uuid(7, types.Int8.AppendBinary(nil, nil, types.NewInt(time.Now().UnixMilli()))[2:])
	})
	s.Alias("gen_random_uuid", "uuidv4")
	s.Func("pg_sleep", def.Args{types.Float8}, types.Void, sleep).Volatility = builtin.Volatile
	defineClock(s)
	defineSeries(s)
}

// uuid returns a UUID of a version that is random after its prefix.
func uuid(version byte, prefix []byte) types.Value {
	var id [16]byte
	_, _ = cryptorand.Read(id[copy(id[:], prefix):]) // it never fails
	id[6], id[8] = id[6]&0x0f|version<<4, id[8]&0x3f|0x80
	return types.NewString(string(id[:]))
}

func sleep(env *builtin.Env, v []types.Value) (types.Value, error) {
	var cancelled <-chan struct{}
	if env.Context != nil {
		cancelled = env.Context.Done()
	}
	if seconds := v[0].Float(); seconds > 0 {
		defer wait.Begin(env.Context)()
		select {
		case <-time.After(time.Duration(min(seconds, math.MaxInt32) * float64(time.Second))):
		case <-cancelled:
		}
	}
	return types.NewString(""), env.Err()
}

func defineClock(s *def.Set) {
	add := func(name string, result *types.Type, now func(*builtin.Env) int64) *builtin.Func {
		return s.Stable(name, nil, result, func(env *builtin.Env, _ []types.Value) (types.Value, error) {
			return types.NewInt(now(env)), nil
		})
	}
	withPrecision := func(name string, result *types.Type, now func(*builtin.Env) int64) {
		add(name, result, now)
		s.Stable(name, def.Args{types.Int4}, result, func(env *builtin.Env, v []types.Value) (types.Value, error) {
			return types.NewInt(datetime.RoundMicros(now(env), int32(max(v[0].Int(), 0)))), nil
		})
	}
	start := func(env *builtin.Env) int64 { return int64(env.Now) }
	add("now", types.Timestamptz, start)
	add("transaction_timestamp", types.Timestamptz, start)
	add("statement_timestamp", types.Timestamptz, func(env *builtin.Env) int64 { return int64(env.StatementTime) })
	add("clock_timestamp", types.Timestamptz, func(env *builtin.Env) int64 { return int64(env.Clock()) }).Volatility = builtin.Volatile
	add("current_date", types.Date, func(env *builtin.Env) int64 {
		date, _ := env.Zone.Local(env.Now).Split()
		return int64(date)
	})
	withPrecision("current_timestamp", types.Timestamptz, start)
	withPrecision("localtimestamp", types.Timestamp, func(env *builtin.Env) int64 { return int64(env.Zone.Local(env.Now)) })
	withPrecision("localtime", types.Time, func(env *builtin.Env) int64 {
		_, clock := env.Zone.Local(env.Now).Split()
		return clock
	})
}
