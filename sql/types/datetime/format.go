package datetime

import (
	"bytes"
	"strconv"
)

func appendPadded(buf []byte, n int64, width int) []byte {
	for limit := int64(10); width > 1; width, limit = width-1, limit*10 {
		if n < limit {
			buf = append(buf, '0')
		}
	}
	return strconv.AppendInt(buf, n, 10)
}

// appendFraction appends the part of a second, without trailing zeros.
func appendFraction(buf []byte, micros int64) []byte {
	if micros == 0 {
		return buf
	}
	return bytes.TrimRight(appendPadded(append(buf, '.'), micros, MaxPrecision), "0")
}

// AppendTime appends the size of micros as hh:mm:ss, without a sign.
func AppendTime(buf []byte, micros int64) []byte {
	hours, rest := abs(micros/MicrosPerHour), abs(micros%MicrosPerHour)
	buf = append(appendPadded(buf, hours, 2), ':')
	buf = append(appendPadded(buf, rest/MicrosPerMinute, 2), ':')
	return appendFraction(appendPadded(buf, rest/MicrosPerSecond%60, 2), rest%MicrosPerSecond)
}

func abs(n int64) int64 { return max(n, -n) }

// appendDay appends the date and returns the era that is to end the text.
func appendDay(buf []byte, d Date) (_ []byte, era string) {
	year, month, day := d.Time().Date()
	if year <= 0 {
		year, era = 1-year, " BC"
	}
	buf = append(appendPadded(buf, int64(year), 4), '-')
	buf = append(appendPadded(buf, int64(month), 2), '-')
	return appendPadded(buf, int64(day), 2), era
}

// Append appends d in the ISO style.
func (d Date) Append(buf []byte) []byte {
	switch d {
	case DateInfinity:
		return append(buf, "infinity"...)
	case DateNegInfinity:
		return append(buf, "-infinity"...)
	}
	buf, era := appendDay(buf, d)
	return append(buf, era...)
}

// Append appends t in the ISO style: as an instant in a zone, or as a wall clock if zone is nil.
func (t Timestamp) Append(buf []byte, zone *Zone) []byte { return t.append(buf, zone, ' ') }

// AppendJSON is Append in the form that JSON uses, with a T and the minutes of the offset.
func (t Timestamp) AppendJSON(buf []byte, zone *Zone) []byte { return t.append(buf, zone, 'T') }

func (t Timestamp) append(buf []byte, zone *Zone, separator byte) []byte {
	if !t.IsFinite() {
		date, _ := t.Split()
		return date.Append(buf)
	}
	offset := 0
	if zone != nil {
		offset = zone.Offset(t)
	}
	date, micros := (t + Timestamp(offset)*MicrosPerSecond).Split()
	buf, era := appendDay(buf, date)
	buf = AppendTime(append(buf, separator), micros)
	if zone != nil {
		buf = appendOffset(buf, offset)
		if separator == 'T' && offset%3600 == 0 {
			buf = append(buf, ":00"...)
		}
	}
	return append(buf, era...)
}

// IntervalStyle is a value of the setting of that name.
type IntervalStyle uint8

// The styles: postgres and iso_8601.
const (
	StylePostgres IntervalStyle = iota
	StyleISO8601
)

// Append appends i in a style.
func (i Interval) Append(buf []byte, style IntervalStyle) []byte {
	if style == StyleISO8601 {
		return i.appendISO(buf)
	}
	start, afterNegative := len(buf), false
	begin := func(n int64) {
		if len(buf) > start {
			buf = append(buf, ' ')
		}
		if n < 0 {
			buf = append(buf, '-')
		} else if afterNegative {
			buf = append(buf, '+')
		}
		afterNegative = n < 0
	}
	names := [...]string{" year", " mon", " day"}
	for k, n := range [...]int64{int64(i.Months / 12), int64(i.Months % 12), int64(i.Days)} {
		if n == 0 {
			continue
		}
		begin(n)
		buf = append(strconv.AppendInt(buf, abs(n), 10), names[k]...)
		if n != 1 {
			buf = append(buf, 's')
		}
	}
	if i.Micros != 0 || len(buf) == start {
		begin(i.Micros)
		buf = AppendTime(buf, i.Micros)
	}
	return buf
}

func (i Interval) appendISO(buf []byte) []byte {
	if i == (Interval{}) {
		return append(buf, "PT0S"...)
	}
	part := func(n int64, unit byte) {
		if n != 0 {
			buf = append(strconv.AppendInt(buf, n, 10), unit)
		}
	}
	buf = append(buf, 'P')
	part(int64(i.Months/12), 'Y')
	part(int64(i.Months%12), 'M')
	part(int64(i.Days), 'D')
	if i.Micros != 0 {
		buf = append(buf, 'T')
	}
	part(i.Micros/MicrosPerHour, 'H')
	part(i.Micros/MicrosPerMinute%60, 'M')
	if micros := i.Micros % MicrosPerMinute; micros != 0 {
		if micros < 0 {
			buf, micros = append(buf, '-'), -micros
		}
		buf = append(appendFraction(strconv.AppendInt(buf, micros/MicrosPerSecond, 10), micros%MicrosPerSecond), 'S')
	}
	return buf
}
