package system

import (
	"slices"
	"strings"

	"mdcc/catalog"
	"mdcc/catalog/spell"
	"mdcc/sql/ast"
	"mdcc/sql/parse"
	"mdcc/sql/sqlerr"
	"mdcc/sql/types"
)

// splitName reads a name given as a string. Unlike in a statement, no word is reserved.
func splitName(text string) (ast.Name, error) {
	var parts []string
	invalid := sqlerr.New(sqlerr.InvalidName, "invalid name syntax")
	for rest := strings.TrimSpace(text); ; rest = strings.TrimSpace(rest[1:]) {
		var part string
		part, rest = cutIdent(rest)
		if part == "" {
			return ast.Name{}, invalid
		}
		parts = append(parts, part)
		rest = strings.TrimSpace(rest)
		if rest == "" {
			break
		}
		if rest[0] != '.' {
			return ast.Name{}, invalid
		}
	}
	if len(parts) > 3 {
		return ast.Name{}, sqlerr.New(sqlerr.SyntaxError, "improper relation name (too many dotted names): %s", text)
	}
	parts = append(make([]string, 3-len(parts)), parts...)
	return ast.Name{Database: parts[0], Schema: parts[1], Name: parts[2]}, nil
}

// cutIdent returns the identifier that text starts with, or "" if there is none.
func cutIdent(text string) (ident, rest string) {
	if !strings.HasPrefix(text, `"`) {
		end := strings.IndexAny(text+".", ". \t\r\n")
		return strings.Map(func(r rune) rune { return pick(r >= 'A' && r <= 'Z', r+'a'-'A', r) }, text[:end]), text[end:]
	}
	var pieces []string
	for rest = text; strings.HasPrefix(rest, `"`); {
		piece, after, closed := strings.Cut(rest[1:], `"`)
		if !closed {
			return "", ""
		}
		pieces, rest = append(pieces, piece), after
	}
	return strings.Join(pieces, `"`), rest
}

func relationNamed(s *catalog.Scope, text string) (catalog.Relation, error) {
	n, err := splitName(text)
	if err != nil {
		return catalog.Relation{}, err
	}
	return s.Relation(n)
}

func roleNamed(s *catalog.Scope, name string) (*catalog.Role, error) {
	if r := s.Catalog.Role(name); r != nil {
		return r, nil
	}
	return nil, sqlerr.New(sqlerr.UndefinedObject, "role %q does not exist", name)
}

func typeNamed(s *catalog.Scope, text string) (catalog.OID, error) {
	n, err := parse.TypeName(text)
	if err != nil {
		return 0, sqlerr.New(sqlerr.SyntaxError, "invalid type name %q", text)
	}
	n.Pos = 0
	t, err := s.Type(n)
	if err != nil {
		return 0, err
	}
	return t.OID, nil
}

// ObjectOID implements types.Names.
func (s *Session) ObjectOID(reg *types.Type, text string) (catalog.OID, error) {
	switch {
	case s.scope == nil:
		return 0, sqlerr.Unsupported("a name of type %s here", reg)
	case reg.Is(types.RegType):
		return typeNamed(s.scope, text)
	case reg.Is(types.RegClass):
		r, err := relationNamed(s.scope, text)
		return r.OID, err
	}
	n, err := splitName(text)
	switch {
	case !slices.ContainsFunc(args{types.RegNamespace, types.RegRole, types.RegProc, types.RegCollation}, reg.Is):
		return 0, sqlerr.Unsupported("a name of type %s", reg)
	case err != nil:
		return 0, err
	case reg.Is(types.RegNamespace):
		return oidOf(s.scope.Schema(n.String()))
	case reg.Is(types.RegRole):
		return oidOf(roleNamed(s.scope, n.String()))
	case reg.Is(types.RegProc):
		return procedureNamed(s.scope, n.Name)
	}
	if c, err := types.CollationNamed(n.Name); err == nil {
		return c.OID, nil
	}
	return 0, sqlerr.New(sqlerr.UndefinedObject, "collation %q does not exist", n.Name)
}

func oidOf(d catalog.Descriptor, err error) (catalog.OID, error) {
	if err != nil {
		return 0, err
	}
	return d.Header().OID, nil
}

// ObjectName implements types.Names.
func (s *Session) ObjectName(reg *types.Type, id catalog.OID) (string, bool) {
	if s.scope == nil {
		return "", false
	}
	cat := s.scope.Catalog
	switch {
	case reg.Is(types.RegClass) && s.scope.Sees(cat.RelationByOID(id).Schema):
		return spell.Relation(s.scope, id), true
	case reg.Is(types.RegType) && typeByOID(s.scope, id) != nil:
		return plainTypeName(s.scope, cat.Type(id)), true
	case reg.Is(types.RegNamespace) && s.scope.Sees(id), reg.Is(types.RegRole) && catalog.ByOID[*catalog.Role](cat, id) != nil:
		return parse.QuoteIdent(nameOf(cat, id)), true
	case reg.Is(types.RegProc) || reg.Is(types.RegProcedure):
		if p, ok := procedureByOID(s.scope, id); ok {
			return parse.QuoteIdent(p.Name), true
		}
	case reg.Is(types.RegCollation):
		if c := types.CollationByOID(id); c != nil {
			return parse.QuoteIdent(c.Name), true
		}
	}
	return "", false
}

// plainTypeName spells a type of which no modifier is known.
func plainTypeName(s *catalog.Scope, t *types.Type) string {
	if t.Is(types.Bpchar) || t.Is(types.Bpchar.Array()) {
		return t.String()
	}
	return spell.Type(s, t)
}

// typeByOID returns nil for a type of another database.
func typeByOID(s *catalog.Scope, id catalog.OID) *types.Type {
	if t := s.Catalog.Type(id); t != nil && s.Sees(typeHeader(s.Catalog, t).Parent) {
		return t
	}
	return nil
}

// typeHeader gives the schema and owner of any type. An array has its element's.
func typeHeader(c *catalog.Catalog, t *types.Type) catalog.Object {
	if t.IsArray() {
		t = t.Elem
	}
	if u := catalog.ByOID[*catalog.UserType](c, t.OID); u != nil {
		return u.Object
	}
	return catalog.Object{Parent: catalog.SystemSchemaOID, Owner: catalog.SuperuserOID}
}
