package picture

import (
	"cmp"
	"time"

	"mdcc/sql/sqlerr"
	"mdcc/sql/types/datetime"
)

// A field is a part of a date or a time, such as the year, that a picture's keyword can read.
type field uint8

const (
	ignored field = iota
	beforeChrist
	century
	year
	month
	week
	weekOfMonth
	dayOfYear
	day
	weekday // from 1 for Sunday
	julianDay
	afternoon
	hour
	minute
	second
	secondOfDay
	millis
	micros
	zoneHour
	zoneMinute
	fieldCount
)

// fields are what a text has given. As in PostgreSQL, one that is zero counts as not given.
type fields struct {
	text   string
	values [fieldCount]int

	iso, gregorian bool // the calendar of the year, the week and the day
	twelveHour     bool
	zoned, west    bool
	yearDigits     int // in the picture
	precision      int // of FF1 to FF6
}

func (f *fields) errRange() error {
	return sqlerr.New(sqlerr.DatetimeFieldOverflow, `date/time field value out of range: "%s"`, f.text)
}

// year returns the year, where 0 is 1 BC.
func (f *fields) year() int {
	y, c := f.values[year], f.values[century]
	if y != 0 && (c == 0 || f.yearDigits > 2) {
		if f.values[beforeChrist] != 0 {
			y = -y
		}
		return max(y, min(y+1, 0))
	}
	if f.values[beforeChrist] != 0 {
		c = -c
	}
	into := cmp.Or(y%100, 100) // how far the year is into its century, going away from the first
	switch {
	case c == 0:
		return 0
	case c > 0 && y == 0:
		return (c-1)*100 + 1
	case c > 0:
		return (c-1)*100 + into
	}
	return (c+1)*100 - into + 1
}

// A civil date has parts that may be out of range.
type civil struct{ year, month, day int }

// normal returns the date that c comes to when its parts carry over.
func (c civil) normal() civil {
	y, m, d := c.time().Date()
	return civil{y, int(m), d}
}

func (c civil) time() time.Time {
	return time.Date(c.year, time.Month(c.month), c.day, 0, 0, 0, 0, time.UTC)
}

// isoDay returns a day of an ISO year, which starts on the Monday of the week with the fourth of January.
func isoDay(year, n int) civil {
	sinceMonday := int(civil{year, 1, 4}.time().Weekday()+6) % 7
	return civil{year, 1, 3 - sinceMonday + n}.normal()
}

// civil puts the date together. Where the text gave it in several ways, the more direct ones win.
// It also reports whether the year is known, without which the end of a month is not checked.
func (f *fields) civil() (c civil, dated bool, err error) {
	v := f.values
	c, dated = civil{f.year(), 1, 1}, v[year] != 0 || v[century] != 0
	if v[julianDay] != 0 {
		y, m, d := datetime.JulianEpoch.Time().Date()
		c, dated = civil{y, int(m), d + v[julianDay]}.normal(), true
	}
	switch {
	case v[week] != 0 && f.iso:
		fromMonday := cmp.Or(v[weekday], 2) - 1
		if fromMonday < 1 {
			fromMonday = 7
		}
		c, dated = isoDay(c.year, 7*(v[week]-1)+fromMonday), true
	case v[week] != 0:
		v[dayOfYear] = 7*(v[week]-1) + 1
	}
	if v[weekOfMonth] != 0 {
		v[day] = 7*(v[weekOfMonth]-1) + 1
	}
	c.month, c.day = cmp.Or(v[month], c.month), cmp.Or(v[day], c.day)
	switch {
	case v[dayOfYear] == 0 || c.month > 1 && c.day > 1:
	case c.year == 0 && v[beforeChrist] == 0:
		return c, false, errFormat("cannot calculate day of year without year information")
	case f.iso:
		return isoDay(c.year, v[dayOfYear]), true, nil
	default:
		counted := civil{c.year, 1, v[dayOfYear]}
		for ; counted.month <= 12 && counted.day > datetime.DaysIn(c.year, counted.month); counted.month++ {
			counted.day -= datetime.DaysIn(c.year, counted.month)
		}
		if c.month <= 1 {
			c.month = counted.month
		}
		if c.day <= 1 {
			c.day = counted.day
		}
	}
	return c, dated, nil
}

// clock returns the time of day, and whether each of its parts is in range.
func (f *fields) clock() (_ int64, inRange bool, _ error) {
	v := f.values
	h, m, s := cmp.Or(v[hour], v[secondOfDay]/3600), cmp.Or(v[minute], v[secondOfDay]/60%60), cmp.Or(v[second], v[secondOfDay]%60)
	if f.twelveHour {
		if h < 1 || h > 12 {
			return 0, false, errFormat(`hour "%d" is invalid for the 12-hour clock`, h)
		}
		h = h%12 + 12*v[afternoon]
	}
	fraction := 1000*v[millis] + v[micros]
	inRange = min(h, m, s, fraction) >= 0 && h < 24 && m < 60 && s < 60 && fraction < datetime.MicrosPerSecond
	return int64(((h*60+m)*60+s)*datetime.MicrosPerSecond + fraction), inRange, nil
}

// wallClock checks all the fields, and returns the date and the time of day.
func (f *fields) wallClock() (datetime.Date, int64, error) {
	clock, inRange, clockErr := f.clock()
	c, dated, dateErr := f.civil()
	switch hours, minutes := f.values[zoneHour], f.values[zoneMinute]; {
	case clockErr != nil || dateErr != nil:
		return 0, 0, cmp.Or(clockErr, dateErr)
	case !inRange, c.month < 1, c.month > 12, c.day < 1, c.day > 31, dated && c.day > datetime.DaysIn(c.year, c.month):
		return 0, 0, f.errRange()
	case min(hours, minutes) < 0 || hours > 15 || minutes > 59:
		return 0, 0, sqlerr.New(sqlerr.InvalidTimeZoneDisplacementValue, `time zone displacement out of range: "%s"`, f.text)
	}
	date, err := datetime.MakeDate(c.year, c.month, c.day)
	return date, clock, err
}

func (f *fields) date() (datetime.Date, error) {
	date, _, err := f.wallClock()
	return date, err
}

// instant reads the wall clock in a zone, unless the text gave its own.
func (f *fields) instant(zone datetime.Zone) (datetime.Timestamp, error) {
	date, clock, err := f.wallClock()
	if err != nil {
		return 0, err
	}
	if offset := (f.values[zoneHour]*60 + f.values[zoneMinute]) * 60; f.west {
		zone = datetime.FixedZone(-offset)
	} else if f.zoned {
		zone = datetime.FixedZone(offset)
	}
	t, err := date.At(clock)
	if err == nil {
		t, err = zone.Instant(t)
	}
	return datetime.Timestamp(datetime.RoundMicros(int64(t), int32(cmp.Or(f.precision, datetime.MaxPrecision)))), err
}
