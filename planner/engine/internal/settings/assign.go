package settings

import (
	"math"
	"slices"
	"strconv"
	"strings"
	"time"

	"mdcc/sql/ast"
	"mdcc/sql/charset"
	"mdcc/sql/sqlerr"
	"mdcc/sql/types"
	"mdcc/sql/types/datetime"
)

// The functions that make an assigner take a function to store the meaning, or nil if it has none.

func errValue(name, value string) *sqlerr.Error {
	return sqlerr.New(sqlerr.InvalidParameterValue, `invalid value for parameter "%s": "%s"`, name, value)
}

func errUnsupported(name, value string, supported ...string) error {
	return sqlerr.Unsupported("%s = '%s'", name, value).WithHint("The only supported value is '%s'.", strings.Join(supported, "' or '"))
}

func text(_ *Values, _, value string) (string, error) { return value, nil }

func stored(store func(*Values, string)) assigner {
	return func(v *Values, _, value string) (string, error) {
		store(v, value)
		return value, nil
	}
}

func short(bytes int, store func(*Values, string)) assigner {
	return func(v *Values, name, value string) (string, error) {
		store(v, value)
		if len(value) > bytes {
			return "", sqlerr.New(sqlerr.InvalidParameterValue, `parameter "%s" may have at most %d bytes`, name, bytes)
		}
		return value, nil
	}
}

// only refuses all but one of the values that are valid in PostgreSQL.
func only(valid assigner, supported string) assigner {
	return func(v *Values, name, value string) (string, error) {
		shown, err := valid(v, name, value)
		if err == nil && shown != supported {
			err = errUnsupported(name, value, supported)
		}
		return shown, err
	}
}

func oneOf(store func(*Values, string), choices ...string) assigner {
	return func(v *Values, name, value string) (string, error) {
		choice := strings.ToLower(value)
		if b, err := Bool(name, value); err == nil && slices.Contains(choices, OnOff(b)) {
			choice = OnOff(b)
		}
		if !slices.Contains(choices, choice) {
			return "", errValue(name, value).WithHint("Available values: %s.", strings.Join(choices, ", "))
		}
		if store != nil {
			store(v, choice)
		}
		return choice, nil
	}
}

// Bool reads the value of a Boolean setting.
func Bool(name, value string) (bool, error) {
	b, err := types.Bool.Parse(nil, value)
	if err != nil {
		return false, sqlerr.New(sqlerr.InvalidParameterValue, `parameter "%s" requires a Boolean value`, name)
	}
	return b.Bool(), nil
}

// OnOff prints the value of a Boolean setting.
func OnOff(b bool) string {
	if b {
		return "on"
	}
	return "off"
}

func boolean(store func(*Values, bool)) assigner {
	return func(v *Values, name, value string) (string, error) {
		b, err := Bool(name, value)
		if store != nil {
			store(v, b)
		}
		return OnOff(b), err
	}
}

// A unit is a multiple of a setting's base unit.
type unit struct {
	name string
	size float64
}

// Largest first.
var (
	timeUnits   = []unit{{"d", 86_400_000}, {"h", 3_600_000}, {"min", 60_000}, {"s", 1000}, {"ms", 1}, {"us", 0.001}}
	memoryUnits = []unit{{"TB", 1 << 30}, {"GB", 1 << 20}, {"MB", 1 << 10}, {"kB", 1}, {"B", 1.0 / (1 << 10)}}
)

// quantity reads a number with an optional unit. It returns it in the base unit, and printed in
// the largest unit that divides it.
func quantity(name, value string, low, high int, units []unit) (int, string, error) {
	number, scale := strings.TrimSpace(value), 1.0
	suffix := strings.TrimLeft(number, "+-.0123456789")
	if i := slices.IndexFunc(units, func(u unit) bool { return u.name == strings.TrimSpace(suffix) }); i >= 0 {
		number, scale = strings.TrimSuffix(number, suffix), units[i].size
	}
	f, err := strconv.ParseFloat(number, 64)
	if err != nil || math.IsNaN(f) {
		invalid := errValue(name, value)
		if units != nil {
			names := make([]string, len(units))
			for i, u := range units {
				names[i] = u.name
			}
			invalid = invalid.WithHint("Valid units for this parameter are %s.", strings.Join(names, ", "))
		}
		return 0, "", invalid
	}
	f = math.RoundToEven(f * scale)
	if f < float64(low) || f > float64(high) {
		return 0, "", sqlerr.New(sqlerr.InvalidParameterValue, `%s is outside the valid range for parameter "%s" (%d .. %d)`, value, name, low, high)
	}
	for _, u := range units {
		if f != 0 && math.Mod(f, u.size) == 0 {
			return int(f), strconv.Itoa(int(f/u.size)) + u.name, nil
		}
	}
	return int(f), strconv.Itoa(int(f)), nil
}

