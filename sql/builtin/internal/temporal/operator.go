// Package temporal defines the operators and functions of dates, times, timestamps and intervals.
package temporal

import (
	"mdcc/sql/builtin"
	"mdcc/sql/builtin/internal/def"
	"mdcc/sql/sqlerr"
	"mdcc/sql/types"
	"mdcc/sql/types/datetime"
	"mdcc/sql/types/decimal"
)

type (
	date      = datetime.Date
	timestamp = datetime.Timestamp
	interval  = datetime.Interval
)

// Define adds the package's definitions.
func Define(s *def.Set) {
	defineIntervals(s)
	defineDates(s)
	for _, t := range (def.Args{types.Timestamp, types.Timestamptz}) {
		defineTimestamps(s, t)
	}
	defineZones(s)
	defineConstructors(s)
	defineExtract(s)
}

// zoneOf returns the zone on whose wall clock values of t are reckoned.
func zoneOf(env *builtin.Env, t *types.Type) datetime.Zone {
	if t == types.Timestamptz {
		return env.Zone
	}
	return datetime.Zone{}
}

// volatilityOf returns the volatility of a function that calls zoneOf for t.
func volatilityOf(t *types.Type) builtin.Volatility {
	if t == types.Timestamptz {
		return builtin.Stable
	}
	return builtin.Immutable
}

// defineShift adds t + interval, interval + t and t - interval.
func defineShift(s *def.Set, t, result *types.Type, add func(env *builtin.Env, v types.Value, i interval) (types.Value, error)) {
	plus := s.Func("+", def.Args{t, types.Interval}, result, func(env *builtin.Env, v []types.Value) (types.Value, error) {
		return add(env, v[0], v[1].Interval())
	})
	minus := s.Func("-", def.Args{t, types.Interval}, result, func(env *builtin.Env, v []types.Value) (types.Value, error) {
		negated, err := v[1].Interval().Neg()
		if err != nil {
			return types.Null, err
		}
		return add(env, v[0], negated)
	})
	plus.Volatility, minus.Volatility = volatilityOf(t), volatilityOf(t)
	if t != types.Interval {
		s.Commute(plus)
	}
}

func defineIntervals(s *def.Set) {
	i := def.Interval
	defineShift(s, i.SQL, i.SQL, func(_ *builtin.Env, v types.Value, by interval) (types.Value, error) {
		return i.Result(v.Interval().Add(by))
	})
	def.Try1(s, "-", i, i, interval.Neg)
	s.Commute(def.Try2(s, "*", i, def.Float8, i, func(span interval, factor float64) (interval, error) {
		return span.Scale(func(f float64) float64 { return f * factor })
	}))
	def.Try2(s, "/", i, def.Float8, i, func(span interval, divisor float64) (interval, error) {
		if divisor == 0 {
			return interval{}, decimal.ErrDivisionByZero
		}
		return span.Scale(func(f float64) float64 { return f / divisor })
	})
	def.Try1(s, "justify_hours", i, i, interval.JustifyHours)
	def.Try1(s, "justify_days", i, i, interval.JustifyDays)
	def.Try1(s, "justify_interval", i, i, interval.Justify)
	def.Pure1(s, "isfinite", i, def.Bool, func(interval) bool { return true })
	def.Try2(s, "date_trunc", def.Text, i, i, func(name string, span interval) (interval, error) {
		unit, err := lookupUnit(name, i.SQL, datetime.Millennium)
		truncated, ok := span.Truncate(unit)
		if err == nil && !ok {
			err = errUnit(name, i.SQL)
		}
		return truncated, err
	})
	defineShift(s, types.Time, types.Time, func(_ *builtin.Env, v types.Value, by interval) (types.Value, error) {
		_, clock := interval{Micros: v.Int() + by.Micros%datetime.MicrosPerDay}.Span()
		return types.NewInt(clock), nil
	})
	def.Pure2(s, "-", def.Time, def.Time, i, func(a, b int64) interval { return interval{Micros: a - b} })
	s.Func("overlaps", def.Args{types.Time, types.Time, types.Time, types.Time}, types.Bool, overlaps).CalledOnNull = true
}

func defineDates(s *def.Set) {
	addDays := func(d date, days int) (date, error) {
		if !d.IsFinite() {
			return d, nil
		}
		return datetime.CheckDate(int64(d) + int64(days))
	}
	s.Commute(def.Try2(s, "+", def.Date, def.Int4, def.Date, addDays))
	def.Try2(s, "-", def.Date, def.Int4, def.Date, func(d date, days int) (date, error) { return addDays(d, -days) })
	def.Try2(s, "-", def.Date, def.Date, def.Int4, func(a, b date) (int, error) {
		if !a.IsFinite() || !b.IsFinite() {
			return 0, sqlerr.New(sqlerr.DatetimeFieldOverflow, "cannot subtract infinite dates")
		}
		return int(a) - int(b), nil
	})
	s.Commute(def.Try2(s, "+", def.Date, def.Time, def.Timestamp, date.At))
	defineShift(s, types.Date, types.Timestamp, func(_ *builtin.Env, v types.Value, by interval) (types.Value, error) {
		midnight, err := v.Date().At(0)
		if err != nil {
			return types.Null, err
		}
		return def.Timestamp.Result(midnight.Add(by, datetime.Zone{}))
	})
	def.Pure1(s, "isfinite", def.Date, def.Bool, date.IsFinite)
}

