package lookup

import (
	"strings"

	"mdcc/catalog"
	"mdcc/sql/ast"
	"mdcc/sql/sqlerr"
)

// Relation finds a relation. Unless kind is empty, it must be of that kind.
func Relation(scope *catalog.Scope, name ast.Name, kind ast.ObjectKind) (catalog.Relation, error) {
	name.Pos = 0
	r, err := scope.Relation(name)
	switch {
	case err != nil:
		return r, err
	case r.Kind().System():
		return r, sqlerr.New(sqlerr.InsufficientPrivilege, "permission denied: %q is a system catalog", r.Name)
	case kind != "" && KindOf(r) != kind:
		article := "a"
		if kind == ast.IndexObject {
			article = "an"
		}
		return r, sqlerr.New(sqlerr.WrongObjectType, "%q is not %s %s", r.Name, article, Noun(kind))
	}
	return r, nil
}

// OwnedRelation finds a relation. Unless kind is empty, it must be of that kind.
func OwnedRelation(scope *catalog.Scope, name ast.Name, kind ast.ObjectKind) (catalog.Relation, error) {
	r, err := Relation(scope, name, kind)
	if err != nil {
		return r, err
	}
	return r, scope.RequireOwner(r.Descriptor())
}

// OwnedTable finds a stored table.
func OwnedTable(scope *catalog.Scope, name ast.Name) (*catalog.Table, error) {
	r, err := OwnedRelation(scope, name, ast.TableObject)
	return r.Table, err
}

// TableWith finds a table on which the session has a privilege.
func TableWith(scope *catalog.Scope, name ast.Name, p catalog.Privileges) (*catalog.Table, error) {
	r, err := Relation(scope, name, ast.TableObject)
	if err != nil {
		return nil, err
	}
	return r.Table, scope.Require(r.Table, p)
}

// AnyIfTable returns the kind to look for in the statements in which TABLE stands for any relation.
func AnyIfTable(kind ast.ObjectKind) ast.ObjectKind {
	if kind == ast.TableObject {
		return ""
	}
	return kind
}

// KindOf returns the keyword by which statements name a relation.
func KindOf(r catalog.Relation) ast.ObjectKind {
	return ast.ObjectKind(strings.ToUpper(r.Kind().Noun()))
}

// SequencesOf returns the sequences that belong to a table's columns. Any other descriptor has none.
func SequencesOf(scope *catalog.Scope, d catalog.Descriptor) (owned []*catalog.Sequence) {
	for dependent := range scope.Catalog.Dependents(d.Header().OID) {
		if seq, ok := dependent.(*catalog.Sequence); ok && seq.Table == d.Header().OID {
			owned = append(owned, seq)
		}
	}
	return owned
}
