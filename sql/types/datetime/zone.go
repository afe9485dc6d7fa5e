package datetime

import (
	"fmt"
	"math"
	"regexp"
	"strconv"
	"strings"
	"time"

	"mdcc/sql/sqlerr"
)

// Zone is a time zone. The zero value is UTC.
type Zone struct {
	name     string
	location *time.Location // nil for a fixed offset
	offset   int            // seconds east of UTC
	meanings *history       // of an abbreviation in the location, which then keeps to that and has no summer time
}

// FixedZone returns the zone that many seconds east of UTC.
func FixedZone(offset int) Zone { return Zone{offset: offset} }

// Name returns the zone as SHOW TimeZone gives it.
func (z Zone) Name() string {
	switch {
	case z.name != "":
		return z.name
	case z.offset == 0:
		return "UTC"
	}
	return fmt.Sprintf("<%s>%s", appendOffset(nil, z.offset), appendOffset(nil, -z.offset))
}

// Offset returns the seconds east of UTC at a finite instant.
func (z Zone) Offset(t Timestamp) int {
	if z.location == nil {
		return z.offset
	}
	if z.meanings != nil {
		return z.meanings.at(t)
	}
	_, offset := t.Time().In(z.location).Zone()
	return offset
}

// Abbreviation returns the zone's short name at a finite instant, such as PDT.
func (z Zone) Abbreviation(t Timestamp) string {
	switch {
	case z.location != nil:
		name, _ := t.Time().In(z.location).Zone()
		return name
	case z.offset == 0:
		return "UTC"
	}
	return string(appendOffset(nil, z.offset))
}

// Local returns the wall clock at an instant. It may lie just outside the range of timestamps.
func (z Zone) Local(t Timestamp) Timestamp {
	if !t.IsFinite() {
		return t
	}
	return t + Timestamp(z.Offset(t))*MicrosPerSecond
}

// Instant returns when the wall clock shows t. A time that a change of offset skips takes the
// offset before the change, and one that it repeats takes the offset after.
func (z Zone) Instant(t Timestamp) (Timestamp, error) {
	if !t.IsFinite() {
		return t, nil
	}
	clock := Zone{location: z.location, offset: z.offset}
	offset := clock.Offset(t + MicrosPerDay)
	if clock.Offset(t-Timestamp(offset)*MicrosPerSecond) != offset {
		offset = clock.Offset(t - MicrosPerDay)
	}
	if z.meanings != nil {
		offset = z.meanings.at(t - Timestamp(offset)*MicrosPerSecond)
	}
	return (t - Timestamp(offset)*MicrosPerSecond).Checked()
}

// ParseZoneSetting reads a value of the setting TimeZone: a zone's name in any case, hours or an
// INTERVAL '...' east of UTC, or a POSIX offset such as UTC+3, which counts west.
func ParseZoneSetting(text string) (Zone, error) {
	if seconds, ok := offsetSetting(text); ok && math.Abs(seconds) < maxOffsetHours*3600 {
		offset := int(seconds)
		return Zone{name: fmt.Sprintf("<%s>%s", appendOffset(nil, offset), strings.Replace(string(appendOffset(nil, -offset)), "+00", "-00", 1)), offset: offset}, nil
	}
	if z, ok := loadZone(text); ok {
		return z, nil
	}
	return Zone{}, sqlerr.New(sqlerr.InvalidParameterValue, `invalid value for parameter "TimeZone": "%s"`, text)
}

func offsetSetting(text string) (seconds float64, ok bool) {
	const keyword = "interval"
	if len(text) < len(keyword) || !strings.EqualFold(text[:len(keyword)], keyword) {
		hours, err := strconv.ParseFloat(text, 64)
		return hours * 3600, err == nil
	}
	i, err := ParseInterval(strings.Trim(text[len(keyword):], "' "), AllFields)
	return float64(i.Micros / MicrosPerSecond), err == nil && i.Months == 0 && i.Days == 0
}

// LookupZone finds the zone of AT TIME ZONE or of a literal: an abbreviation, a name or a POSIX offset.
func LookupZone(name string) (Zone, error) {
	if zone, ok := abbreviations[strings.ToLower(name)]; ok {
		return zone(), nil
	}
	if z, ok := loadZone(name); ok {
		return z, nil
	}
	return Zone{}, sqlerr.New(sqlerr.InvalidParameterValue, `time zone "%s" not recognized`, name)
}

// maxOffsetHours keeps a wall clock within the week that int64 has beyond the last timestamp.
const maxOffsetHours = 168

var posix = regexp.MustCompile(`^(?:[A-Za-z]*|<[^>]*>)([+-]?)(\d{1,3})(?::([0-5]?\d)(?::([0-5]?\d))?)?$`)

// maxZoneBytes is PostgreSQL's bound on a zone's name.
const maxZoneBytes = 255

func loadZone(name string) (Zone, bool) {
	if len(name) > maxZoneBytes || strings.EqualFold(name, "utc") {
		return Zone{}, len(name) <= maxZoneBytes
	}
	if z, ok := namedZone(name); ok {
		return z, true
	}
	m := posix.FindStringSubmatch(name)
	if m == nil {
		return Zone{}, false
	}
	offset := 0
	for _, part := range m[2:] {
		n, _ := strconv.Atoi(part) // empty counts as 0
		offset = offset*60 + n
	}
	ok := offset < maxOffsetHours*3600
	if m[1] != "-" {
		offset = -offset
	}
	return Zone{name: strings.ToUpper(name), offset: offset}, ok
}

// appendOffset appends +hh, and the minutes and seconds if there are any.
func appendOffset(buf []byte, offset int) []byte {
	sign := byte('+')
	if offset < 0 {
		sign, offset = '-', -offset
	}
	buf = appendPadded(append(buf, sign), int64(offset/3600), 2)
	if offset%3600 != 0 {
		buf = appendPadded(append(buf, ':'), int64(offset/60%60), 2)
	}
	if offset%60 != 0 {
		buf = appendPadded(append(buf, ':'), int64(offset%60), 2)
	}
	return buf
}
