package txn

import "mdcc/replica/record"

// Beneath returns the value that a record has in the view's snapshot, whatever the transaction has written over it.
// That of an absent record is zero. It does not count as a read, so it is for a record that the transaction has written.
func (v *View) Beneath(key record.Key) (record.Value, error) {
	if v.err != nil {
		return record.Value{}, v.err
	}
	value, _, err := v.snapshot.Get(v.txn.client.reading(), key)
	return value, readError(err)
}
