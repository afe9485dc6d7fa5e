package mysql

import (
	"fmt"
	"maps"
	"slices"
	"strconv"
	"strings"

	"mdcc/internal/limits"
)

// A registry holds the tables that the script has created and not dropped, and the names that are in use in the translation.
type registry struct {
	all    []*table             // in the order of their creation
	byName map[[2]string]*table // by database and name
	names  map[string]bool      // the names that have been claimed, each prefixed with its scope
}

func (r *registry) add(key [2]string, t *table) {
	r.all = append(r.all, t)
	r.byName[key] = t
}

// remove forgets a table, and frees the names that it had claimed.
func (r *registry) remove(t *table) {
	for _, name := range t.claimed {
		delete(r.names, name)
	}
	maps.DeleteFunc(r.byName, func(_ [2]string, other *table) bool { return other == t })
	r.all = slices.DeleteFunc(r.all, func(other *table) bool { return other == t })
}

// claim reserves a name for a table or a part of it, and returns it quoted. If the scope has the name already, it adds a
// number. That happens with indexes, whose names are unique within a table in MySQL, but within a schema here.
func (r *registry) claim(t *table, scope, wanted string) string {
	name := fold(wanted)
	for n := 2; r.names[scope+name] || scope == t.sql+"." && slices.Contains(systemColumns, name); n++ {
		suffix := "_" + strconv.Itoa(n)
		name = clip(fold(wanted), limits.IdentifierBytes-len(suffix)) + suffix
	}
	r.names[scope+name], t.claimed = true, append(t.claimed, scope+name)
	return quoteName(name)
}

// find returns the table with a name, or nil. If none matches exactly it ignores case, as a server on Windows or macOS does.
func (r *registry) find(key [2]string) *table {
	if t := r.byName[key]; t != nil {
		return t
	}
	for _, t := range r.all {
		if strings.EqualFold(t.name, key[1]) && r.byName[[2]string{key[0], t.name}] == t {
			return t
		}
	}
	return nil
}

func (r *registry) lookup(key [2]string) (*table, error) {
	if t := r.find(key); t != nil {
		return t, nil
	}
	return nil, fmt.Errorf("the table %s is not defined in this file", key[1])
}

func (r *registry) isReferenced(parent *table) bool {
	return slices.ContainsFunc(r.all, func(t *table) bool {
		return slices.ContainsFunc(t.foreignKeys, func(fk foreignKey) bool { return r.find(fk.parent) == parent })
	})
}
