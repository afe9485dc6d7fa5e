package mysql

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"

	"mdcc/cmd/mdcc-import/internal/trial"
	"mdcc/sql/sqlerr"
)

// replaceRow does what REPLACE does once its row has been refused as a duplicate: it deletes every row that
// shares a unique key with it, and inserts it. It returns the change in the number of rows.
func (w *writer) replaceRow(in insertion, r row, cause error) (int, error) {
	t := in.table
	if refusal, ok := errors.AsType[trial.Refusal](cause); !ok || refusal.Code != string(sqlerr.UniqueViolation) {
		return 0, cause
	}
	if in.checksForeignKeys && w.tables.isReferenced(t) { // foreign keys are added last, so their actions would be missed
		return 0, errors.New("REPLACE would delete a row that a foreign key may refer to: import a dump taken after it")
	}
	deleted := 0
	var deletes []string
	for _, key := range t.uniqueKeys {
		var equalities []string
		for _, part := range key {
			if part.column == nil {
				return 0, fmt.Errorf("REPLACE is not carried over for a table with a unique key on an expression: %w", cause)
			}
			value := fmt.Sprintf("CAST(%s AS %s)", in.valueOf(part.column, r), part.column.typeSQL)
			equalities = append(equalities, part.compared(part.column.sql)+" = "+part.compared(value))
		}
		deletes = append(deletes, fmt.Sprintf("DELETE FROM %s WHERE %s", t.sql, strings.Join(equalities, " AND ")))
	}
	for _, statement := range deletes {
		n, err := w.output.run(statement)
		if err != nil {
			return -deleted, err
		}
		deleted += n
	}
	written, err := w.output.run(in.statement([]row{r}))
	return written - deleted, err
}

// valueOf returns what a row gives a column, or else the column's default.
func (in insertion) valueOf(col *column, r row) string {
	if i := slices.Index(in.written, col); i >= 0 && r.cells[i] != "DEFAULT" {
		return r.cells[i]
	}
	return cmp.Or(col.defaultSQL, null)
}
