package txn

import (
	"context"

	"mdcc/replica/record"
)

// Announce sends notes to the listeners of every node that is in reach, this one included.
// It belongs to no transaction, and needs no other region.
func (db *DB) Announce(ctx context.Context, notes ...Note) error {
	encoded, err := encodeNotes(notes)
	if err != nil {
		return err
	}
	return db.node.Publish(ctx, record.Effects{Notes: encoded})
}

// LiveNodes returns the names of the storage nodes that this node hears from.
func (db *DB) LiveNodes() (names []string) {
	for _, p := range db.node.Status().Peers {
		if p.Live {
			names = append(names, p.Name)
		}
	}
	return names
}

// Node returns this node's name.
func (db *DB) Node() string { return db.node.NodeName() }

// Quorate reports whether every shard has a majority of live acceptors.
func (db *DB) Quorate() bool { return db.node.Status().Quorate }
