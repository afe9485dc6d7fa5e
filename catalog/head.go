package catalog

import (
	"bytes"
	"crypto/sha256"
	"encoding/json"

	"mdcc/internal/version"
	"mdcc/replica/record"
	"mdcc/sql/sqlerr"
)

// The head is the record that tells one catalog from another. From Format3 on it is a counter, which holds
// sums.total. Before that it is this struct in JSON, and before the first schema change it is absent.
type head struct {
	// Format is the cluster's at the last schema change, or 0 before the first.
	Format version.Format `json:"format"`
	// LastOID is the greatest that has been given out, and Digest is sums.xor. A counter has neither.
	LastOID OID    `json:"last_oid"`
	Digest  []byte `json:"digest"`

	stored record.Value
}

// newHead returns the head of a catalog with the given sums.
func newHead(format version.Format, s *sums, lastOID OID) (head, error) {
	if format >= version.Format3 {
		return head{Format: version.Format3, stored: record.Value{Counter: true, Amount: s.total}}, nil
	}
	h := head{Format: format, LastOID: lastOID, Digest: bytes.Clone(s.xor[:])}
	encoded, err := json.Marshal(h)
	h.stored.Bytes = encoded
	return h, err
}

func decodeHead(stored record.Value) (head, error) {
	h := head{stored: stored}
	switch {
	case stored.Counter:
		h.Format = version.Format3
		return h, nil
	case len(stored.Bytes) == 0:
		h.LastOID = firstDatabaseOID
		return h, nil
	}
	if err := json.Unmarshal(stored.Bytes, &h); err != nil {
		return h, corrupt("its head cannot be read: %v", err)
	}
	if h.Format > version.Newest {
		return h, sqlerr.New(sqlerr.FeatureNotSupported, "the catalog has format %d, and this release reads up to %d", h.Format, version.Newest).
			WithHint("Upgrade this node.")
	}
	return h, nil
}

// is reports whether h is the stored head. Every statement asks, so it must not allocate.
func (h *head) is(stored record.Value) bool {
	return h.stored.Amount.Cmp(stored.Amount) == 0 && bytes.Equal(h.stored.Bytes, stored.Bytes)
}

// commutes reports whether changes add to the head, and so can commit side by side.
func (h *head) commutes() bool { return h.stored.Counter }

// sumsUp reports whether h is the head of a catalog with the given sums.
func (h *head) sumsUp(s *sums) bool {
	if h.commutes() {
		return h.stored.Amount.Cmp(s.total) == 0
	}
	return bytes.Equal(h.Digest, s.xor[:])
}

func versionOf(stored record.Value) Version {
	if stored.Counter {
		return sha256.Sum256(stored.Amount.Big().Bytes())
	}
	return sha256.Sum256(stored.Bytes)
}

// setHead completes a catalog that has just been derived.
func (c *Catalog) setHead(h head) { c.head, c.Version = h, versionOf(h.stored) }
