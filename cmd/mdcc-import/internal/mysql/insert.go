package mysql

import (
	"errors"
	"fmt"
	"slices"

	"mdcc/cmd/mdcc-import/internal/script"
)

// An insertTranslator translates INSERT and REPLACE, and alters a column that could not otherwise hold a value.
type insertTranslator struct {
	session *session
	tables  *registry
	values  *valueTranslator
	writer  *writer
	report  *reporter
}

// onConflict says what becomes of a row that shares a unique key with another.
type onConflict uint8

const (
	refuse onConflict = iota
	ignore
	replace
)

// insertion is an INSERT's target.
type insertion struct {
	table *table
	// given are the columns that the rows have values for. written are those of the translation: the ones that
	// are carried over, and then that of AUTO_INCREMENT if the rows do not give it.
	given, written    []*column
	head              string
	onConflict        onConflict
	checksForeignKeys bool
}

var errNotValues = errors.New("only an INSERT of plain VALUES is carried over")

func (it *insertTranslator) insert(ts script.Tokens) error {
	start := ts.Find("VALUES", "VALUE")
	if start == len(ts) || ts.Find("ON", "RETURNING") < len(ts) {
		return errNotValues
	}
	if err := it.session.decodeAll(ts[:start]); err != nil {
		return err
	}
	rows := ts[start+1:].Split()
	if len(rows) == 0 || len(rows[len(rows)-1]) == 0 {
		return &script.Error{Line: ts[len(ts)-1].Line, Message: "the INSERT ends where a row should be: the file may have been cut short"}
	}
	in, err := it.target(ts[:start], rows[0])
	if err != nil {
		return err
	}
	it.session.transaction.wrote(ts[0].Line, it.session.autocommit)
	numbers := &numbering{keepZero: it.session.hasMode("NO_AUTO_VALUE_ON_ZERO"), unreserved: int64(len(rows))}
	for _, row := range rows {
		if len(row) == 0 {
			it.report.lose(ts[0].Line, "a row of %s is missing between two commas", in.table.name)
		} else if err := it.report.attempt(row, func(row script.Tokens) error { return it.insertRow(in, row, numbers) }); err != nil {
			return err
		}
	}
	return nil
}

func (it *insertTranslator) target(ts, firstRow script.Tokens) (in insertion, err error) {
	in.checksForeignKeys = it.session.checksForeignKeys
	if ts[0].Is("REPLACE") {
		in.onConflict = replace
	}
	for ts = ts[1:]; ts.At(0).Is("LOW_PRIORITY", "HIGH_PRIORITY", "DELAYED", "IGNORE", "INTO"); ts = ts[1:] {
		if ts[0].Is("IGNORE") {
			in.onConflict = ignore
		}
	}
	in.table, err = it.tables.lookup(it.session.tableName(&ts))
	if err != nil {
		return in, err
	}
	names, rest, listed := ts.Group()
	if len(rest) > 0 || !listed && len(ts) > 0 {
		return in, errNotValues
	}
	for _, name := range names.Split() {
		col, err := in.table.column(name.At(len(name) - 1).Text)
		if err != nil {
			return in, err
		} else if len(name) > 1 && !name[len(name)-2].Is(".") {
			return in, errSyntax
		}
		in.given = append(in.given, col)
	}
	if allDefaults := len(firstRow) == 2; len(names) == 0 && !allDefaults {
		in.given = slices.DeleteFunc(slices.Clone(in.table.columns), func(col *column) bool { return col.invisible })
	}
	in.written = slices.DeleteFunc(slices.Clone(in.given), func(col *column) bool { return col.kind == omitted })
	for _, col := range in.table.columns {
		if col.kind != omitted && (col.identity || len(in.given) == 0) && !slices.Contains(in.written, col) {
			in.written = append(in.written, col)
		}
	}
	if len(in.written) == 0 {
		return in, errors.New("it has no column that is carried over")
	}
	in.head = fmt.Sprintf("INSERT INTO %s (%s) VALUES", in.table.sql, list(in.written))
	return in, nil
}

func (it *insertTranslator) insertRow(in insertion, ts script.Tokens, numbers *numbering) error {
	inside, rest, ok := ts.Group()
	values := inside.Split()
	if !ok || len(rest) > 0 || len(values) != len(in.given) {
		return fmt.Errorf("the row does not have one value for each column of %s", in.table.name)
	}
	r := row{ts[0].Line, make([]string, 0, len(in.written))}
	for i, col := range in.given {
		if col.kind == omitted {
			continue
		}
		cell, err := it.cell(in.table, col, values[i])
		if err != nil {
			return fmt.Errorf("the row is left out, for %s.%s: %w", in.table.name, col.name, err)
		}
		r.cells = append(r.cells, cell)
	}
	for len(r.cells) < len(in.written) {
		r.cells = append(r.cells, "DEFAULT")
	}
	if i := slices.IndexFunc(in.written, func(col *column) bool { return col.identity }); i >= 0 {
		return it.writer.addNumberedRow(in, r, i, numbers)
	}
	it.writer.addRow(in, r)
	return nil
}

// cell translates a value, and first changes the column if that lets it hold the value.
func (it *insertTranslator) cell(t *table, col *column, ts script.Tokens) (string, error) {
	sql, err := it.values.translate(col, ts, false)
	line := ts.At(0).Line
	if damage, ok := errors.AsType[damaged](err); ok {
		it.report.lose(line, "a value of %s.%s: %v", t.name, col.name, damage)
		return sql, nil
	}
	switch {
	case errors.Is(err, errTooNarrow):
		if err := it.widen(t, col); err != nil {
			return "", err
		}
		it.report.note(line, "%s.%s becomes %s, to hold %s", t.name, col.name, col.typeSQL, excerpt(ts))
		return it.cell(t, col, ts)
	case errors.Is(err, errNoSuchValue), errors.Is(err, errEmptyValue):
		if col.notNull {
			if err := it.writer.emit("ALTER TABLE %s ALTER COLUMN %s DROP NOT NULL", t.sql, col.sql); err != nil {
				return "", fmt.Errorf("%s would become NULL, but the %w", excerpt(ts), err)
			}
			col.notNull = false
		}
		lost := errors.Is(err, errNoSuchValue)
		if lost || !col.notedNull {
			it.report.add(Finding{line, lost, fmt.Sprintf("%s in %s.%s becomes NULL", excerpt(ts), t.name, col.name)})
		}
		col.notedNull = col.notedNull || !lost
		return null, nil
	}
	return sql, err
}

// widen gives a column that exists already its wider type.
func (it *insertTranslator) widen(t *table, col *column) error {
	wide, using := *col, ""
	if col.kind == boolean {
		using = " USING CAST(" + col.sql + " AS integer)"
	}
	wide.columnType, wide.defaultSQL = *col.wider, ""
	it.values.setDefault(t, &wide)
	change := fmt.Sprintf("ALTER COLUMN %s DROP DEFAULT, ALTER COLUMN %[1]s TYPE %s%s", col.sql, wide.typeSQL, using)
	if wide.defaultSQL != "" {
		change += fmt.Sprintf(", ALTER COLUMN %s SET DEFAULT %s", col.sql, wide.defaultSQL)
	}
	if wide.unsigned && !col.unsigned {
		change += fmt.Sprintf(", ADD CHECK (%s >= 0)", col.sql)
	}
	err := it.writer.emit("ALTER TABLE %s %s", t.sql, change)
	if err == nil {
		*col = wide
	}
	return err
}
