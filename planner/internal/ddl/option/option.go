// Package option checks and applies the options that several kinds of statement share: placements, PostgreSQL's
// storage parameters, collations and the default settings of sessions. Its functions change only what they are given.
package option

import (
	"strconv"
	"strings"

	"mdcc/sql/ast"
	"mdcc/sql/sqlerr"
	"mdcc/sql/types"
)

// The options that this database adds to PostgreSQL's.
const (
	HomeRegion = "home_region"
	Ballots    = "ballots"
	Counters   = "counters"
)

// Invalid returns the error for an option's value.
func Invalid(format string, args ...any) error {
	return sqlerr.New(sqlerr.InvalidParameterValue, format, args...)
}

// Set assigns an option to a field, if the statement gave it.
func Set[T any](field, option *T) {
	if option != nil {
		*field = *option
	}
}

// CheckStorage accepts PostgreSQL's parameters for pages and vacuuming, which cannot change a result.
func CheckStorage(o ast.Option) error {
	switch name := strings.TrimPrefix(o.Name, "toast."); name {
	case "fillfactor":
		if n, err := strconv.Atoi(o.Value); err != nil || n < 10 || n > 100 {
			return sqlerr.New(sqlerr.InvalidParameterValue, "value %s out of bounds for option %q", o.Value, o.Name).
				WithDetail(`Valid values are between "10" and "100".`)
		}
	case "toast_tuple_target", "parallel_workers", "vacuum_index_cleanup", "vacuum_truncate",
		"log_autovacuum_min_duration", "deduplicate_items":
	default:
		if !strings.HasPrefix(name, "autovacuum_") {
			return sqlerr.New(sqlerr.InvalidParameterValue, "unrecognized parameter %q", o.Name)
		}
	}
	return nil
}

// Collated returns a type in the collation that a COLLATE clause names. The name is nil if there is no such clause.
func Collated(t *types.Type, name *ast.Name) (*types.Type, error) {
	if name == nil {
		return t, nil
	}
	collation, err := types.CollationNamed(name.Name)
	if err != nil {
		return nil, sqlerr.At(err, name.Position())
	}
	return t.WithCollation(collation), nil
}

// AssignSetting applies SET or RESET to a role's or a database's defaults for sessions. The session that runs the
// statement has already checked the setting.
func AssignSetting(settings *map[string]string, s ast.Set) {
	switch name, value := strings.ToLower(s.Name), strings.Join(s.Values, ", "); {
	case name == "":
		*settings = nil
	case len(s.Values) == 0:
		delete(*settings, name)
	case *settings == nil:
		*settings = map[string]string{name: value}
	default:
		(*settings)[name] = value
	}
}
