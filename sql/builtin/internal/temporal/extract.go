package temporal

import (
	"strings"

	"mdcc/sql/builtin"
	"mdcc/sql/builtin/internal/def"
	"mdcc/sql/sqlerr"
	"mdcc/sql/types"
	"mdcc/sql/types/datetime"
	"mdcc/sql/types/decimal"
)

// lookupUnit finds a unit up to the last that the caller knows.
func lookupUnit(name string, t *types.Type, last datetime.Unit) (datetime.Unit, error) {
	unit, ok := datetime.LookupUnit(name)
	if !ok || unit > last {
		return 0, def.Invalid(`unit "%s" not recognized for type %s`, strings.ToLower(name), t)
	}
	return unit, nil
}

func errUnit(name string, t *types.Type) error {
	return sqlerr.New(sqlerr.FeatureNotSupported, `unit "%s" not supported for type %s`, strings.ToLower(name), t)
}

func defineExtract(s *def.Set) {
	for _, t := range (def.Args{types.Date, types.Time, types.Timestamp, types.Timestamptz, types.Interval}) {
		s.Func("extract", def.Args{types.Text, t}, types.Numeric, func(env *builtin.Env, v []types.Value) (types.Value, error) {
			return extract(v[0].Str(), v[1], t, zoneOf(env, t))
		}).Volatility = volatilityOf(t)
		s.Func("date_part", def.Args{types.Text, t}, types.Float8, func(env *builtin.Env, v []types.Value) (types.Value, error) {
			of, as := v[1], t
			if t == types.Date { // which has a time of day here
				midnight, err := of.Date().At(0)
				if err != nil {
					return types.Null, err
				}
				of, as = types.NewTimestamp(midnight), types.Timestamp
			}
			field, err := extract(v[0].Str(), of, as, zoneOf(env, t))
			if err != nil || field.IsNull() {
				return types.Null, err
			}
			f, _ := field.Numeric().Float(64)
			return types.NewFloat(f), nil
		}).Volatility = volatilityOf(t)
	}
}

func extract(name string, v types.Value, t *types.Type, zone datetime.Zone) (types.Value, error) {
	unit, err := lookupUnit(name, t, datetime.ZoneMinute)
	if err != nil {
		return types.Null, err
	}
	var field decimal.Decimal
	var ok bool
	switch {
	case t == types.Interval:
		field, ok = intervalField(v.Interval(), unit)
	case t == types.Time:
		field, ok = clockField(v.Int(), unit)
	case t == types.Date && (unit <= datetime.Hour || unit >= datetime.ZoneOffset):
	case t == types.Date && !v.Date().IsFinite(), t != types.Date && !v.Timestamp().IsFinite():
		return infiniteField(v.Int(), unit), nil
	case t == types.Date:
		field, ok = dateField(v.Date(), unit)
	case t == types.Timestamp && unit >= datetime.ZoneOffset:
	default:
		field, ok = timestampField(v.Timestamp(), zone, unit)
	}
	if !ok {
		return types.Null, errUnit(name, t)
	}
	return types.NewNumeric(field), nil
}

// infiniteField extracts a field from an infinity. A field that only grows, as the year does, is infinite,
// and one that cycles is NULL.
func infiniteField(sign int64, unit datetime.Unit) types.Value {
	switch {
	case (unit < datetime.Year || unit > datetime.Epoch) && unit != datetime.ISOYear && unit != datetime.Julian:
		return types.Null
	case sign < 0:
		return types.NewNumeric(decimal.NegInfinity)
	}
	return types.NewNumeric(decimal.Infinity)
}

func whole(n int) (decimal.Decimal, bool) { return decimal.FromInt(int64(n)), true }

// seconds returns whole seconds plus microseconds, whose sum may not fit an int64.
func seconds(whole, micros int64) (decimal.Decimal, bool) {
	sum, err := decimal.FromInt(whole).Add(decimal.New(micros, 6))
	return sum, err == nil
}

