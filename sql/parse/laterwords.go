package parse

import (
	"fmt"
	"strings"

	pg "github.com/pganalyze/pg_query_go/v6"
	"google.golang.org/protobuf/reflect/protoreflect"
)

// The grammar is that of a later PostgreSQL than 15, and has more keywords. Here those are ordinary names.
// One that the grammar would not take as every name is overwritten by a stand-in of the same length,
// and put back in the tree.

// isLaterKeyword reports whether PostgreSQL 15 does not know a keyword.
func isLaterKeyword(kind pg.Token) bool {
	switch kind {
	case pg.Token_SYSTEM_USER, pg.Token_MERGE_ACTION, pg.Token_JSON, pg.Token_JSON_ARRAY, pg.Token_JSON_ARRAYAGG,
		pg.Token_JSON_EXISTS, pg.Token_JSON_OBJECT, pg.Token_JSON_OBJECTAGG, pg.Token_JSON_QUERY, pg.Token_JSON_SCALAR,
		pg.Token_JSON_SERIALIZE, pg.Token_JSON_TABLE, pg.Token_JSON_VALUE,
		pg.Token_ABSENT, pg.Token_CONDITIONAL, pg.Token_EMPTY_P, pg.Token_ERROR_P, pg.Token_FORMAT, pg.Token_INDENT, pg.Token_KEEP,
		pg.Token_KEYS, pg.Token_NESTED, pg.Token_OMIT, pg.Token_PATH, pg.Token_PLAN, pg.Token_QUOTES, pg.Token_SCALAR,
		pg.Token_SOURCE, pg.Token_STRING_P, pg.Token_TARGET, pg.Token_UNCONDITIONAL:
		return true
	}
	return false
}

// hidesName reports whether the i-th token is a later keyword that the grammar would not read as a name.
func (s *source) hidesName(i int) bool {
	switch t := s.tokens[i]; {
	case !t.restricts || s.overwritten(i):
		return false
	case t.kind == pg.Token_JSON: // it passes for a column and for the type, but not for a function
		return s.kind(i+1) == openParen
	}
	return true
}

// disguiseLaterWords overwrites the keywords that hide names, and returns the names by their stand-ins.
func (s *source) disguiseLaterWords() (names map[string]string) {
	var standIns map[string]string
	for i := range s.tokens {
		if !s.hidesName(i) {
			continue
		}
		if names == nil {
			names, standIns = map[string]string{}, map[string]string{}
		}
		name := strings.ToLower(s.spelling(i))
		standIn, chosen := standIns[name]
		if !chosen {
			standIn = s.unusedName(len(name), names)
			standIns[name] = standIn
		}
		if standIn != "" {
			names[standIn] = name
			s.overwrite(i, i, standIn)
		}
	}
	return names
}

// unusedName returns an identifier of at least four bytes that is not taken, and that the text does not have.
// If there is none it returns the empty string, and the keyword stays.
func (s *source) unusedName(length int, taken map[string]string) string {
	text := strings.ToLower(s.text)
	for n := range 100 {
		if name := fmt.Sprintf("_$%0*d", length-2, n); taken[name] == "" && !strings.Contains(text, name) {
			return name
		}
	}
	return ""
}

// restoreNames replaces the stand-ins in a tree of the grammar's. Constants are the user's own.
func restoreNames(m protoreflect.Message, names map[string]string) {
	if _, constant := m.Interface().(*pg.A_Const); constant {
		return
	}
	m.Range(func(field protoreflect.FieldDescriptor, v protoreflect.Value) bool {
		switch {
		case field.IsList() && field.Kind() == protoreflect.MessageKind:
			for i := range v.List().Len() {
				restoreNames(v.List().Get(i).Message(), names)
			}
		case field.IsList():
		case field.Kind() == protoreflect.MessageKind:
			restoreNames(v.Message(), names)
		case field.Kind() == protoreflect.StringKind && names[v.String()] != "":
			m.Set(field, protoreflect.ValueOfString(names[v.String()]))
		}
		return true
	})
}
