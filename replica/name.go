package replica

// NodeName returns the name that the node has in the configuration.
func (n *Node) NodeName() string { return n.name }
