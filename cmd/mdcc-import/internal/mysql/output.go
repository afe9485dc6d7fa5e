package mysql

import (
	"bufio"
	"errors"
	"fmt"
	"strings"

	"mdcc/cmd/mdcc-import/internal/trial"
	"mdcc/internal/limits"
)

// An output writes only the statements that the trial database has taken, so what it writes loads.
type output struct {
	trial *trial.Database
	out   *bufio.Writer
	// failure ends the import: the trial database has broken, or a write has failed.
	failure error
}

// run tries a statement and writes it, and returns how many rows it changed.
func (o *output) run(sql string) (rows int, _ error) {
	result, err := o.trial.Run(sql)
	if err == nil {
		rows = int(result.CommandTag.RowsAffected())
		_, err = o.out.WriteString(sql + ";\n")
	}
	return rows, o.check(err)
}

// ask returns the value of an expression as text, which is nil for NULL. It writes nothing.
func (o *output) ask(expression string) ([]byte, error) {
	result, err := o.trial.Run("SELECT " + expression)
	if err != nil {
		return nil, o.check(err)
	}
	return result.Rows[0][0], nil
}

func (o *output) check(err error) error {
	if _, refused := errors.AsType[trial.Refusal](err); !refused && o.failure == nil {
		o.failure = err
	}
	return err
}

// emit writes a statement, after the rows that wait in the batch, or returns why the database refuses it.
func (c *converter) emit(format string, args ...any) error {
	c.flush()
	_, err := c.output.run(fmt.Sprintf(format, args...))
	return err
}

// A step is a statement, or a clause of one, and the definition that it comes from.
type step struct {
	line      int
	what, sql string
}

// emitStep reports the step as lost if the database refuses it.
func (c *converter) emitStep(prefix string, s step) {
	if err := c.emit("%s%s", prefix, s.sql); err != nil {
		c.lose(s.line, "%s is left out: %v", s.what, err)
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

func (c *converter) addRow(in insertion, r row) {
	size := 0
	for _, cell := range r.cells {
		size += len(cell)
	}
	b := &c.batch
	if b.head != in.head || b.onConflict != in.onConflict || len(b.rows) == limits.ImportBatchRows || b.bytes+size > limits.ImportBatchBytes {
		c.flush()
	}
	b.insertion, b.rows, b.bytes = in, append(b.rows, r), b.bytes+size
}

func (c *converter) flush() {
	b := c.batch
	c.batch = batch{}
	c.writeRows(b.insertion, b.rows)
}

// writeRows halves a batch that is refused, until it has found the rows at fault.
func (c *converter) writeRows(in insertion, rows []row) {
	if len(rows) == 0 || c.output.failure != nil {
		return
	}
	written, err := c.output.run(in.statement(rows))
	if err != nil && len(rows) > 1 {
		c.writeRows(in, rows[:len(rows)/2])
		c.writeRows(in, rows[len(rows)/2:])
		return
	}
	if err != nil && in.onConflict == replace {
		written, err = c.replaceRow(in, rows[0], err)
	}
	if err != nil {
		c.lose(rows[0].line, "a row of %s is left out: %v", in.table.name, err)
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
