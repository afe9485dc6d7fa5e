package catalog

import (
	"encoding/json"

	"mdcc/sql/sqlerr"
)

// stored is a descriptor's record. Exactly one field is set.
type stored struct {
	Role     *Role     `json:"role,omitempty"`
	Database *Database `json:"database,omitempty"`
	Schema   *Schema   `json:"schema,omitempty"`
	Table    *Table    `json:"table,omitempty"`
	Sequence *Sequence `json:"sequence,omitempty"`
	Type     *UserType `json:"type,omitempty"`
}

func encodeDescriptor(d Descriptor) ([]byte, error) { return json.Marshal(d.record()) }

// encodeDescriptors returns the records of some descriptors. That of a nil one is nil.
func encodeDescriptors(descriptors map[OID]Descriptor) (records, error) {
	encoded := records{}
	for oid, d := range descriptors {
		encoded[oid] = nil
		if d == nil {
			continue
		}
		b, err := encodeDescriptor(d)
		if err != nil {
			return nil, err
		}
		encoded[oid] = b
	}
	return encoded, nil
}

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

func corrupt(format string, args ...any) error {
	return sqlerr.New(sqlerr.DataCorrupted, "the catalog is damaged: "+format, args...)
}
