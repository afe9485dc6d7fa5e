package txn

import (
	"context"

	"mdcc/replica/record"
	"mdcc/replica/vector"
)

// Latest waits until this region has every commit that had been acknowledged or read anywhere before the call.
// It costs a round trip to a majority, and to the coordinators of the commits that those are voting on.
// With spaces it may leave out commits that touch none of them, and is mostly local if this region is their home.
func (db *DB) Latest(ctx context.Context, spaces ...record.Space) error {
	return db.node.Barrier(ctx, spaces...)
}

// A Token stands for everything that a region had at some moment.
type Token struct{ vector vector.Vector }

// Token returns the text of a token for all that this region has now.
func (db *DB) Token() (string, error) {
	snapshot, err := db.node.Snapshot()
	if err != nil {
		return "", err
	}
	defer snapshot.Release()
	var numbers []uint64
	for _, p := range snapshot.Vector() {
		numbers = append(numbers, uint64(p.Log), p.Seq)
	}
	return db.seal(sealedToken, numbers...), nil
}

// ParseToken reads the text of a token, or returns ErrForeign.
func (db *DB) ParseToken(text string) (t Token, err error) {
	numbers, err := db.unseal(sealedToken, text)
	for ; len(numbers) >= 2; numbers = numbers[2:] {
		t.vector = t.vector.With(vector.Position{Log: vector.NodeID(numbers[0]), Seq: numbers[1]})
	}
	return t, err
}

// ReadAfter waits until this region has all that a token stands for, and no longer than Latest does.
//
// The token's last entries may have been lost with their region. Their commits then arrive in other logs,
// which the token cannot recognise, so a barrier runs beside the wait.
func (db *DB) ReadAfter(ctx context.Context, t Token) error {
	snapshot, err := db.node.Snapshot()
	if err != nil {
		return err
	}
	has := snapshot.Vector()
	snapshot.Release()
	if has.Covers(t.vector) {
		return nil
	}
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	first := make(chan error, 2)
	go func() { first <- db.node.AwaitApplied(ctx, t.vector) }()
	go func() { first <- db.node.Barrier(ctx) }()
	return <-first
}
