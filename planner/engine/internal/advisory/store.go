package advisory

import (
	"encoding/binary"
	"math/rand/v2"

	"mdcc/replica/record"
	"mdcc/txn"
)

// space holds a queue for each lock that is claimed, a record for each session that has a claim,
// and each node's heartbeat, which is the record of its session 0.
const space record.Space = 3

var (
	queueSpan = record.PrefixSpan(space, []byte{'q'})
	ownerSpan = record.PrefixSpan(space, []byte{'o'})
)

// A Lock names an advisory lock. As in PostgreSQL, a pair of 32-bit keys is never a 64-bit key.
type Lock struct {
	Database uint32
	Key      int64
	Pair     bool
}

func (l Lock) key() record.Key {
	keys := byte(1)
	if l.Pair {
		keys = 2
	}
	body := binary.BigEndian.AppendUint64(binary.BigEndian.AppendUint32([]byte{'q', keys}, l.Database), uint64(l.Key))
	return record.NewKey(space, body, len(body))
}

func lockOf(key record.Key) Lock {
	body := []byte(key.Body())
	return Lock{Database: binary.BigEndian.Uint32(body[2:]), Key: int64(binary.BigEndian.Uint64(body[6:])), Pair: body[1] == 2}
}

func (o owner) key() record.Key {
	return record.NewKey(space, binary.BigEndian.AppendUint64(binary.BigEndian.AppendUint64([]byte{'o'}, o.node), o.session), 0)
}

func ownerOf(key record.Key) owner {
	body := []byte(key.Body())
	return owner{binary.BigEndian.Uint64(body[1:]), binary.BigEndian.Uint64(body[9:])}
}

// touch gives an owner's record a new value, which means nothing else.
func touch(tx *txn.Txn, o owner) error {
	return tx.Put(o.key(), record.Value{Bytes: binary.BigEndian.AppendUint64(nil, rand.Uint64())})
}

func readQueue(r txn.Reader, key record.Key) (queue, error) {
	v, _, err := r.Get(key)
	if err != nil {
		return nil, err
	}
	return decodeQueue(v.Bytes)
}

func writeQueue(tx *txn.Txn, key record.Key, q queue) error {
	if len(q) == 0 {
		return tx.Delete(key)
	}
	return tx.Put(key, record.Value{Bytes: q.encode()})
}

func eachQueue(r txn.Reader, visit func(record.Key, queue) error) error {
	it := r.GetRange(queueSpan, txn.Forward)
	defer it.Close()
	for it.Next() {
		q, err := decodeQueue(it.Value().Bytes)
		if err != nil {
			return err
		}
		if err := visit(it.Key(), q); err != nil {
			return err
		}
	}
	return it.Err()
}

// liveness is all the records of one node's owners. It changes every beat while it has a claim.
type liveness struct {
	owners []owner
	values []byte
}

func readLiveness(r txn.Reader) (map[uint64]liveness, error) {
	nodes := map[uint64]liveness{}
	it := r.GetRange(ownerSpan, txn.Forward)
	defer it.Close()
	for it.Next() {
		o := ownerOf(it.Key())
		nodes[o.node] = liveness{append(nodes[o.node].owners, o), append(nodes[o.node].values, it.Value().Bytes...)}
	}
	return nodes, it.Err()
}
