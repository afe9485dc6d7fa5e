package replica

import (
	"time"

	"mdcc/internal/version"
	"mdcc/replica/internal/protocol"
	"mdcc/replica/internal/upgrade"
)

// Format returns the format that every node of the cluster can read. It never falls.
func (n *Node) Format() version.Format { return n.format.InForce() }

// Format returns a format that covers all of the snapshot's records.
func (s *Snapshot) Format() version.Format { return s.node.Format() }

// storeSwitch returns the switch of a node whose store is open.
func (n *Node) storeSwitch(isNew bool) *upgrade.Switch {
	return upgrade.New(upgrade.Config{
		InForce: n.disk.Format(), ExpectsStateless: len(n.stateless) > 0 && !isNew,
		Mark: func(f version.Format) error {
			if err := n.disk.MarkFormat(f); err != nil {
				n.diskFailed(err)
				return err
			}
			if !isNew {
				n.log.Info("every node reads a newer format, which is now in force; older versions of mdcc cannot run in this cluster", "format", f)
			}
			return nil
		},
	})
}

// statelessSwitch returns the switch of a node that stores nothing, and follows its host.
func statelessSwitch() *upgrade.Switch {
	return upgrade.New(upgrade.Config{InForce: version.Format1, Mark: func(version.Format) error { return nil }})
}

// awaitNewestFormat polls the switch, since a node with no peers hears nothing that would move it.
func (n *Node) awaitNewestFormat() {
	for n.Format() < version.Newest && n.format.Poll() == nil {
		select {
		case <-n.running.Done():
			return
		case <-time.After(4 * protocol.TickEvery):
		}
	}
}
