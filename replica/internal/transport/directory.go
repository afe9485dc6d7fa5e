package transport

// A Directory is what a node's configuration says of the other nodes. It is never modified in place.
type Directory struct {
	// Addrs says, by name, where this node reaches others. For one that it lacks, the layout says.
	Addrs map[string]string
	// Stateless names the nodes besides the members that may call the Storage service.
	Stateless []string
}

// Directory returns the one in force.
func (t *Transport) Directory() *Directory { return t.directory.Load() }

// SetDirectory replaces the directory, and dials again each member whose address has changed.
func (t *Transport) SetDirectory(d *Directory) {
	t.directory.Store(d)
	t.relink()
}
