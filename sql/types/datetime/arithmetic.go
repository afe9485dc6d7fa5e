package datetime

import (
	"math"
	"time"
)

func makeInterval(months, days, micros int64, ok bool) (Interval, error) {
	if !ok || months != int64(int32(months)) || days != int64(int32(days)) {
		return Interval{}, ErrIntervalRange
	}
	return Interval{int32(months), int32(days), micros}, nil
}

func addChecked(a, b int64) (int64, bool) { return a + b, a+b > a == (b > 0) }

// Add returns i + j.
func (i Interval) Add(j Interval) (Interval, error) {
	micros, ok := addChecked(i.Micros, j.Micros)
	return makeInterval(int64(i.Months)+int64(j.Months), int64(i.Days)+int64(j.Days), micros, ok)
}

// Neg returns -i.
func (i Interval) Neg() (Interval, error) {
	return makeInterval(-int64(i.Months), -int64(i.Days), -i.Micros, i.Micros != math.MinInt64)
}

// Scale applies a multiplication or a division to each part. Fractions of months spill into days,
// and fractions of days into the time. Each product is converted, so that no processor fuses it with a sum.
func (i Interval) Scale(by func(float64) float64) (Interval, error) {
	round := func(f float64) float64 { return math.RoundToEven(f*MicrosPerSecond) / MicrosPerSecond }
	months, partMonth := math.Modf(float64(by(float64(i.Months))))
	days, partDay := math.Modf(float64(by(float64(i.Days))))
	spilledDays, partSpilled := math.Modf(round(partMonth * daysPerMonth))
	seconds := round((partDay + partSpilled) * secondsPerDay)
	carried := math.Trunc(seconds / secondsPerDay)
	days += spilledDays + carried
	micros := math.RoundToEven(float64(by(float64(i.Micros))) + float64((seconds-float64(carried*secondsPerDay))*MicrosPerSecond))
	ok := math.Abs(months) < 1<<32 && math.Abs(days) < 1<<32 && micros >= -(1<<63) && micros < 1<<63
	return makeInterval(int64(months), int64(days), int64(micros), ok)
}

// JustifyHours turns each 24 hours into a day, and gives the days and the time one sign.
func (i Interval) JustifyHours() (Interval, error) {
	days, micros := carry(int64(i.Days), i.Micros, MicrosPerDay)
	return makeInterval(int64(i.Months), days, micros, true)
}

// JustifyDays turns each 30 days into a month, and gives the months and the days one sign.
func (i Interval) JustifyDays() (Interval, error) {
	months, days := carry(int64(i.Months), int64(i.Days), daysPerMonth)
	return makeInterval(months, days, i.Micros, true)
}

// Justify does both, and gives all three parts one sign.
func (i Interval) Justify() (Interval, error) {
	days, micros := i.Span()
	days, micros = carry(days, micros, MicrosPerDay)
	return makeInterval(days/daysPerMonth, days%daysPerMonth, micros, true)
}

func carry(high, low, base int64) (int64, int64) {
	high, low = high+low/base, low%base
	switch {
	case high > 0 && low < 0:
		return high - 1, low + base
	case high < 0 && low > 0:
		return high + 1, low - base
	}
	return high, low
}

// Add returns t + i. Months and then days move the wall clock in zone; the rest is elapsed time.
func (t Timestamp) Add(i Interval, zone Zone) (_ Timestamp, err error) {
	if !t.IsFinite() {
		return t, nil
	}
	if i.Months != 0 {
		date, clock := zone.Local(t).Split()
		year, month, day := date.Time().Date()
		moved := int(month) + int(i.Months)
		t, err = zone.instantOn(daysOf(year, moved, min(day, DaysIn(year, moved))), clock)
		if err != nil {
			return 0, err
		}
	}
	if i.Days != 0 {
		date, clock := zone.Local(t).Split()
		t, err = zone.instantOn(int64(date)+int64(i.Days), clock)
		if err != nil {
			return 0, err
		}
	}
	sum, ok := addChecked(int64(t), i.Micros)
	if !ok {
		return 0, ErrTimestampRange
	}
	return Timestamp(sum).Checked()
}

func (z Zone) instantOn(days, clock int64) (Timestamp, error) {
	if days < int64(JulianEpoch)-1 || days > endTimestampDate {
		return 0, ErrTimestampRange
	}
	return z.Instant(Timestamp(days*MicrosPerDay + clock))
}

// Sub returns the days and time from a finite u to a finite t.
func (t Timestamp) Sub(u Timestamp) (Interval, error) {
	micros, ok := addChecked(int64(t), -int64(u))
	return makeInterval(0, micros/MicrosPerDay, micros%MicrosPerDay, ok)
}

// Age returns the years, months, days and time from the finite wall clock u to t.
func (t Timestamp) Age(u Timestamp) Interval {
	if t < u {
		i := u.Age(t)
		return Interval{-i.Months, -i.Days, -i.Micros}
	}
	lateDate, lateClock := t.Split()
	earlyDate, earlyClock := u.Split()
	lateYear, lateMonth, lateDay := lateDate.Time().Date()
	year, month, day := earlyDate.Time().Date()
	borrowed, micros := floorDiv(lateClock-earlyClock, MicrosPerDay)
	months, days := (lateYear-year)*12+int(lateMonth-month), lateDay-day+int(borrowed)
	if days < 0 {
		months, days = months-1, days+DaysIn(year, int(month))
	}
	return Interval{int32(months), int32(days), micros}
}

// Truncate returns the start of the unit in which t lies, on the wall clock of zone. The unit is
// one that has a length.
func (t Timestamp) Truncate(unit Unit, zone Zone) (Timestamp, error) {
	if !t.IsFinite() {
		return t, nil
	}
	date, clock := zone.Local(t).Split()
	if size := unitSizes[unit].Micros; size != 0 {
		return (t - Timestamp(clock%size)).Checked()
	}
	year, month, day := date.Time().Date()
	switch unit {
	case Day:
	case Week:
		day -= int(date.Time().Weekday()+6) % 7
	case Month, Quarter, Year:
		month, day = month-(month-1)%time.Month(unitSizes[unit].Months), 1
	default:
		first := int64(1) // centuries and millennia start with a year 1, decades with a year 0
		if unit == Decade {
			first = 0
		}
		_, into := floorDiv(int64(year)-first, int64(unitSizes[unit].Months/12))
		year, month, day = year-int(into), 1, 1
	}
	return zone.instantOn(daysOf(year, int(month), day), 0)
}
