package descriptors

import (
	"testing"

	"mdcc/internal/limits"
)

func TestSharesLeaveSomeSpare(t *testing.T) {
	for _, nodes := range []int{1, 5} {
		for total := 256 * nodes; total < 1<<21; total += total / 7 {
			s := divide(total, nodes)
			if spare := total - s.SQL - nodes*(s.Store+s.HTTP+s.Peer); spare < nodes*limits.FewestSpareFiles {
				t.Errorf("of %d for %d nodes, %+v leaves %d", total, nodes, s, spare)
			}
		}
	}
	if s := divide(65536, 1); s.SQL < limits.Connections+limits.Greetings || s.Store != limits.StoreFiles {
		t.Errorf("the packaged service's limit gives only %+v", s)
	}
}
