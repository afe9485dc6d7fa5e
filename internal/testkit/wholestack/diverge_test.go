package wholestack

import (
	"fmt"
	"testing"

	"mdcc/internal/dev/relay"
	"mdcc/internal/testkit/wholestack/rig"
)

// TestAnOldCopyDecidesAgain has a node that was put back from an old copy meet only a node that cannot tell, so that
// the two sell what has been sold already. When the third is back, no two nodes may go on with different buyers.
// No run could be judged after that, so it is not one of the faults.
func TestAnOldCopyDecidesAgain(t *testing.T) {
	t.Parallel()
	r, err := start(t.Context(), Options{Seed: 1, Shape: []int{1, 1, 1}, Patience: *patience})
	if err != nil {
		t.Fatal(err)
	}
	defer r.close()
	s := r.newStage()
	defer s.host.Close()
	witness, ignorant, restored := s.Nodes[0], s.Nodes[1], s.Nodes[2]
	s.At(witness).Create("CREATE TABLE sales (item int PRIMARY KEY, buyer text)")
	r.spread()
	old := restored.Disk.Copy()

	s.Sever([]*rig.Node{ignorant}, s.Others(ignorant), relay.Cut)
	s.At(witness).Must(sql("INSERT INTO sales VALUES (1, 'first') ON CONFLICT DO NOTHING"))
	s.stop(witness)
	s.stop(restored)
	restored.Disk = old
	s.Sever(s.Nodes, s.Nodes, relay.Up)
	s.boot(restored, nil)
	s.Await(func() error { // on a slow machine, the ignorant node may have seen a later vote after all
		if restored.Fault() != nil {
			return nil
		}
		spec := Spec{Bare: true, Plain: true, Settings: []string{"mdcc.slo = '5s'"}}
		op, _ := s.At(ignorant).Batch(spec, sql("INSERT INTO sales VALUES (1, 'second') ON CONFLICT DO NOTHING"))
		return retryIfExcused(op)
	})

	s.boot(witness, nil)
	s.Await(func() error {
		buyers := map[string]*rig.Node{}
		for _, n := range s.Nodes {
			if fault := n.Fault(); fault != nil {
				continue
			}
			op, answers := s.At(n).Batch(Spec{Bare: true, Plain: true}, sql("SELECT buyer FROM sales"))
			if op.Fate != Succeeded {
				return fmt.Errorf("%v neither serves nor stops", n)
			}
			buyers[answers[0].Text()] = n
		}
		if len(buyers) > 1 {
			return fmt.Errorf("the nodes serve different buyers: %v", buyers)
		}
		return nil
	})
	for _, report := range r.reports() {
		t.Error(report)
	}
}