func clockField(micros int64, unit datetime.Unit) (decimal.Decimal, bool) {
	switch unit {
	case datetime.Microsecond, datetime.Millisecond, datetime.Second:
		return decimal.New(micros%datetime.MicrosPerMinute, 3*int32(unit-datetime.Microsecond)), true
	case datetime.Minute:
		return whole(int(micros / datetime.MicrosPerMinute % 60))
	case datetime.Hour:
		return whole(int(micros / datetime.MicrosPerHour))
	}
	return decimal.New(micros, 6), unit == datetime.Epoch
}

func intervalField(i interval, unit datetime.Unit) (decimal.Decimal, bool) {
	years, months := int(i.Months/12), int(i.Months%12)
	switch unit {
	case datetime.Day:
		return whole(int(i.Days))
	case datetime.Month:
		return whole(months)
	case datetime.Quarter:
		return whole(months/3 + 1)
	case datetime.Year, datetime.Decade, datetime.Century, datetime.Millennium:
		return whole(years / [...]int{1, 10, 100, 1000}[unit-datetime.Year])
	case datetime.Epoch:
		const day = 86400
		return seconds(int64(years)*(365*day+day/4)+(int64(months)*30+int64(i.Days))*day, i.Micros)
	}
	return clockField(i.Micros, unit)
}

func dateField(d date, unit datetime.Unit) (decimal.Decimal, bool) {
	t := d.Time()
	isoYear, week := t.ISOWeek()
	// era returns the number of a century or the like. It counts periods of n years away from the start of year 1,
	// and there is no period 0.
	era := func(year, n int) (decimal.Decimal, bool) {
		if year > 0 {
			return whole((year + n - 1) / n)
		}
		return whole((year - n) / n)
	}
	switch unit {
	case datetime.Day:
		return whole(t.Day())
	case datetime.Week:
		return whole(week)
	case datetime.Month:
		return whole(int(t.Month()))
	case datetime.Quarter:
		return whole(int(t.Month()+2) / 3)
	case datetime.Year:
		return era(t.Year(), 1)
	case datetime.Decade:
		return decimal.New(int64(t.Year()), 1).Floor(), true
	case datetime.Century:
		return era(t.Year(), 100)
	case datetime.Millennium:
		return era(t.Year(), 1000)
	case datetime.ISOYear:
		return era(isoYear, 1)
	case datetime.DayOfWeek:
		return whole(int(t.Weekday()))
	case datetime.ISODayOfWeek:
		return whole(int(t.Weekday()+6)%7 + 1)
	case datetime.DayOfYear:
		return whole(t.YearDay())
	case datetime.Julian:
		return whole(int(d - datetime.JulianEpoch))
	}
	return decimal.FromInt(t.Unix()), unit == datetime.Epoch
}

func timestampField(t timestamp, zone datetime.Zone, unit datetime.Unit) (decimal.Decimal, bool) {
	d, clock := zone.Local(t).Split()
	switch unit {
	case datetime.Microsecond, datetime.Millisecond, datetime.Second, datetime.Minute, datetime.Hour:
		return clockField(clock, unit)
	case datetime.Epoch:
		return seconds(-int64(datetime.UnixEpoch)/datetime.MicrosPerSecond, int64(t))
	case datetime.ZoneOffset:
		return whole(zone.Offset(t))
	case datetime.ZoneHour:
		return whole(zone.Offset(t) / 3600)
	case datetime.ZoneMinute:
		return whole(zone.Offset(t) / 60 % 60)
	case datetime.Julian:
		fraction, _ := decimal.FromInt(clock).Div(decimal.FromInt(datetime.MicrosPerDay))
		sum, err := fraction.Add(decimal.FromInt(int64(d - datetime.JulianEpoch)))
		return sum, err == nil
	}
	return dateField(d, unit)
}
