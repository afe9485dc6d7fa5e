package replica

import "mdcc/replica/internal/transport"

// SetDirectory takes the members' addresses and the names of the stateless nodes from a configuration that has been
// read again. It does not change who the members are; only Reshape does.
func (n *Node) SetDirectory(members []Member, stateless []string) {
	n.links.SetDirectory(newDirectory(members, stateless))
	n.snapshotDue.Store(true) // a first stateless node needs a state in the archive to read
}

func newDirectory(members []Member, stateless []string) *transport.Directory {
	d := &transport.Directory{Addrs: map[string]string{}, Stateless: stateless}
	for _, m := range members {
		d.Addrs[m.Name] = m.Addr
	}
	return d
}
