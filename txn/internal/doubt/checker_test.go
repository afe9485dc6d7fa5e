package doubt

import (
	"context"
	"errors"
	"testing"

	"mdcc/replica"
	"mdcc/replica/record"
)

type cutOffNode struct{ err error }

func (n cutOffNode) Barrier(context.Context, ...record.Space) error { return n.err }
func (n cutOffNode) Snapshot() (*replica.Snapshot, error)           { panic("a snapshot before the barrier") }

func TestNoSightIsClearedWithoutABarrier(t *testing.T) {
	node := cutOffNode{errors.New("no majority")}
	if _, err := MissedAny(t.Context(), node, []*Sight{{}}); !errors.Is(err, node.err) {
		t.Errorf("got %v", err)
	}
}

func TestAPanicInACheckIsItsStatementsError(t *testing.T) {
	c := NewChecker(cutOffNode{})
	defer c.Drop()
	if err := c.check([]*Sight{{}}); err == nil {
		t.Error("the check passed")
	}
}

func TestTheCatalogMattersOnlyWhereNoTableWasRead(t *testing.T) {
	head, descriptors := record.Span{Start: record.NewKey(record.SchemaSpace, nil, 0)}, record.PrefixSpan(record.SchemaSpace, nil)
	table := record.PrefixSpan(record.FirstTable, nil)
	for want, spans := range map[record.Span][]record.Span{table: {head, descriptors, table}, head: {head, descriptors}} {
		if got := (&Sight{Spans: spans}).essentials(); len(got) != 1 || got[0] != want {
			t.Errorf("of %v, got %v", spans, got)
		}
	}
}
