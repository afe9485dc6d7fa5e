package mysql

import "mdcc/cmd/mdcc-import/internal/script"

// A transaction follows what a script has begun and not ended. Rows are written as they come, so a script
// that leaves anything open at its end cannot be imported: it has been cut short, or MySQL would undo a part of it.
type transaction struct {
	// These are the lines of the open BEGIN, the first uncommitted row and the open LOCK TABLES. Each is 0 if there is none.
	begun, uncommitted, locked int
}

// follow takes note of a statement that is not an INSERT.
func (t *transaction) follow(ts script.Tokens) {
	switch first := ts.At(0); {
	case first.Is("BEGIN", "START"):
		t.begun, t.uncommitted, t.locked = first.Line, 0, 0
	case first.Is("COMMIT"), first.Is("ROLLBACK") && ts.Find("TO") == len(ts):
		t.begun, t.uncommitted = 0, 0
	case first.Is("LOCK"):
		t.uncommitted, t.locked = 0, first.Line
	case first.Is("UNLOCK") && t.locked != 0:
		t.uncommitted, t.locked = 0, 0
	case first.Is("CREATE", "ALTER", "DROP"):
		t.uncommitted = 0
	}
}

func (t *transaction) wrote(line int, autocommit bool) {
	if !autocommit && t.uncommitted == 0 {
		t.uncommitted = line
	}
}

// end returns an error if anything is open.
func (t *transaction) end() error {
	switch {
	case t.begun != 0:
		return &script.Error{Line: t.begun, Message: "the transaction that starts here has no COMMIT: the file may have been cut short"}
	case t.uncommitted != 0:
		return &script.Error{Line: t.uncommitted, Message: "autocommit is off, and the rows from here on have no COMMIT: the file may have been cut short"}
	case t.locked != 0:
		return &script.Error{Line: t.locked, Message: "the tables that are locked here have no UNLOCK TABLES: the file may have been cut short"}
	}
	return nil
}
