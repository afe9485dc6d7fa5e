package wholestack

import (
	"fmt"
)

// checkers judge a cluster that has settled, in this order. The first tells each operation whether it took effect.
var checkers = []struct {
	name  string
	check func(*Session)
}{
	{"answers", checkAnswers},
	{"statuses", checkStatuses},
	{"copies", checkCopies},
	{"indexes", checkIndexes},
	{"catalog", checkConstraints},
}

// judge lets the cluster settle, and runs every checker and every workload's own checks.
func (r *run) judge() {
	r.settle()
	s := r.newSession(pick(r.random, r.cluster.Nodes...), r.fork())
	defer s.Close()
	s.plain = true
	for _, c := range checkers {
		s.workload = c.name
		if r.ctx.Err() == nil {
			c.check(s)
		}
	}
	for _, l := range r.loads {
		s.workload = l.name
		if ruler, ok := l.Workload.(Ruler); ok {
			s.Uphold(ruler.Rules()...)
		}
		if judge, ok := l.Workload.(Judge); ok && r.ctx.Err() == nil {
			judge.Judge(s)
		}
	}
}

// settle waits until nothing that a client began can still take effect, and every node has all that did.
func (r *run) settle() {
	r.heal()
	r.await(func() error {
		for _, n := range r.cluster.Nodes {
			if sessions := n.Server().Status().Connections; sessions > 0 {
				return fmt.Errorf("%v still has %d sessions, whose clients have left", n, sessions)
			}
		}
		return nil
	})
	s := r.newSession(r.cluster.Nodes[0], r.fork())
	defer s.Close()
	r.await(func() error {
		if err := r.supervise(); err != nil {
			return err
		}
		for _, n := range r.cluster.Nodes {
			if pending := n.Server().Status().Pending; pending > 0 {
				return fmt.Errorf("%v has %d transactions with no verdict", n, pending)
			}
		}
		if builds := s.Must(sql("SELECT * FROM mdcc_builds")); len(builds.Rows) > 0 {
			return fmt.Errorf("a build is still under way: %v", builds.Rows)
		}
		return nil
	})
	r.spread()
}

// Enforce checks a rule on the node's present snapshot, unless a fault keeps it from reading.
func (s *Session) Enforce(rule Rule) {
	op, answers := s.Batch(Spec{Bare: true, Plain: true}, sql(rule.Query))
	if len(answers[0].Rows) > 0 {
		s.Failf("%s: %v, as %v read on %v", rule.Breach, last(answers[0].Rows, opsShown), op, s.Node)
	}
}

// Uphold checks rules on the latest state.
func (s *Session) Uphold(rules ...Rule) {
	for _, rule := range rules {
		if rows := s.Must(sql(rule.Query)).Rows; len(rows) > 0 {
			s.Failf("%s: %v, at the end on %v", rule.Breach, last(rows, opsShown), s.Node)
		}
	}
}
