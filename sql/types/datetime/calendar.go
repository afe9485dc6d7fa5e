// Package datetime is SQL's dates, times, timestamps, intervals and time zones: their ranges, text
// formats and arithmetic, as PostgreSQL has them. The calendar is Gregorian throughout.
package datetime

import (
	"math"
	"time"

	"mdcc/sql/sqlerr"
)

// Date is days since 2000-01-01.
type Date int32

// Timestamp is microseconds since 2000-01-01 00:00: in UTC for an instant, otherwise on some wall clock.
type Timestamp int64

// Lengths of time.
const (
	MicrosPerSecond = 1_000_000
	MicrosPerMinute = 60 * MicrosPerSecond
	MicrosPerHour   = 60 * MicrosPerMinute
	MicrosPerDay    = 24 * MicrosPerHour

	secondsPerDay = 86400
	daysPerMonth  = 30

	// MaxPrecision is the most digits that seconds have after the point.
	MaxPrecision = 6
	// UnixEpoch is 1970-01-01 00:00.
	UnixEpoch Timestamp = -unixSeconds * MicrosPerSecond
	// JulianEpoch is Julian day 0, 4714-11-24 BC, which is also the first date.
	JulianEpoch Date = -2451545

	unixSeconds = 946684800
)

// The infinities, and the finite ranges: dates end with 5874897, timestamps with 294276.
const (
	DateInfinity    Date      = math.MaxInt32
	DateNegInfinity Date      = math.MinInt32
	Infinity        Timestamp = math.MaxInt64
	NegInfinity     Timestamp = math.MinInt64

	endDate          = 2145031949
	endTimestampDate = 106751983
	minTimestamp     = Timestamp(JulianEpoch) * MicrosPerDay
	endTimestamp     = Timestamp(endTimestampDate * MicrosPerDay)
)

// The errors of a result outside its type's range.
var (
	ErrDateRange      = sqlerr.New(sqlerr.DatetimeFieldOverflow, "date out of range")
	ErrTimestampRange = sqlerr.New(sqlerr.DatetimeFieldOverflow, "timestamp out of range")
	ErrIntervalRange  = sqlerr.New(sqlerr.DatetimeFieldOverflow, "interval out of range")
)

func floorDiv(a, b int64) (quotient, remainder int64) {
	quotient, remainder = a/b, a%b
	if remainder < 0 {
		return quotient - 1, remainder + b
	}
	return quotient, remainder
}

// CheckDate returns the finite date that many days after 2000-01-01.
func CheckDate(days int64) (Date, error) {
	if days < int64(JulianEpoch) || days >= endDate {
		return 0, ErrDateRange
	}
	return Date(days), nil
}

// Checked returns t if it is finite and in range.
func (t Timestamp) Checked() (Timestamp, error) {
	if t < minTimestamp || t >= endTimestamp {
		return 0, ErrTimestampRange
	}
	return t, nil
}

// MakeDate returns a date. Year 0 is 1 BC. A month or day out of its range carries over.
func MakeDate(year, month, day int) (Date, error) {
	return CheckDate(daysOf(year, month, day))
}

func daysOf(year, month, day int) int64 {
	return (time.Date(year, time.Month(month), day, 0, 0, 0, 0, time.UTC).Unix() - unixSeconds) / secondsPerDay
}

// DaysIn returns the length of a month.
func DaysIn(year, month int) int { return int(daysOf(year, month+1, 1) - daysOf(year, month, 1)) }

// IsFinite reports whether d is neither infinity.
func (d Date) IsFinite() bool { return d != DateInfinity && d != DateNegInfinity }

// IsFinite reports whether t is neither infinity.
func (t Timestamp) IsFinite() bool { return t != Infinity && t != NegInfinity }

// Time returns midnight of a finite date, in UTC, for the sake of its fields.
func (d Date) Time() time.Time { return time.Unix(int64(d)*secondsPerDay+unixSeconds, 0).UTC() }

// At returns the timestamp that many microseconds into the date, less than a few days either way.
func (d Date) At(micros int64) (Timestamp, error) {
	switch {
	case d == DateInfinity:
		return Infinity, nil
	case d == DateNegInfinity:
		return NegInfinity, nil
	case d > endTimestampDate:
		return 0, sqlerr.New(sqlerr.DatetimeFieldOverflow, "date out of range for timestamp")
	}
	return Timestamp(int64(d)*MicrosPerDay + micros).Checked()
}

// Split returns the date and the time of day.
func (t Timestamp) Split() (Date, int64) {
	switch t {
	case Infinity:
		return DateInfinity, 0
	case NegInfinity:
		return DateNegInfinity, 0
	}
	days, micros := floorDiv(int64(t), MicrosPerDay)
	return Date(days), micros
}

// FromTime returns an instant, to the microsecond.
func FromTime(t time.Time) Timestamp {
	return Timestamp((t.Unix()-unixSeconds)*MicrosPerSecond + int64(t.Nanosecond()/1000))
}

// Time returns a finite t in UTC.
func (t Timestamp) Time() time.Time {
	seconds, micros := floorDiv(int64(t), MicrosPerSecond)
	return time.Unix(seconds+unixSeconds, micros*1000).UTC()
}

// RoundMicros rounds to that many digits of a second, halves away from zero. It leaves alone what
// is too near the ends of int64 to round, and so the infinities.
func RoundMicros(micros int64, precision int32) int64 {
	if precision >= MaxPrecision || micros > math.MaxInt64-MicrosPerSecond || micros < math.MinInt64+MicrosPerSecond {
		return micros
	}
	unit := int64(math.Pow10(int(MaxPrecision - precision)))
	if micros < 0 {
		return (micros - unit/2) / unit * unit
	}
	return (micros + unit/2) / unit * unit
}