func defineTimestamps(s *def.Set, t *types.Type) {
	ts := def.Type[timestamp]{SQL: t, Get: types.Value.Timestamp, New: types.NewTimestamp}
	add := func(env *builtin.Env, v types.Value, by interval) (types.Value, error) {
		return ts.Result(v.Timestamp().Add(by, zoneOf(env, t)))
	}
	defineShift(s, t, t, add)
	def.Try2(s, "-", ts, ts, def.Interval, func(a, b timestamp) (interval, error) {
		if !a.IsFinite() || !b.IsFinite() {
			return interval{}, sqlerr.New(sqlerr.DatetimeFieldOverflow, "cannot subtract infinite timestamps")
		}
		return a.Sub(b)
	})
	def.Pure1(s, "isfinite", ts, def.Bool, timestamp.IsFinite)
	s.Func("age", def.Args{t, t}, types.Interval, func(env *builtin.Env, v []types.Value) (types.Value, error) {
		return age(zoneOf(env, t).Local(v[0].Timestamp()), zoneOf(env, t).Local(v[1].Timestamp()))
	}).Volatility = volatilityOf(t)
	s.Stable("age", def.Args{t}, types.Interval, func(env *builtin.Env, v []types.Value) (types.Value, error) {
		now := env.Zone.Local(env.Now)
		_, clock := now.Split()
		return age(now-timestamp(clock), zoneOf(env, t).Local(v[0].Timestamp()))
	})
	s.Func("date_trunc", def.Args{types.Text, t}, t, func(env *builtin.Env, v []types.Value) (types.Value, error) {
		return ts.Result(truncate(v[0].Str(), v[1].Timestamp(), t, zoneOf(env, t)))
	}).Volatility = volatilityOf(t)
	def.Try3(s, "date_bin", def.Interval, ts, ts, ts, bin)
	s.Func("overlaps", def.Args{t, t, t, t}, types.Bool, overlaps).CalledOnNull = true
	for _, args := range []def.Args{{t, types.Interval, t, types.Interval}, {t, t, t, types.Interval}, {t, types.Interval, t, t}} {
		f := s.Func("overlaps", args, types.Bool, func(env *builtin.Env, v []types.Value) (_ types.Value, err error) {
			ends := [4]types.Value(v)
			for i := 1; i < len(ends) && err == nil; i += 2 {
				if ends[i].Kind() == types.KindInterval {
					ends[i] = types.Null
					if !v[i-1].IsNull() {
						ends[i], err = add(env, v[i-1], v[i].Interval())
					}
				}
			}
			if err != nil {
				return types.Null, err
			}
			return overlaps(env, ends[:])
		})
		f.CalledOnNull, f.Volatility = true, volatilityOf(t)
	}
}

func age(a, b timestamp) (types.Value, error) {
	if !a.IsFinite() || !b.IsFinite() {
		return types.Null, datetime.ErrTimestampRange
	}
	return types.NewInterval(a.Age(b)), nil
}

func truncate(name string, v timestamp, t *types.Type, zone datetime.Zone) (timestamp, error) {
	unit, err := lookupUnit(name, t, datetime.Millennium)
	if err != nil {
		return 0, err
	}
	return v.Truncate(unit, zone)
}

func bin(stride interval, t, origin timestamp) (timestamp, error) {
	days, micros := stride.Span()
	switch {
	case !t.IsFinite():
		return t, nil
	case !origin.IsFinite():
		return 0, sqlerr.New(sqlerr.DatetimeFieldOverflow, "origin out of range")
	case stride.Months != 0:
		return 0, sqlerr.New(sqlerr.FeatureNotSupported, "timestamps cannot be binned into intervals containing months or years")
	case days >= int64(datetime.Infinity/datetime.MicrosPerDay):
		return 0, datetime.ErrIntervalRange
	case stride.Cmp(interval{}) <= 0:
		return 0, sqlerr.New(sqlerr.DatetimeFieldOverflow, "stride must be greater than zero")
	}
	if _, err := t.Sub(origin); err != nil {
		return 0, err
	}
	size := timestamp(days*datetime.MicrosPerDay + micros)
	into := (t - origin) % size
	if into < 0 {
		into += size
	}
	return t.Add(interval{Micros: -int64(into)}, datetime.Zone{})
}

// overlaps takes two periods whose ends may be in either order, or unknown.
func overlaps(_ *builtin.Env, v []types.Value) (types.Value, error) {
	ops := types.Timestamp.Ops() // times and timestamps of both kinds compare alike
	ordered := func(a, b types.Value) (start, end types.Value) {
		if ops.Compare(a, b) > 0 { // NULL sorts last
			return b, a
		}
		return a, b
	}
	start, end := ordered(v[0], v[1])
	laterStart, laterEnd := ordered(v[2], v[3])
	if ops.Compare(start, laterStart) > 0 {
		start, end, laterStart, laterEnd = laterStart, laterEnd, start, end
	}
	switch {
	case laterStart.IsNull() || end.IsNull():
		return types.Null, nil
	case start.Int() < laterStart.Int() && laterStart.Int() < end.Int():
		return types.True, nil
	case laterEnd.IsNull():
		return types.Null, nil
	}
	return types.NewBool(start.Int() == laterStart.Int()), nil
}
