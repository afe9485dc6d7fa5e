package history

import (
	"errors"
	"fmt"
	"slices"
)

// A Level is an isolation level, as SQL spells it.
type Level string

// The levels.
const (
	ReadCommitted  Level = "read committed"
	RepeatableRead Level = "repeatable read"
	Serializable   Level = "serializable"
)

// Levels has them from the weakest up.
var Levels = []Level{ReadCommitted, RepeatableRead, Serializable}

// forbidden has Adya's cycles, each with the weakest level that rules it out. A connection's order counts as a dependency.
var forbidden = []struct {
	name          string
	from          Level
	first, others dependency
}{
	{"G0", ReadCommitted, writeWrite, writeWrite},
	{"G1c", ReadCommitted, writeRead | session, writeWrite | writeRead | session},
	{"G-single", RepeatableRead, readWrite, writeWrite | writeRead | session},
	{"G2-item", Serializable, readWrite, writeWrite | writeRead | session | readWrite},
}

// CheckLists returns the first anomaly that a level forbids. Aborted and intermediate reads (G1a, G1b) and lost updates (P4)
// are forbidden at every level. Fates and txns are by id, and final has each list as it ended.
func CheckLists(level Level, fates []Fate, txns map[int]ListTxn, final [][]int) error {
	committed, err := committedTxns(fates, txns, final)
	if err != nil {
		return err
	}
	g := make(graph, len(fates))
	for _, list := range final {
		for i := 1; i < len(list); i++ {
			g.add(writerOf(list[i-1]), writerOf(list[i]), writeWrite)
		}
	}
	for _, id := range committed {
		for _, before := range txns[id].Follows {
			g.add(before, id, session)
		}
		for i, op := range txns[id].Ops {
			if op.Append || op.Unanswered {
				continue
			}
			if err := g.addRead(id, txns[id].Ops, i, final[op.List]); err != nil {
				return fmt.Errorf("%w: T%d read %v of list %d, which ended as %v", err, id, op.Saw, op.List, final[op.List])
			}
		}
	}
	for _, f := range forbidden {
		if slices.Index(Levels, level) < slices.Index(Levels, f.from) {
			break
		} else if cycle := g.cycle(f.first, f.others); cycle != "" {
			return fmt.Errorf("%s, which %s forbids: %s", f.name, level, cycle)
		}
	}
	return nil
}

// committedTxns checks that each transaction's appends are stored whole, once and in order, or not at all, as its
// client was told. It returns those that committed.
func committedTxns(fates []Fate, txns map[int]ListTxn, final [][]int) (committed []int, _ error) {
	type placed struct{ list, element int }
	stored := map[int][]placed{}
	for list, elements := range final {
		for _, e := range elements {
			if _, known := txns[writerOf(e)]; !known {
				return nil, fmt.Errorf("list %d holds %d, which nobody appended", list, e)
			}
			stored[writerOf(e)] = append(stored[writerOf(e)], placed{list, e})
		}
	}
	for id, fate := range fates {
		if stored[id] == nil && fate != Committed {
			continue
		}
		var appended []placed
		for i, op := range txns[id].Ops {
			if op.Append {
				appended = append(appended, placed{op.List, Element(id, i)})
			}
		}
		slices.SortStableFunc(appended, func(a, b placed) int { return a.list - b.list })
		if fate != Committed && fate != Unknown || !slices.Equal(appended, stored[id]) {
			return nil, fmt.Errorf("the transaction T%d appended %v and was answered as %s, but %v is stored", id, appended, fate, stored[id])
		}
		committed = append(committed, id)
	}
	return committed, nil
}

// addRead adds the dependencies of a transaction's i-th operation, given how the list that it read ended.
func (g graph) addRead(id int, ops []ListOp, i int, final []int) error {
	saw := ops[i].Saw
	if slices.ContainsFunc(saw, func(e int) bool { return !slices.Contains(final, e) }) {
		return errors.New("G1a, a read of what never committed")
	} else if len(saw) > len(final) || !slices.Equal(saw, final[:len(saw)]) {
		return errors.New("two orders of one list")
	}
	appendsLater := false
	for j, op := range ops {
		if op.Append && op.List == ops[i].List {
			appendsLater = appendsLater || j > i
			if slices.Contains(saw, Element(id, j)) != (j < i) {
				return errors.New("a read that disagrees with its own transaction's appends")
			}
		}
	}
	last := -1
	if len(saw) > 0 {
		last = writerOf(saw[len(saw)-1])
		g.add(last, id, writeRead)
	}
	if len(saw) == len(final) {
		return nil
	}
	switch next := writerOf(final[len(saw)]); {
	case next == id:
	case next == last:
		return errors.New("G1b, a read of part of a transaction")
	case appendsLater:
		return errors.New("P4, a lost update")
	default:
		g.add(id, next, readWrite)
	}
	return nil
}
