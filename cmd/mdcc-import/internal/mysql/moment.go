package mysql

import (
	"fmt"
	"regexp"
	"strings"
	"time"

	"mdcc/cmd/mdcc-import/internal/script"
)

// The groups of each pattern are the year, month, day, hour, minute, second and fraction.
var (
	datePattern    = regexp.MustCompile(`^(\d{4}|\d\d)[-/.](\d\d?)[-/.](\d\d?)(?:[ T](\d\d?):(\d\d?)(?::(\d\d?)(?:\.(\d*))?)?)?$`)
	compactPattern = regexp.MustCompile(`^(\d{4}|\d\d)(\d\d)(\d\d)(?:(\d\d)(\d\d)(\d\d)(?:\.(\d*))?)?$`)
)

// moment translates a literal for a DATE, DATETIME or TIMESTAMP column. Like MySQL, it accepts only dates that start with the
// year.
func (col *column) moment(t script.Token, zone string) (string, error) {
	if strings.Trim(t.Text, "0-:. ") == "" {
		return "", errEmptyValue
	}
	m := datePattern.FindStringSubmatch(t.Text)
	if m == nil {
		m = compactPattern.FindStringSubmatch(t.Text)
	}
	if m == nil {
		return "", fmt.Errorf("%.40q is not a date of the form 2024-12-31", t.Text)
	}
	field := func(i int) int { return int(saturatedInt(m[i])) }
	year := field(1)
	if len(m[1]) == 2 {
		year = withCentury(year)
	}
	at := time.Date(year, time.Month(field(2)), field(3), field(4), field(5), field(6), 0, time.UTC)
	switch {
	case field(4) > 23 || field(5) > 59 || field(6) > 59:
		return "", fmt.Errorf("%.40q has no such time of day", t.Text)
	case year == 0 || int(at.Month()) != field(2) || at.Day() != field(3):
		return "", errNoSuchValue
	case col.kind == date:
		return quote(at.Format(time.DateOnly)), nil
	case col.kind != instant:
		zone = ""
	case at.Before(firstInstant) || at.After(lastInstant):
		return "", fmt.Errorf("%.40q is out of the range of a TIMESTAMP", t.Text)
	}
	fraction, err := col.fraction(m[7])
	return quote(at.Format(time.DateTime) + fraction + zone), err
}

// firstInstant and lastInstant bound a TIMESTAMP. They allow for any time zone, and for servers whose range goes past 2038.
var firstInstant, lastInstant = time.Date(1969, 12, 31, 0, 0, 0, 0, time.UTC), time.Date(2106, 2, 8, 0, 0, 0, 0, time.UTC)

// fraction returns the digits of a second that the column keeps, with their point.
func (col *column) fraction(digits string) (_ string, err error) {
	digits = strings.TrimRight(digits, "0")
	if len(digits) > col.scale {
		if digits[col.scale] >= '5' {
			err = damaged("its fraction of a second is cut short, as by MariaDB, where MySQL would round it up")
		}
		digits = digits[:col.scale]
	}
	return strings.TrimSuffix("."+digits, "."), err
}

// The groups of each pattern are the sign, days, hours, minutes, seconds and fraction.
var (
	durationPattern = regexp.MustCompile(`^(-?)(?:(\d\d?) )?(\d{1,3}):(\d\d?)(?::(\d\d?)(?:\.(\d*))?)?$`)
	secondsPattern  = regexp.MustCompile(`^(-?)()(\d{0,3}?)(\d{0,2}?)(\d\d?)(?:\.(\d*))?$`)
)

// duration reads a TIME, which may be negative or longer than a day. Without colons, its last digits are the seconds.
func (col *column) duration(s string) (string, error) {
	m := durationPattern.FindStringSubmatch(s)
	if m == nil {
		m = secondsPattern.FindStringSubmatch(s)
	}
	if m == nil {
		return "", fmt.Errorf("%.40q is not a time of the form 23:59:59", s)
	}
	hours, minutes, seconds := 24*saturatedInt(m[2])+saturatedInt(m[3]), saturatedInt(m[4]), saturatedInt(m[5])
	if hours > 838 || minutes > 59 || seconds > 59 {
		return "", fmt.Errorf("%.40q is out of its range", s)
	} else if (m[1] != "" || hours > 23) && col.wider != nil {
		return "", errTooNarrow
	}
	fraction, err := col.fraction(m[6])
	return fmt.Sprintf("'%s%02d:%02d:%02d%s'", m[1], hours, minutes, seconds, fraction), err
}
