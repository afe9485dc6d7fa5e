package draft

import (
	"testing"

	"mdcc/catalog"
	"mdcc/planner/internal/bind/budget"
	"mdcc/planner/internal/rel"
	"mdcc/sql/types"
)

func TestFinishKeepsOnlyWhatIsRead(t *testing.T) {
	d := New(&budget.Budget{})
	src := d.NewSource(&catalog.Table{Columns: []*catalog.Column{{Type: types.Int4}, {Type: types.Int4}}}, "t")
	var computed []rel.Definition
	d.Define(&computed, src.Ref(0), "unread")
	read := d.Define(&computed, src.Ref(1), "read")
	d.SetResult(rel.Compute(&rel.Scan{Source: src}, computed), []rel.Column{{Slot: read.Slot}})
	if !d.Named().Has(src.Slot(0)) {
		t.Error("a column that nothing reads must still count for privileges")
	}
	s := d.Finish()
	if kept := s.Root.(*rel.Project).Columns; len(kept) != 1 || src.Want[0] || !src.Want[1] || s.Slots != 4 {
		t.Errorf("kept %d definitions of %d slots, and wants %v", len(kept), s.Slots, src.Want)
	}
}
