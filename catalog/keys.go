package catalog

import (
	"encoding/binary"

	"mdcc/replica/record"
)

// The spaces of the catalog. Those up to 15 are kept for it; a table's is an OID.
const (
	descriptorSpace = record.SchemaSpace
	// SequenceSpace holds the positions of sequences.
	SequenceSpace record.Space = 2
	// BuildSpace holds the progress of builds. Space 3 has advisory locks.
	BuildSpace record.Space = 4
)

// The descriptors' space holds these records, of which the older formats have only the first two:
//
//	h                 the head
//	d, OID            a descriptor
//	s, level, OID     a counter with the sum of the range that starts there
//	o                 a counter with the greatest OID that has been given out
//	c, OID            nothing: deleting it claims the OID
//	n, parent, name   nothing: deleting it claims the name
//
// All are on one shard, so that a load reads from one node.
var (
	headKey    = catalogKey([]byte{'h'})
	lastOIDKey = catalogKey([]byte{'o'})
)

func catalogKey(body []byte) record.Key { return record.NewKey(descriptorSpace, body, 0) }

func descriptorKey(oid OID) record.Key          { return catalogKey(withOID(oid, 'd')) }
func descriptorSpan(r oidRange) record.Span     { return r.span('d') }
func sumKey(level int, first OID) record.Key    { return catalogKey(withOID(first, 's', byte(level))) }
func sumSpan(level int, r oidRange) record.Span { return r.span('s', byte(level)) }
func oidClaimKey(oid OID) record.Key            { return catalogKey(withOID(oid, 'c')) }

// nameClaimKey leaves out the name's class, since a table also keeps a type from having its name.
func nameClaimKey(n name) record.Key {
	return catalogKey(append(withOID(n.parent, 'n'), n.name+"\x00"...))
}

func withOID(oid OID, prefix ...byte) []byte {
	return binary.BigEndian.AppendUint32(prefix[:len(prefix):len(prefix)], oid)
}

// oidIn returns the OID at the end of a key.
func oidIn(key record.Key) OID {
	body := key.Body()
	return binary.BigEndian.Uint32([]byte(body[len(body)-4:]))
}

// span returns the keys that have a prefix and then an OID of the range.
func (r oidRange) span(prefix ...byte) record.Span {
	return record.NewSpan(descriptorSpace, withOID(r.first, prefix...), record.PrefixEnd(withOID(r.last, prefix...))).Within(nil)
}
