package node

// Live implements monitor.Node.
func (n *Node) Live() (names []string) {
	for _, p := range n.replica.Status().Peers {
		if p.Live {
			names = append(names, p.Name)
		}
	}
	return names
}
