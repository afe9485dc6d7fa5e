package wholestack

import (
	"fmt"

	"mdcc/internal/testkit/wholestack/rig"
)

// checkIndexes has each region check every index against its table, as mdcc verify does.
func checkIndexes(s *Session) {
	for _, nodes := range s.run.cluster.Regions {
		s.run.await(func() error { return auditIndexes(s, nodes[0]) })
	}
}

// auditIndexes has one node check its region's indexes. It returns an error if the node could not make the check.
func auditIndexes(s *Session, n *rig.Node) error {
	server := n.Server()
	if server == nil {
		return fmt.Errorf("%v is off", n)
	}
	audit, err := server.Audit(s.run.ctx)
	if err == nil && audit.Faults > 0 {
		s.Failf("an index disagrees with its table on %v: %q", n, last(audit.Problems, opsShown))
	}
	return err
}
