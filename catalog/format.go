package catalog

import (
	"bytes"
	"crypto/sha256"
	"crypto/subtle"
	"encoding/binary"
	"encoding/json"

	"mdcc/internal/version"
	"mdcc/replica/record"
	"mdcc/sql/sqlerr"
)

// The spaces of the catalog. Those up to 15 are kept for it; a table's is an OID.
const (
	descriptorSpace = record.SchemaSpace
	// SequenceSpace holds the positions of sequences.
	SequenceSpace record.Space = 2
	// BuildSpace holds the progress of builds. Space 3 has advisory locks.
	BuildSpace record.Space = 4
)

// All of the catalog's keys are on one shard, so that a load reads from one node.
var (
	headKey        = record.NewKey(descriptorSpace, []byte{'h'}, 0)
	descriptorSpan = record.PrefixSpan(descriptorSpace, []byte{'d'}).Within(nil)
)

func descriptorKey(oid OID) record.Key {
	return record.NewKey(descriptorSpace, binary.BigEndian.AppendUint32([]byte{'d'}, oid), 0)
}

func descriptorOID(key record.Key) OID { return binary.BigEndian.Uint32([]byte(key.Body()[1:])) }

// The head is the record that every schema change writes.
type head struct {
	// Format is the cluster's at the last schema change, or 0 before the first.
	Format  version.Format `json:"format"`
	LastOID OID            `json:"last_oid"`
	// Digest is the exclusive or of the SHA-256 of each descriptor.
	Digest []byte `json:"digest"`
}

// stored is a descriptor's record. Exactly one field is set.
type stored struct {
	Role     *Role     `json:"role,omitempty"`
	Database *Database `json:"database,omitempty"`
	Schema   *Schema   `json:"schema,omitempty"`
	Table    *Table    `json:"table,omitempty"`
	Sequence *Sequence `json:"sequence,omitempty"`
	Type     *UserType `json:"type,omitempty"`
}

// An entry is a descriptor's record and what it decodes to.
type entry struct {
	bytes []byte
	// bare is the record with trees for all its definitions, and without the first format's text.
	bare       []byte
	digest     Version
	descriptor Descriptor // nil until decoded
}

// isType tells a user type's record from the others without decoding it.
func isType(b []byte) bool { return bytes.HasPrefix(b, []byte(`{"type":`)) }

func newEntry(b []byte) entry { return entry{bytes: b, bare: b, digest: sha256.Sum256(b)} }

func (v *Version) toggle(digest Version) { subtle.XORBytes(v[:], v[:], digest[:]) }

func digestOf(entries map[OID]entry) []byte {
	var v Version
	for _, e := range entries {
		v.toggle(e.digest)
	}
	return v[:]
}

func encodeDescriptor(d Descriptor) ([]byte, error) { return json.Marshal(d.record()) }

func decodeDescriptor(b []byte) (Descriptor, error) {
	var s stored
	if err := json.Unmarshal(b, &s); err != nil {
		return nil, corrupt("a descriptor cannot be read: %v", err)
	}
	switch {
	case s.Role != nil:
		return s.Role, nil
	case s.Database != nil:
		return s.Database, nil
	case s.Schema != nil:
		return s.Schema, nil
	case s.Table != nil:
		return s.Table, nil
	case s.Sequence != nil:
		return s.Sequence, nil
	case s.Type != nil:
		return s.Type, nil
	}
	return nil, corrupt("a descriptor is of no known kind")
}

func decodeHead(b []byte) (head, error) {
	var h head
	if err := json.Unmarshal(b, &h); err != nil {
		return h, corrupt("its head cannot be read: %v", err)
	}
	if h.Format > version.Newest {
		return h, sqlerr.New(sqlerr.FeatureNotSupported, "the catalog has format %d, and this release reads up to %d", h.Format, version.Newest).
			WithHint("Upgrade this node.")
	}
	return h, nil
}

func corrupt(format string, args ...any) error {
	return sqlerr.New(sqlerr.DataCorrupted, "the catalog is damaged: "+format, args...)
}

// initial returns the descriptors of a cluster that has had no schema change.
// The first change stores them, so that starting a cluster needs no commit.
func initial() []Descriptor {
	return []Descriptor{
		&Role{Object: Object{OID: SuperuserOID, Name: DefaultName}, Superuser: true, CreateDB: true, CreateRole: true},
		&Database{Object: Object{OID: firstDatabaseOID, Name: DefaultName, Owner: SuperuserOID}},
		PublicSchema(firstSchemaOID, firstDatabaseOID),
	}
}
