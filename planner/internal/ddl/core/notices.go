package core

import "mdcc/sql/sqlerr"

// Notices sends a notice or a warning to the statement's client.
type Notices func(*sqlerr.Error)

// Inform sends a plain notice.
func (n Notices) Inform(format string, args ...any) {
	n(sqlerr.New(sqlerr.SuccessfulCompletion, format, args...).WithSeverity(sqlerr.Notice))
}

// Skip sends the notice that IF EXISTS or IF NOT EXISTS gives in place of an error.
func (n Notices) Skip(err error) {
	e := sqlerr.From(err)
	code := e.Code
	if code != sqlerr.DuplicateTable && code != sqlerr.DuplicateColumn && code != sqlerr.DuplicateSchema && code != sqlerr.DuplicateObject {
		code = sqlerr.SuccessfulCompletion
	}
	n(sqlerr.New(code, "%s, skipping", e.Message).WithSeverity(sqlerr.Notice))
}

// IfExists returns err, unless it says that an object is missing and the statement has IF EXISTS. That gives a notice.
func (n Notices) IfExists(err error, ifExists bool) error {
	if err == nil || !ifExists {
		return err
	}
	switch sqlerr.From(err).Code {
	case sqlerr.UndefinedTable, sqlerr.UndefinedObject, sqlerr.UndefinedColumn, sqlerr.InvalidSchemaName, sqlerr.InvalidCatalogName:
		n.Skip(err)
		return nil
	default:
		return err
	}
}

// IfNotExists returns err, which says that a name is taken, unless the statement has IF NOT EXISTS. That gives a notice.
func (n Notices) IfNotExists(err error, ifNotExists bool) error {
	if !ifNotExists {
		return err
	}
	n.Skip(err)
	return nil
}
