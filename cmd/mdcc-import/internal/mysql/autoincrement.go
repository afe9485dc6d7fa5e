package mysql

import (
	"errors"
	"fmt"
	"math"
	"strconv"
)

// A numbering gives one INSERT's rows their AUTO_INCREMENT values as InnoDB would, since later rows may refer to them.
// At the first row that needs a value, InnoDB reserves one for each row of the statement. Those it does not use are lost.
type numbering struct {
	keepZero bool
	// unreserved is how many values the next reservation takes.
	unreserved int64
	// next and end bound what is left of the reservation. Both are 0 before the first.
	next, end int64
}

// addNumberedRow adds a row whose ith cell is of the AUTO_INCREMENT column.
func (w *writer) addNumberedRow(in insertion, r row, i int, n *numbering) error {
	t, given := in.table, r.cells[i]
	if given == null || given == "DEFAULT" || given == "0" && !n.keepZero {
		if n.next >= n.end {
			w.settleNext(t, in.written[i])
			n.next, n.end = t.next, add(t.next, max(n.unreserved, 1))
			t.next = n.end
		}
		r.cells[i] = strconv.FormatInt(n.next, 10)
	} else if n.end != 0 && in.onConflict == replace {
		return errors.New("the row is left out, since a REPLACE that both makes and gives AUTO_INCREMENT values may fail in MySQL")
	}
	after, inserted := add(saturatedInt(r.cells[i]), 1), true
	switch {
	case in.onConflict != ignore:
		w.addRow(in, r)
	case n.end == 0: // a dump's rows stay in batches, and those that went in are counted later
		w.addRow(in, r)
		t.unsettled, inserted = true, false
	default: // the next row's value depends on whether this one goes in
		w.flush()
		before := t.rows
		w.writeRows(in, []row{r})
		inserted = t.rows > before
	}
	if inserted {
		t.next = max(t.next, after)
	}
	if n.end != 0 {
		n.unreserved--
		if inserted {
			n.next = max(n.next, after)
		}
	}
	return nil
}

// settleNext raises a table's next value past the rows that have not been counted in it.
func (w *writer) settleNext(t *table, col *column) {
	if t.unsettled {
		w.flush()
		highest, _ := w.output.ask(fmt.Sprintf("max(%s) FROM %s", col.sql, t.sql)) // only a broken trial fails, which ends the import
		t.next, t.unsettled = max(t.next, add(saturatedInt(string(highest)), 1)), false
	}
}

// restartNumbers makes a table's identity column go on from where MySQL's would.
func (w *writer) restartNumbers(t *table, col *column) {
	w.settleNext(t, col)
	if t.next > 1 {
		w.emitStep("", step{col.line, "the next value of " + t.name + "." + col.name,
			fmt.Sprintf("ALTER TABLE %s ALTER COLUMN %s RESTART WITH %d", t.sql, col.sql, min(t.next, col.greatest()))})
	}
}

func add(a, b int64) int64 { return min(a, math.MaxInt64-b) + b }
