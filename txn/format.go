package txn

import "mdcc/internal/version"

// Format returns the format that every node of the cluster can read. Nothing newer may be stored or sent.
func (db *DB) Format() version.Format { return db.node.Format() }

// Format is that of the transaction's DB.
func (t *Txn) Format() version.Format { return t.node.Format() }
