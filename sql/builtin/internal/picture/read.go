package picture

import (
	"slices"
	"strconv"
	"strings"
	"time"
	"unicode/utf8"

	"mdcc/sql/sqlerr"
)

const (
	decimalDigits = "0123456789"
	spaces        = " \t\n\v\f\r"
)

// A reader goes through a text and a picture of time together, until either ends. It keeps its first
// error, and then has nothing left to read.
type reader struct {
	fields
	rest string
	err  error
	// fixed is set by FX. Spaces are then not passed freely, and each character of the picture takes one of the text.
	fixed bool
	// spare is how many more characters have been passed since the last field than the picture has had.
	// A letter in the picture can stand for one of them.
	spare int
}

func read(text, picture string) (*fields, error) {
	pieces, err := splitTime(picture)
	r := &reader{fields: fields{text: text}, rest: text, err: err}
	for i := 0; i < len(pieces) && r.rest != ""; i++ {
		p := pieces[i]
		if p.keyword != "FX" && (p.keyword != "" || i == 0) {
			r.passSpaces()
		}
		if p.keyword == "" {
			r.literal(p)
			continue
		}
		// A number takes all the digits there are, unless more digits are to follow at once.
		r.keyword(p, i+1 < len(pieces) && !p.unpadded && p.ordinal == "" && startsWithDigit(pieces[i+1]))
		if !r.fixed {
			r.spare = 0
		}
		r.passSpaces()
	}
	return &r.fields, r.err
}

func (r *reader) fail(err error) {
	if r.err == nil {
		r.err = err
	}
	r.rest = ""
}

func errFormat(format string, args ...any) error {
	return sqlerr.New(sqlerr.InvalidDatetimeFormat, format, args...)
}

func (r *reader) failValue(p piece) {
	r.fail(errFormat(`invalid value "%.20s" for "%s"`, r.rest, p.text))
}

func (r *reader) passSpaces() {
	if !r.fixed {
		rest := strings.TrimLeft(r.rest, spaces)
		r.rest, r.spare = rest, r.spare+len(r.rest)-len(rest)
	}
}

func (r *reader) pass() {
	_, size := utf8.DecodeRuneInString(r.rest)
	r.rest = r.rest[size:]
}

// separates reports whether s starts with a space or with ASCII punctuation.
func separates(s string) bool {
	return s != "" && strings.IndexByte(spaces+"!\"#$%&'()*+,-./:;<=>?@[\\]^_`{|}~", s[0]) >= 0
}

// literal passes a character of the text. A separator in the picture passes only a separator.
func (r *reader) literal(p piece) {
	switch separator := !p.quoted && separates(p.text); {
	case r.fixed, separator && separates(r.rest), !separator && r.spare <= 0:
		r.pass()
	default:
		r.spare--
	}
}

// A slot is where the value of a numeric keyword goes, and how many digits it usually has.
type slot struct {
	field field
	width int
}

var slots = map[string]slot{
	"YYYY": {year, 4}, "YYY": {year, 3}, "YY": {year, 2}, "Y": {year, 1}, "CC": {century, 2},
	"IYYY": {year, 4}, "IYY": {year, 3}, "IY": {year, 2}, "I": {year, 1},
	"Q": {ignored, 1}, "MM": {month, 2}, "WW": {week, 2}, "IW": {week, 2}, "W": {weekOfMonth, 1},
	"DDD": {dayOfYear, 3}, "IDDD": {dayOfYear, 3}, "DD": {day, 2}, "D": {weekday, 1}, "ID": {weekday, 1}, "J": {julianDay, 1},
	"HH24": {hour, 2}, "HH12": {hour, 2}, "HH": {hour, 2}, "MI": {minute, 2}, "SS": {second, 2},
	"SSSS": {secondOfDay, 4}, "SSSSS": {secondOfDay, 5}, "MS": {millis, 3}, "US": {micros, 6},
	"FF1": {micros, 1}, "FF2": {micros, 2}, "FF3": {micros, 3}, "FF4": {micros, 4}, "FF5": {micros, 5}, "FF6": {micros, 6},
	"TZM": {zoneMinute, 2},
}

func startsWithDigit(p piece) bool {
	if p.keyword == "" {
		return strings.Contains(decimalDigits, p.text)
	}
	_, numeric := slots[p.keyword]
	return numeric || p.keyword == "Y,YYY"
}

var gregorianKeywords = strings.Fields("YYYY YYY YY Y Y,YYY MM MONTH MON RM WW W DDD DD D")

