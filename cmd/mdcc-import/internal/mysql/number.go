package mysql

import (
	"fmt"
	"math"
	"math/big"
	"regexp"
	"strconv"
	"strings"

	"mdcc/cmd/mdcc-import/internal/script"
)

const firstYear, lastYear = 1901, 2155

// numberPattern bounds the digits and the exponent, so that exact arithmetic on a match is quick.
var numberPattern = regexp.MustCompile(`^[+-]?(?:\d{1,400}(?:\.\d{0,400})?|\.\d{1,400})(?:[eE][+-]?\d{1,3})?$`)

func hasExponent(number string) bool { return strings.ContainsAny(number, "eE") }

// saturatedInt gives the greatest int64 for too many digits, and 0 for what is no integer.
func saturatedInt(digits string) int64 {
	n, _ := strconv.ParseInt(digits, 10, 64)
	return n
}

// rounded rounds a match of numberPattern, with halves going away from zero.
func rounded(number string, scale int) string {
	r, ok := new(big.Rat).SetString(number)
	if !ok {
		return number
	}
	text := r.FloatString(scale)
	if strings.Trim(text, "-0.") == "" {
		return strings.TrimPrefix(text, "-")
	}
	return text
}

// numberAsText spells a number as MySQL does when it stores one as text.
func numberAsText(number string) (string, error) {
	if hasExponent(number) || !numberPattern.MatchString(number) {
		return "", fmt.Errorf("the spelling of %.40s as text has no translation", number)
	}
	_, fraction, _ := strings.Cut(number, ".")
	return rounded(number, len(fraction)), nil
}

func (col *column) number(t script.Token) (string, error) {
	s := strings.TrimSpace(t.Text)
	if _, err := strconv.ParseInt(s, 10, 64); err != nil && !numberPattern.MatchString(s) {
		return "", fmt.Errorf("%.40q is not a number that it can hold", s)
	}
	switch {
	case col.kind == decimal, col.kind == float && col.scale < 0:
		return s, nil
	case col.kind == float:
		f, _ := strconv.ParseFloat(s, 64) // an infinity is out of range
		whole, unit := math.Floor(f), math.Pow10(col.scale)
		f = whole + math.RoundToEven((f-whole)*unit)/unit
		if math.Abs(f) < math.Pow10(col.digits-col.scale) {
			return strconv.FormatFloat(f, 'g', -1, 64), nil
		}
		return "", fmt.Errorf("%.40s is out of its range", s)
	case t.Kind == script.Number && hasExponent(s): // a float, whose halves go to the even side
		f, _ := strconv.ParseFloat(s, 64) // an infinity is out of range
		s = strconv.FormatFloat(math.RoundToEven(f), 'f', 0, 64)
	case strings.ContainsAny(s, ".eE"):
		s = rounded(s, 0)
	}
	if col.year {
		return fullYear(s, t.Kind == script.Number || len(t.Text) == 4)
	}
	return col.integer(s)
}

func (col *column) integer(digits string) (string, error) {
	n, err := strconv.ParseInt(digits, 10, 64)
	if err != nil {
		large, err := strconv.ParseUint(strings.TrimPrefix(digits, "+"), 10, 64)
		if err != nil || large > col.bounds.greatest || col.identity {
			return "", fmt.Errorf("%.40s is out of its range", digits)
		} else if col.wider != nil {
			return "", errTooNarrow
		}
		return strconv.FormatUint(large, 10), nil
	}
	switch {
	case n < col.bounds.least || n > 0 && uint64(n) > col.bounds.greatest:
		return "", fmt.Errorf("%d is out of its range", n)
	case col.kind == boolean && (n == 0 || n == 1):
		return strconv.FormatBool(n == 1), nil
	case col.kind == boolean:
		return "", errTooNarrow
	}
	return strconv.FormatInt(n, 10), nil
}

// fullYear adds the century to a year of two digits. Zero is either the year 2000 or no year.
func fullYear(digits string, zeroIsNone bool) (string, error) {
	switch year, err := strconv.Atoi(digits); {
	case err == nil && year == 0 && zeroIsNone:
		return "0", nil
	case err == nil && year >= 0 && year < 100:
		return strconv.Itoa(withCentury(year)), nil
	case err == nil && year >= firstYear && year <= lastYear:
		return strconv.Itoa(year), nil
	}
	return "", fmt.Errorf("%.40s is out of its range", digits)
}

func withCentury(year int) int {
	if year < 70 {
		return 2000 + year
	}
	return 1900 + year
}
