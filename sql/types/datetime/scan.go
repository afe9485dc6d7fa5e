package datetime

import (
	"errors"
	"math"
	"strconv"
	"strings"

	"mdcc/sql/sqlerr"
)

// The faults of a literal. describe gives them their messages.
var (
	errSyntax = errors.New("syntax")
	errField  = errors.New("field")
	errOffset = errors.New("offset")
)

func describe(err error, typeName, text string) error {
	switch {
	case errors.Is(err, errSyntax):
		return sqlerr.New(sqlerr.InvalidDatetimeFormat, `invalid input syntax for type %s: "%s"`, typeName, text)
	case errors.Is(err, errField) && typeName == "interval":
		return sqlerr.New(sqlerr.IntervalFieldOverflow, `interval field value out of range: "%s"`, text)
	case errors.Is(err, errField):
		return sqlerr.New(sqlerr.DatetimeFieldOverflow, `date/time field value out of range: "%s"`, text)
	case errors.Is(err, errOffset):
		return sqlerr.New(sqlerr.InvalidTimeZoneDisplacementValue, `time zone displacement out of range: "%s"`, text)
	case sqlerr.Is(err, sqlerr.DatetimeFieldOverflow):
		return sqlerr.New(sqlerr.DatetimeFieldOverflow, `%s out of range: "%s"`, strings.Fields(typeName)[0], text)
	}
	return err
}

type tokenKind uint8

const (
	tokenNumber   tokenKind = iota // 12, 1.5
	tokenClock                     // 04:05:06.7
	tokenCompound                  // 1999-01-08, jan-08-1999, europe/paris
	tokenSigned                    // -8, +05:30, -1-2
	tokenWord                      // january, pm, -infinity
)

type token struct {
	kind tokenKind
	text string
}

// No valid literal has this many tokens, or one of this length.
const (
	maxTokens     = 25
	maxTokenBytes = 256
)

func isDigit(c byte) bool  { return c-'0' <= 9 }
func isLetter(c byte) bool { return c-'a' < 26 }

const (
	digits  = "0123456789"
	letters = "abcdefghijklmnopqrstuvwxyz"
)

// scan splits a literal in lower case into tokens. Other punctuation only separates them.
func scan(s string, tokens []token) ([]token, error) {
	at := func(i int) byte {
		if i < len(s) {
			return s[i]
		}
		return 0
	}
	skip := func(i int, set string) int { return len(s) - len(strings.TrimLeft(s[i:], set)) }
	for s != "" {
		var kind tokenKind
		var end int
		switch c := s[0]; {
		case isDigit(c):
			end = skip(0, digits)
			switch next := at(end); {
			case next == ':':
				kind, end = tokenClock, skip(end, digits+":.")
			case next == '.' && at(skip(end+1, digits)) != '.' && !isLetter(at(end+1)):
				end = skip(end+1, digits)
			case (next == '-' || next == '/' || next == '.') && isDigit(at(end+1)):
				kind, end = tokenCompound, skip(end, digits+s[end:end+1])
			case next == '-' || next == '/' || next == '.':
				kind, end = tokenCompound, skip(end, digits+letters+s[end:end+1])
			}
		case c == '.':
			end = skip(1, digits)
		case isLetter(c):
			kind, end = tokenWord, skip(0, letters)
			if next := at(end); next == '-' || next == '/' || next == '.' || next == '_' || (next == '+' || isDigit(next)) && !isKeyword(s[:end]) {
				kind, end = tokenCompound, skip(end, digits+letters+"+-/_.:")
			}
		case c == '+' || c == '-':
			if gap := skip(1, " "); gap > 1 {
				s = s[:1] + s[gap:]
			}
			kind, end = tokenSigned, skip(1, digits+":.-")
			if !isDigit(at(1)) {
				kind, end = tokenWord, skip(1, letters)
			}
		case c >= 0x7f:
			return nil, errSyntax
		default:
			s = s[1:]
			continue
		}
		if len(tokens) == maxTokens || end > maxTokenBytes {
			return nil, errSyntax
		}
		tokens, s = append(tokens, token{kind, s[:end]}), s[end:]
	}
	return tokens, nil
}

// parseNumber reads digits that fit 32 bits.
func parseNumber(s string) (int, error) {
	n, err := strconv.ParseUint(s, 10, 31)
	switch {
	case err == nil:
		return int(n), nil
	case errors.Is(err, strconv.ErrRange):
		return 0, errField
	}
	return 0, errSyntax
}

// parseFraction reads the digits after a point as microseconds.
func parseFraction(s string) (int64, error) {
	if s == "" {
		return 0, nil
	}
	f, err := strconv.ParseFloat("."+s, 64)
	if err != nil {
		return 0, errSyntax
	}
	return int64(math.RoundToEven(f * MicrosPerSecond)), nil
}

// parseClock reads h:m, h:m:s, h:m:s.f or m:s.f. The hours are not bounded by a day.
func parseClock(s string) (hours, micros int64, err error) {
	s, fraction, hasFraction := strings.Cut(s, ".")
	var parts [3]int64
	n := 0
	for part := range strings.SplitSeq(s, ":") {
		if n == len(parts) {
			return 0, 0, errSyntax
		}
		if part != "" {
			parts[n], err = strconv.ParseInt(part, 10, 64)
			if errors.Is(err, strconv.ErrSyntax) {
				return 0, 0, errSyntax
			}
		}
		n++
	}
	if n == 2 && hasFraction {
		parts = [3]int64{0, parts[0], parts[1]}
	}
	if parts[1] < 0 || parts[1] > 59 || parts[2] < 0 || parts[2] > 60 {
		return 0, 0, errField
	}
	micros, err = parseFraction(fraction)
	return parts[0], micros + parts[1]*MicrosPerMinute + parts[2]*MicrosPerSecond, err
}

// parseOffset reads +h, +hhmm, +h:m or +h:m:s.
func parseOffset(s string) (Zone, error) {
	var parts [3]int
	texts := strings.SplitN(s[1:], ":", len(parts))
	for i, text := range texts {
		var err error
		parts[i], err = parseNumber(text)
		if err != nil {
			return Zone{}, err
		}
	}
	if len(texts) == 1 && len(s) > 3 {
		parts[0], parts[1] = parts[0]/100, parts[0]%100
	}
	if parts[0] > 15 || parts[1] > 59 || parts[2] > 59 {
		return Zone{}, errOffset
	}
	offset := parts[0]*3600 + parts[1]*60 + parts[2]
	if s[0] == '-' {
		offset = -offset
	}
	return FixedZone(offset), nil
}
