// Package naming checks that a new or renamed object may have its name, and makes up the names that a statement
// leaves out, as PostgreSQL does. It only reads a scope, and has no state.
//
// A name is free in the catalog that the statement sees. The catalog itself keeps two concurrent transactions from
// both committing one name.
package naming

import (
	"strconv"
	"strings"
	"unicode/utf8"

	"mdcc/catalog"
	"mdcc/sql/sqlerr"
)

// MaxBytes is the longest identifier, as in PostgreSQL.
const MaxBytes = 63

// Choose makes up a name as PostgreSQL does: table_columns_label, with the longer of the
// first two parts cut to fit, and a number after the label while the name is taken.
func Choose(table string, columns []string, label string, taken func(string) bool) string {
	for n := 0; ; n++ {
		first, second, suffix := table, strings.Join(columns, "_"), "_"+label
		if n > 0 {
			suffix += strconv.Itoa(n)
		}
		room := MaxBytes - len(suffix) - min(len(second), 1)
		for len(first)+len(second) > room {
			if len(first) > len(second) {
				first = first[:len(first)-1]
			} else {
				second = second[:len(second)-1]
			}
		}
		name := wholeRunes(first)
		if second != "" {
			name += "_" + wholeRunes(second)
		}
		if !taken(name + suffix) {
			return name + suffix
		}
	}
}

func wholeRunes(s string) string {
	for !utf8.ValidString(s) {
		s = s[:len(s)-1]
	}
	return s
}

// Constraint returns the name given for a table's constraint if it is free. If none is given, it makes up one that no
// table of the schema has.
func Constraint(scope *catalog.Scope, t *catalog.Table, given string, columns []string, label string) (string, error) {
	if given == "" {
		taken := func(name string) bool { return len(scope.Catalog.TablesWithConstraint(t.Parent, name)) > 0 }
		return Choose(t.Name, columns, label, taken), nil
	}
	if t.HasConstraint(given) {
		return "", sqlerr.New(sqlerr.DuplicateObject, "constraint %q for relation %q already exists", given, t.Name)
	}
	return given, nil
}

// Repeated returns the first name that a list has twice.
func Repeated(names []string) (string, bool) {
	seen := map[string]bool{}
	for _, name := range names {
		if seen[name] {
			return name, true
		}
		seen[name] = true
	}
	return "", false
}
