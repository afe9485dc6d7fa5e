package version

// A Format is a generation of all that nodes store and send to one another. A cluster has one format in force,
// which rises once every node can read a newer one, and never falls.
//
// Nodes hear of a rise at slightly different times. So what is written in the older format must stay correct after it.
type Format uint32

// The formats. They are stored by number, and CHANGELOG.md says which release brought each.
const (
	Format1 Format = iota + 1
	// Format2 stores definitions as bound trees, and says which rules an index's keys were computed by.
	Format2
	// Format3 stores a write set once, and lets changes to different tables of the catalog commit side by side.
	Format3

	// Newest is the latest format that this build reads. It reads all earlier ones too.
	Newest = Format3
)
