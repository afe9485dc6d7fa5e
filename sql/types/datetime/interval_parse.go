package datetime

import (
	"errors"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"
)

// ParseInterval reads an interval in PostgreSQL's, SQL's or ISO 8601's form. The finest of the
// fields is the unit of a bare number.
func ParseInterval(text string, fields Fields) (Interval, error) {
	var sum intervalSum
	var err error
	if iso, ok := strings.CutPrefix(text, "P"); ok {
		err = sum.readISO(iso)
	} else {
		err = sum.read(strings.ToLower(text), fields)
	}
	if err == nil && sum.overflow {
		err = errField
	}
	return sum.Interval, describe(err, "interval", text)
}

// intervalSum gathers the terms of a literal, in which each unit may occur once.
type intervalSum struct {
	Interval
	seen     uint32
	overflow bool
}

func (s *intervalSum) claim(units ...Unit) error {
	for _, u := range units {
		if s.seen&(1<<u) != 0 {
			return errSyntax
		}
		s.seen |= 1 << u
	}
	return nil
}

func (s *intervalSum) add(n int64, unit Unit) {
	size := unitSizes[unit]
	term := Interval{Months: int32(n) * size.Months, Days: int32(n) * size.Days, Micros: n * size.Micros}
	if int64(term.Months+term.Days)+term.Micros != n*(int64(size.Months+size.Days)+size.Micros) ||
		size.Micros == 0 && n != int64(int32(n)) || size.Micros != 0 && term.Micros/size.Micros != n {
		s.overflow = true
	}
	var err error
	s.Interval, err = s.Add(term)
	s.overflow = s.overflow || err != nil
}

// addFraction spills a part of a unit into the finer ones. Parts of years round to months. As in Scale,
// the conversions keep products from being fused.
func (s *intervalSum) addFraction(f float64, unit Unit) {
	switch size := unitSizes[unit]; {
	case size.Micros != 0:
		whole, rest := math.Modf(float64(f * float64(size.Micros)))
		if math.Abs(rest) > 0.5 {
			whole += math.Copysign(1, rest)
		}
		s.add(int64(whole), Microsecond)
	case unit > Month:
		s.add(int64(math.RoundToEven(f*float64(size.Months))), Month)
	default:
		days, rest := math.Modf(float64(f * float64(size.Days+size.Months*daysPerMonth)))
		s.add(int64(days), Day)
		s.addFraction(rest*24, Hour)
	}
}

// term adds a signed decimal number of a unit.
func (s *intervalSum) term(number string, unit Unit) error {
	whole, fraction, _ := strings.Cut(number, ".")
	if strings.TrimLeft(whole, "+-") == "" && fraction != "" {
		whole += "0"
	}
	n, err := strconv.ParseInt(whole, 10, 64)
	if errors.Is(err, strconv.ErrRange) {
		return errField
	}
	f, fractionErr := strconv.ParseFloat("0."+fraction, 64)
	if err != nil || fractionErr != nil {
		return errSyntax
	}
	if number[0] == '-' {
		f = -f
	}
	s.add(n, unit)
	if s.overflow && unit == Year && n == int64(int32(n)) {
		return ErrIntervalRange // the field fits, but not as months
	}
	s.addFraction(f, unit)
	return s.claim(unit)
}

// read goes from right to left, since a unit follows its number.
func (s *intervalSum) read(text string, fields Fields) error {
	tokens, err := scan(text, nil)
	if err != nil {
		return err
	}
	unit, ago := fields.last(), false
	for _, t := range slices.Backward(tokens) {
		switch {
		case t.text == "ago":
			ago = true
		case t.kind == tokenWord:
			unit = unitsByName[t.text]
			if unit == 0 || unit == Quarter || unit > Millennium {
				return errSyntax
			}
		case strings.Contains(t.text, ":"):
			err, unit = s.clock(t.text, fields == fieldMinute|fieldSecond), Day
		case strings.Contains(t.text[1:], "-"):
			err = s.yearMonth(t.text)
		default:
			err = s.term(t.text, unit)
			if unit == Hour {
				unit = Day
			}
		}
		if err != nil {
			return err
		}
	}
	if s.seen == 0 {
		return errSyntax
	}
	if ago {
		s.Interval, err = s.Neg()
	}
	return err
}

func cutSign(text string) (sign int64, rest string) {
	if rest, negative := strings.CutPrefix(text, "-"); negative {
		return -1, rest
	}
	return 1, strings.TrimPrefix(text, "+")
}

func (s *intervalSum) clock(text string, minutesFirst bool) error {
	sign, text := cutSign(text)
	if minutesFirst && strings.Count(text, ":") == 1 {
		text = "0:" + text
	}
	hours, micros, err := parseClock(text)
	if err != nil {
		return err
	}
	s.add(sign*hours, Hour)
	s.add(sign*micros, Microsecond)
	return s.claim(Hour, Minute, Second, Millisecond, Microsecond)
}

func (s *intervalSum) yearMonth(text string) error {
	sign, text := cutSign(text)
	yearText, monthText, _ := strings.Cut(text, "-")
	years, yearErr := parseNumber(yearText)
	months, monthErr := parseNumber(monthText)
	if err := errors.Join(yearErr, monthErr); err != nil {
		return err
	}
	s.overflow = s.overflow || months > 11
	s.add(sign*int64(years*12+months), Month)
	return s.claim(Month)
}

const isoNumber = `(-?[\d.]+)`

var (
	isoUnits = [...]Unit{Year, Month, Week, Day, Hour, Minute, Second}
	// Both forms have a group for each of isoUnits.
	isoDesignated  = regexp.MustCompile(strings.ReplaceAll(`^(?:#Y)?(?:#M)?(?:#W)?(?:#D)?(?:T(?:#H)?(?:#M)?(?:#S)?)?$`, "#", isoNumber))
	isoAlternative = regexp.MustCompile(`^(\d{4})-?(\d\d)()-?(\d\d)(?:T(\d\d):?(\d\d):?(\d\d(?:\.\d+)?))?$`)
)

func (s *intervalSum) readISO(text string) error {
	if len(text) > len(isoUnits)*maxTokenBytes {
		return errSyntax
	}
	m := isoDesignated.FindStringSubmatch(text)
	if m == nil {
		m = isoAlternative.FindStringSubmatch(text)
	}
	if m == nil || text == "" {
		return errSyntax
	}
	for i, number := range m[1:] {
		if number == "" {
			continue
		}
		if err := s.term(number, isoUnits[i]); err != nil {
			return err
		}
	}
	return nil
}