func (r *reader) keyword(p piece, abuts bool) {
	r.iso = r.iso || p.keyword[0] == 'I'
	r.gregorian = r.gregorian || slices.Contains(gregorianKeywords, p.keyword)
	if r.iso && r.gregorian {
		r.fail(errFormat("invalid combination of date conventions"))
	}
	switch p.keyword {
	case "FX":
		r.fixed = true
	case "MONTH", "MON":
		r.set(p, month, r.oneOf(p, names(12, p, func(i int) string { return time.Month(i + 1).String() })...)+1)
	case "RM":
		r.set(p, month, 12-r.oneOf(p, "XII", "XI", "X", "IX", "VIII", "VII", "VI", "V", "IV", "III", "II", "I"))
	case "DAY", "DY":
		r.set(p, weekday, r.oneOf(p, names(7, p, func(i int) string { return time.Weekday(i).String() })...))
		r.values[weekday]++
	case "AM", "PM":
		r.set(p, afternoon, r.oneOf(p, "AM", "PM"))
	case "A.M.", "P.M.":
		r.set(p, afternoon, r.oneOf(p, "A.M.", "P.M."))
	case "AD", "BC":
		r.set(p, beforeChrist, r.oneOf(p, "AD", "BC"))
	case "A.D.", "B.C.":
		r.set(p, beforeChrist, r.oneOf(p, "A.D.", "B.C."))
	case "TZ", "OF":
		r.fail(sqlerr.New(sqlerr.FeatureNotSupported, `formatting field "%s" is only supported in to_char`, p.text))
	case "TZH":
		r.zoneHours(p, abuts)
	case "Y,YYY":
		r.groupedYear(p)
	default:
		r.numeric(p, abuts)
	}
	r.twelveHour = r.twelveHour || slices.Contains([]string{"HH", "HH12", "AM", "PM", "A.M.", "P.M."}, p.keyword)
}

// set stores a value, unless the text has given the field another.
func (r *reader) set(p piece, f field, value int) {
	if r.values[f] != 0 && r.values[f] != value && f != ignored {
		r.fail(errFormat(`conflicting values for "%s" field in formatting string`, p.text))
	}
	r.values[f] = value
}

// names returns n names, cut to three letters unless the keyword asks for them whole.
func names(n int, p piece, name func(int) string) []string {
	all := make([]string, n)
	for i := range all {
		all[i] = name(i)
		if p.keyword == "MON" || p.keyword == "DY" {
			all[i] = all[i][:3]
		}
	}
	return all
}

func (r *reader) oneOf(p piece, words ...string) int {
	for i, word := range words {
		if len(r.rest) >= len(word) && strings.EqualFold(r.rest[:len(word)], word) {
			r.rest = r.rest[len(word):]
			return i
		}
	}
	r.failValue(p)
	return 0
}

// integer reads a signed number of up to some characters, after any spaces. If exact, it must have that many.
func (r *reader) integer(p piece, most int, exact bool) int {
	r.rest = strings.TrimLeft(r.rest, spaces)
	text := r.rest[:min(most, len(r.rest))]
	unsigned := text
	if strings.HasPrefix(text, "-") || strings.HasPrefix(text, "+") {
		unsigned = text[1:]
	}
	after := strings.TrimLeft(unsigned, decimalDigits)
	text = text[:len(text)-len(after)]
	if len(after) == len(unsigned) || exact && len(text) < most {
		r.failValue(p)
		return 0
	}
	n, err := strconv.ParseInt(text, 10, 32)
	r.rest = r.rest[len(text):]
	if err != nil {
		r.fail(r.errRange())
	}
	return int(n)
}

// number reads into a slot, and returns how many characters that took.
func (r *reader) number(p piece, s slot, abuts bool) int {
	before := len(r.rest)
	if !abuts {
		s.width = before
	}
	r.set(p, s.field, r.integer(p, s.width, abuts))
	return before - len(r.rest)
}

func (r *reader) numeric(p piece, abuts bool) {
	s := slots[p.keyword]
	length := r.number(p, s, abuts)
	switch value := &r.values[s.field]; {
	case s.field == millis && length > 0:
		*value *= int(pow10(max(3-length, 0)))
	case s.field == micros && length > 0:
		*value *= int(pow10(max(6-length, 0)))
		if p.keyword != "US" {
			r.precision = s.width
		}
	case s.field == year:
		r.yearDigits = s.width
		if s.width < 4 && length < 4 {
			*value = nearestYear(*value)
		}
	case p.keyword == "ID":
		*value++
		if *value > 7 {
			*value = 1
		}
	case s.field == zoneMinute:
		r.zoned = true
		return
	}
	r.passOrdinal(p)
}

func (r *reader) passOrdinal(p piece) {
	for range p.ordinal {
		r.pass()
	}
}

// nearestYear completes the last digits of a year to the one nearest 2020.
func nearestYear(n int) int {
	switch {
	case n < 70, n >= 100 && n < 520:
		return n + 2000
	case n < 100:
		return n + 1900
	}
	return n + 1000
}

func (r *reader) groupedYear(p piece) {
	if !strings.Contains(r.rest, ",") {
		r.failValue(p)
	}
	thousands := r.integer(p, len(r.rest), false)
	r.oneOf(p, ",")
	r.set(p, year, 1000*thousands+r.integer(p, 3, false))
	r.yearDigits = 4
	r.passOrdinal(p)
}

// zoneHours reads a sign and the hours. A minus that was passed as one separator too many is the sign.
func (r *reader) zoneHours(p piece, abuts bool) {
	r.zoned = true
	if r.rest != "" && strings.IndexByte("+- ", r.rest[0]) >= 0 {
		r.west, r.rest = r.rest[0] == '-', r.rest[1:]
	} else {
		r.west = r.spare > 0 && strings.HasSuffix(r.text[:len(r.text)-len(r.rest)], "-")
	}
	r.number(p, slot{zoneHour, 2}, abuts)
}
