package txn

import (
	"context"
	"crypto/sha256"
	"encoding/binary"
	"errors"
	"slices"
	"time"

	"mdcc/replica"
	"mdcc/replica/record"
	"mdcc/txn/internal/buffer"
)

// An idempotency key is a record in the reserved space, which its transaction inserts. So of all that carry one
// key, at most one commits. The body is a hash; the value is its age, and then the transaction's id.
// The age starts as the time in Unix seconds, and is replaced by a stamp (expiry.go).
const timeBytes = 8

// A RepeatError means that a transaction with the same idempotency key has committed. This one has not.
type RepeatError struct{ First string }

func (e *RepeatError) Error() string {
	return "a transaction with this idempotency key has already committed, as " + e.First
}

// Once gives the transaction an idempotency key, or none if it is empty. Keys are shared by the clients of one
// owner. If another transaction has committed with it, the next statement or the commit returns a RepeatError.
func (t *Txn) Once(key string) { t.once.key = idempotencyRecord(t.client.owner, key) }

// SpareKey makes the commit leave the idempotency key unused. A repeat is still refused.
func (t *Txn) SpareKey() { t.once.spared = true }

// An idempotency is what a transaction does about its idempotency key. The zero value has no key.
type idempotency struct {
	key    record.Key // of the key's record
	spared bool       // the commit leaves the key unused; unlike the key, this ends with a Restart
}

func idempotencyRecord(owner Owner, key string) record.Key {
	if key == "" {
		return ""
	}
	sum := sha256.Sum256(append(binary.BigEndian.AppendUint64(nil, uint64(owner.Database)<<32|uint64(owner.Role)), key...))
	return record.NewKey(record.Reserved, sum[:16], 16)
}

// used reports whether the commit inserts the key's record.
func (o idempotency) used() bool { return o.key != "" && !o.spared }

// check returns a RepeatError if a snapshot has the key, and ErrUnsettled if an accepted transaction is inserting it.
func (o idempotency) check(reading func() context.Context, s *replica.Snapshot, unsettled buffer.Tree) error {
	if o.key == "" {
		return nil
	}
	if unsettled.Get(o.key) != nil {
		return ErrUnsettled
	}
	return findRepeat(reading(), s, o.key)
}

// checkLatest is check in a node's latest snapshot, for a transaction that proposes nothing.
func (o idempotency) checkLatest(reading func() context.Context, node *replica.Node, unsettled buffer.Tree) error {
	if o.key == "" {
		return nil
	}
	latest, err := node.Snapshot()
	if err != nil {
		return err
	}
	defer latest.Release()
	return o.check(reading, latest, unsettled)
}

// idempotencyValue returns the value that a transaction gives its key's record.
func idempotencyValue(id ID) record.Value {
	now := binary.BigEndian.AppendUint64(nil, uint64(time.Now().Unix()))
	return record.Value{Bytes: append(now, id.String()...)}
}

// findRepeat returns a RepeatError if a snapshot has an idempotency key's record.
func findRepeat(ctx context.Context, s *replica.Snapshot, key record.Key) error {
	v, exists, err := s.Get(ctx, key)
	if exists && len(v.Bytes) >= timeBytes {
		return &RepeatError{string(v.Bytes[timeBytes:])}
	}
	return readError(err)
}

// explainAbort returns a RepeatError if this region has a commit with the key, which may be empty, and otherwise the cause.
// Whatever ended a repeat, the news that matters is that the first one committed.
func (db *DB) explainAbort(ctx context.Context, key record.Key, cause error) error {
	if key == "" || isRepeat(cause) {
		return cause
	}
	latest, err := db.node.Snapshot()
	if err != nil {
		return cause
	}
	defer latest.Release()
	if err := findRepeat(ctx, latest, key); isRepeat(err) {
		return err
	}
	return cause
}

// explainLateAbort is explainAbort for a verdict that nobody waits for. An attempt can be known to have lost before
// its rival is known to have won, or is even held here, so this gives rivals time and then asks a majority.
func (db *DB) explainLateAbort(key record.Key, cause error) error {
	if key == "" {
		return cause
	}
	const pause = 20 * time.Millisecond
	ctx, cancel := context.WithTimeout(context.Background(), inquiryPatience)
	defer cancel()
	for arrived := time.Now().Add(rivalsArrive); ctx.Err() == nil && db.mayHaveRivals(ctx, arrived); time.Sleep(pause) {
		cause = db.explainAbort(ctx, key, cause)
		if isRepeat(cause) {
			return cause
		}
	}
	_ = db.node.Barrier(ctx) // with no majority, this region's copy is the best there is
	return db.explainAbort(context.WithoutCancel(ctx), key, cause)
}

const (
	// rivalsArrive is how long the proposals that raced with an attempt get to reach its node. It covers a link's redial.
	rivalsArrive = time.Second
	// rivalsDecided is how much longer they may take to get their verdicts, with a recovery.
	rivalsDecided = 3 * time.Second
)

// mayHaveRivals reports whether a transaction that arrives by some time may still be undecided.
func (db *DB) mayHaveRivals(ctx context.Context, arrived time.Time) bool {
	since := time.Since(arrived)
	if since < 0 {
		return true
	}
	if db.node.Stateless() {
		return since < rivalsDecided // it cannot see what its host holds
	}
	held, err := db.node.Undecided(ctx)
	return err == nil && slices.ContainsFunc(held, func(u replica.Undecided) bool { return u.For >= since })
}

func isRepeat(err error) bool {
	_, repeat := errors.AsType[*RepeatError](err)
	return repeat
}