func integer(low, high int, store func(*Values, int)) assigner {
	return func(v *Values, name, value string) (string, error) {
		n, shown, err := quantity(name, value, low, high, nil)
		if store != nil {
			store(v, n)
		}
		return shown, err
	}
}

func duration(store func(*Values, time.Duration)) assigner {
	return func(v *Values, name, value string) (string, error) {
		ms, shown, err := quantity(name, value, 0, math.MaxInt32, timeUnits)
		if store != nil {
			store(v, time.Duration(ms)*time.Millisecond)
		}
		return shown, err
	}
}

func memory(_ *Values, name, value string) (string, error) {
	_, shown, err := quantity(name, value, 64, math.MaxInt32, memoryUnits)
	return shown, err
}

// applicationName keeps a name short and printable, since it ends up in logs.
func applicationName(v *Values, _, value string) (string, error) {
	name := []byte(value[:min(len(value), 63)])
	for i, b := range name {
		if b < ' ' || b > '~' {
			name[i] = '?'
		}
	}
	v.Application = string(name)
	return v.Application, nil
}

func encoding(v *Values, name, value string) (string, error) {
	var ok bool
	v.Encoding, ok = charset.Lookup(value)
	if !ok {
		return "", errValue(name, value)
	}
	return v.Encoding.Name, nil
}

var messageLevel = oneOf(func(v *Values, level string) {
	v.Warnings = level != "error"
	v.Notices = v.Warnings && level != "warning"
}, "debug5", "debug4", "debug3", "debug2", "debug1", "debug", "log", "info", "notice", "warning", "error")

func timeZone(v *Values, name, value string) (string, error) {
	var err error
	v.Zone, err = datetime.ParseZoneSetting(value)
	if err != nil {
		return "", errValue(name, value)
	}
	return v.Zone.Name(), nil
}

func dateStyle(v *Values, name, value string) (string, error) {
	dayFirst := v.DayFirst
	for word := range strings.SplitSeq(strings.ToLower(value), ",") {
		switch strings.TrimSpace(word) {
		case "iso":
		case "mdy", "us", "noneuro", "noneuropean", "default":
			dayFirst = false
		case "dmy", "euro", "european":
			dayFirst = true
		case "sql", "postgres", "german", "ymd":
			return "", errUnsupported(name, value, "ISO, MDY", "ISO, DMY")
		default:
			return "", errValue(name, value)
		}
	}
	v.DayFirst = dayFirst
	if dayFirst {
		return "ISO, DMY", nil
	}
	return "ISO, MDY", nil
}

func intervalStyle(v *Values, name, value string) (string, error) {
	style, err := oneOf(nil, "postgres", "postgres_verbose", "sql_standard", "iso_8601")(v, name, value)
	switch style {
	case "postgres":
		v.IntervalStyle = datetime.StylePostgres
	case "iso_8601":
		v.IntervalStyle = datetime.StyleISO8601
	case "postgres_verbose", "sql_standard":
		err = sqlerr.Unsupported("%s = '%s'", name, value).WithHint("Use postgres or iso_8601.")
	}
	return style, err
}

// Isolation reads an isolation level.
func Isolation(name, value string) (ast.Isolation, error) {
	level, err := oneOf(nil, string(ast.Serializable), string(ast.RepeatableRead), string(ast.ReadCommitted), string(ast.ReadUncommitted))(nil, name, value)
	return ast.Isolation(level), err
}

func isolation(v *Values, name, value string) (string, error) {
	var err error
	v.Isolation, err = Isolation(name, value)
	return string(v.Isolation), err
}

// searchPath reads a list of names, each perhaps in double quotes.
func searchPath(v *Values, name, value string) (string, error) {
	v.SearchPath = nil
	for rest := strings.TrimSpace(value); rest != ""; {
		schema, after, ok := cutName(rest)
		after, more := strings.CutPrefix(strings.TrimSpace(after), ",")
		rest = strings.TrimSpace(after)
		if !ok || more != (rest != "") {
			return "", errValue(name, value).WithDetail("List syntax is invalid.")
		}
		v.SearchPath = append(v.SearchPath, schema)
	}
	return value, nil
}

func cutName(s string) (name, rest string, ok bool) {
	if s[0] != '"' {
		end := strings.IndexAny(s+",", ", \t\r\n")
		return strings.ToLower(s[:end]), s[end:], end > 0
	}
	for rest = s; ; name += `"` {
		var part string
		part, rest, ok = strings.Cut(rest[1:], `"`)
		name += part
		if !strings.HasPrefix(rest, `"`) {
			return name, rest, ok
		}
	}
}
