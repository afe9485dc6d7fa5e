package txn

import (
	"context"
	"encoding/binary"
	"errors"
	"time"

	"mdcc/internal/limits"
	"mdcc/replica/record"
)

// Idempotency keys age by the cluster's own count of hours, which no wall clock affects. A node adds one to the count
// only after it has seen it stand still for an hour of its monotonic clock. It then stamps the new keys with the count,
// and deletes those whose stamps are old enough. A key may so be kept for too long, and never for too short a time.

// hoursKey is the record that has the count, as a stamp.
var hoursKey = record.NewKey(record.Reserved, []byte("hours"), len("hours"))

// stamped marks the first bytes of a value as a count of hours, and not a time of day. Read as a time, it is far in the future.
const stamped = 1 << 62

func stamp(hours uint64, rest []byte) record.Value {
	return record.Value{Bytes: append(binary.BigEndian.AppendUint64(nil, stamped|hours), rest...)}
}

// stampOf returns the count in a value, if it has one.
func stampOf(v record.Value) (hours uint64, ok bool) {
	if len(v.Bytes) < timeBytes {
		return 0, false
	}
	n := binary.BigEndian.Uint64(v.Bytes)
	return n &^ stamped, n&stamped != 0
}

func readHours(r Reader) (uint64, error) {
	v, _, err := r.Get(hoursKey)
	hours, _ := stampOf(v)
	return hours, err
}

// CollectKeys forgets old idempotency keys, each hour until ctx ends. Of the nodes that are up, one does the work.
func (db *DB) CollectKeys(ctx context.Context) {
	for {
		seen, err := db.hours(ctx)
		select {
		case <-ctx.Done():
			return
		case <-time.After(time.Hour):
		}
		if err == nil && db.node.Rank() == 0 {
			_ = db.passHour(ctx, seen) // the next hour tries again
		}
	}
}

func (db *DB) hours(ctx context.Context) (hours uint64, err error) {
	err = db.Run(ctx, func(t *Txn) (err error) {
		hours, err = readHours(t)
		return err
	})
	return hours, err
}

// passHour adds one to the count if it is still what was seen an hour ago, and then sweeps the keys.
func (db *DB) passHour(ctx context.Context, seen uint64) error {
	err := db.Run(ctx, func(t *Txn) error {
		if hours, err := readHours(t); err != nil || hours != seen {
			return err
		}
		return t.Put(hoursKey, stamp(seen+1, nil))
	})
	for span := record.PrefixSpan(record.Reserved, nil); span.Start < span.End && err == nil; {
		var next record.Key
		err = db.Run(ctx, func(t *Txn) (err error) {
			next, err = sweepKeys(t, span)
			return err
		})
		span.Start = next
	}
	return err
}

// sweepKeys stamps or deletes a limited number of the keys in a span, and returns where to go on.
func sweepKeys(t *Txn, span record.Span) (next record.Key, err error) {
	now, err := readHours(t)
	if err != nil {
		return "", err
	}
	const kept = uint64(limits.IdempotencyKeysKept / time.Hour)
	it := t.GetRange(span, Forward)
	defer it.Close()
	for next = span.End; err == nil && it.Next(); {
		if t.buffer.Writes().Len() == limits.CollectedPerStep {
			next = it.Key()
			break
		}
		v := it.Value()
		switch since, ok := stampOf(v); {
		case it.Key() == hoursKey:
		case !ok:
			err = t.Put(it.Key(), stamp(now, v.Bytes[min(timeBytes, len(v.Bytes)):]))
		case now > since+kept: // its first hour may have been nearly over
			err = t.Delete(it.Key())
		}
	}
	if t.buffer.Writes().Len() > 0 {
		err = errors.Join(err, t.Share(hoursKey)) // a stamp from a stale copy would be too old
	}
	return next, errors.Join(err, it.Err())
}
