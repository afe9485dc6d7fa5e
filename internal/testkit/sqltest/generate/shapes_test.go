package generate_test

import (
	"fmt"
	"strings"
	"testing"

	"mdcc/internal/testkit/sqltest"
	"mdcc/internal/testkit/sqltest/generate"
	"mdcc/pgwire"
	"mdcc/pgwire/pgwiretest"
	"mdcc/txn/txntest"
)

// TestShapesChangeNoAnswer gives the same statements to regions of 1, 2 and 3 nodes, and to a node with no storage.
// They have the same plans, so even the order of the rows must agree.
func TestShapesChangeNoAnswer(t *testing.T) {
	shapes := []txntest.Shape{{Nodes: 1}, {Nodes: 2}, {Nodes: 3}, {Nodes: 2, Stateless: true}}
	for seed := *firstSeed; seed < *firstSeed+max(*seeds/2, 1); seed++ {
		t.Run(fmt.Sprint("seed=", seed), func(t *testing.T) {
			t.Parallel()
			var sessions []*sqltest.Session
			for _, shape := range shapes {
				sessions = append(sessions, sqltest.Connect(t, pgwiretest.Serve(t, shape.Cluster(t, 1), pgwire.Options{}).URL("")))
			}
			g := generate.New(seed)
			statements := g.Schema()
			for range 30 {
				statements = append(append(statements, g.Write()...), g.Query(), g.Query(), g.Query())
			}
			withRows := 0
			for _, s := range statements {
				options := sqltest.Options{Args: s.Args, Extended: len(s.Args) > 0}
				want := sessions[0].Exec(s.SQL, options)
				for i, other := range sessions[1:] {
					if got := other.Exec(s.SQL, options); got != want {
						t.Fatalf("%s; -- %q\n---- on one node\n%s---- with %+v\n%s%v", s.SQL, s.Args, want, shapes[i+1], got, other.LastError)
					}
				}
				if strings.Count(want, "\n") > 3 {
					withRows++
				}
			}
			if withRows == 0 {
				t.Error("the queries test too little")
			}
		})
	}
}
