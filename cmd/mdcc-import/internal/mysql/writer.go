package mysql

import (
	"fmt"
	"strings"

	"mdcc/internal/limits"
)

// A writer sends statements and rows to the output in the script's order. It gathers rows into batches,
// numbers them as AUTO_INCREMENT would, and reports those that the trial database refuses.
type writer struct {
	output *output
	tables *registry
	report *reporter
	batch  batch
}

// emit writes a statement, after the rows that wait in the batch, or returns why the database refuses it.
func (w *writer) emit(format string, args ...any) error {
	w.flush()
	_, err := w.output.run(fmt.Sprintf(format, args...))
	return err
}

// A step is a statement, or a clause of one, and the definition that it comes from.
type step struct {
	line      int
	what, sql string
}

// emitStep writes a step, or reports it as lost if the trial database refuses it.
func (w *writer) emitStep(prefix string, s step) {
	if err := w.emit("%s%s", prefix, s.sql); err != nil {
		w.report.lose(s.line, "%s is left out: %v", s.what, err)
	}
}

// A batch is the INSERT being gathered. Rows of consecutive statements share it.
type batch struct {
	insertion
	rows  []row
	bytes int
}

// A row has a cell for each of its insertion's written columns.
type row struct {
	line  int
	cells []string
}

func (w *writer) addRow(in insertion, r row) {
	size := 0
	for _, cell := range r.cells {
		size += len(cell)
	}
	b := &w.batch
	if b.head != in.head || b.onConflict != in.onConflict || len(b.rows) == limits.ImportBatchRows || b.bytes+size > limits.ImportBatchBytes {
		w.flush()
	}
	b.insertion, b.rows, b.bytes = in, append(b.rows, r), b.bytes+size
}

func (w *writer) flush() {
	b := w.batch
	w.batch = batch{}
	w.writeRows(b.insertion, b.rows)
}

// writeRows inserts rows. If the trial database refuses them, it tries each half in turn until it has found the rows at fault.
func (w *writer) writeRows(in insertion, rows []row) {
	if len(rows) == 0 || w.output.failure != nil {
		return
	}
	written, err := w.output.run(in.statement(rows))
	if err != nil && len(rows) > 1 {
		w.writeRows(in, rows[:len(rows)/2])
		w.writeRows(in, rows[len(rows)/2:])
		return
	}
	if err != nil && in.onConflict == replace {
		written, err = w.replaceRow(in, rows[0], err)
	}
	if err != nil {
		w.report.lose(rows[0].line, "a row of %s is left out: %v", in.table.name, err)
	}
	in.table.rows += written
}

func (in insertion) statement(rows []row) string {
	var sql strings.Builder
	sql.WriteString(in.head)
	for i, r := range rows {
		if i > 0 {
			sql.WriteByte(',')
		}
		sql.WriteString("\n(" + strings.Join(r.cells, ", ") + ")")
	}
	if in.onConflict == ignore {
		sql.WriteString("\nON CONFLICT DO NOTHING")
	}
	return sql.String()
}

func (w *writer) writePending(t *table) {
	for _, clause := range t.clauses {
		w.emitStep("ALTER TABLE "+t.sql+" ADD ", clause)
	}
	for _, statement := range t.statements {
		w.emitStep("", statement)
	}
	t.clauses, t.statements = nil, nil
}
