package txn

import (
	"context"
	"crypto/hmac"
	"crypto/sha256"
	"encoding/base32"
	"encoding/binary"
	"errors"
	"slices"
	"time"

	"mdcc/replica/record"
	"mdcc/replica/vector"
)

// ErrForeign means that a text is not an id, or not a token, that this cluster issued.
var ErrForeign = errors.New("not issued by this cluster")

// An ID names a transaction to applications. Its text is sealed with the cluster's secret: asking
// about a transaction that is not in use closes it, so nobody must be able to guess an id or make one up.
type ID struct {
	txn  record.TxnID
	role uint32
	db   *DB
}

// IsZero reports whether there is no id.
func (id ID) IsZero() bool { return id.db == nil }

// Role returns the role of the connection that ran the transaction.
func (id ID) Role() uint32 { return id.role }

// String returns the text of an id, which is empty for the zero ID.
func (id ID) String() string {
	if id.IsZero() {
		return ""
	}
	return id.db.seal(sealedID, uint64(id.txn.Origin), uint64(id.txn.Ticket), uint64(id.role))
}

// ParseID undoes ID.String, or returns ErrForeign.
func (db *DB) ParseID(text string) (ID, error) {
	n, err := db.unseal(sealedID, text)
	if err != nil {
		return ID{}, err
	}
	return ID{record.TxnID{Origin: vector.NodeID(n[0]), Ticket: record.Ticket(n[1])}, uint32(n[2]), db}, nil
}

// ID returns the transaction's id. From then on, its commit is recorded even if it writes nothing.
func (t *Txn) ID() ID {
	id := t.id()
	if !t.revealed {
		t.revealed = true
		t.node.Hold(t.ticket)
	}
	return id
}

// Reveal is ID for a caller that shows the id while the transaction is open. Asking about it then aborts nothing.
func (t *Txn) Reveal(ctx context.Context) (ID, error) {
	known := t.revealed
	id := t.ID()
	if known {
		return id, nil
	}
	return id, t.node.AwaitHeld(ctx, t.ticket)
}

func (t *Txn) id() ID {
	if t.ticket == 0 {
		t.ticket = t.node.Ticket()
	}
	return ID{t.node.TxnID(t.ticket), t.client.owner.Role, t.client.db}
}

// inquiryPatience is how long Status tries for a final verdict. It covers noticing
// that a node is dead, finishing its transactions, and fencing it.
const inquiryPatience = 5 * time.Second

// Status says what became of a transaction of any region. Committed and aborted are final, and a commit is then
// visible here. Asking closes a transaction that has ended without a verdict, and never one whose connection may be open.
func (db *DB) Status(ctx context.Context, id ID) (record.Verdict, error) {
	return inquire(ctx, id.txn, db.node.Ask)
}

func inquire(ctx context.Context, id record.TxnID, ask func(context.Context, record.TxnID) (record.Verdict, error)) (record.Verdict, error) {
	patient, cancel := context.WithTimeout(ctx, inquiryPatience)
	defer cancel()
	verdict, err := ask(patient, id)
	if ctx.Err() == nil && patient.Err() != nil && err != nil {
		return record.VerdictPending, nil
	}
	return verdict, err
}

// What a sealed text is, as its first byte.
const (
	sealedID    = 1
	sealedToken = 2
	sealBytes   = 8
)

var sealEncoding = base32.NewEncoding("0123456789abcdefghjkmnpqrstvwxyz").WithPadding(base32.NoPadding)

func (db *DB) sealOf(b []byte) []byte {
	mac := hmac.New(sha256.New, db.node.Secret())
	mac.Write(b)
	return mac.Sum(nil)[:sealBytes]
}

func (db *DB) seal(kind byte, numbers ...uint64) string {
	b := []byte{kind}
	for _, n := range numbers {
		b = binary.AppendUvarint(b, n)
	}
	return sealEncoding.EncodeToString(append(b, db.sealOf(b)...))
}

func (db *DB) unseal(kind byte, text string) (numbers []uint64, err error) {
	b, err := sealEncoding.DecodeString(text)
	if err != nil || len(b) <= sealBytes || b[0] != kind {
		return nil, ErrForeign
	}
	b, seal := slices.Clip(b[:len(b)-sealBytes]), b[len(b)-sealBytes:]
	if !hmac.Equal(seal, db.sealOf(b)) {
		return nil, ErrForeign
	}
	for b = b[1:]; len(b) > 0; {
		n, size := binary.Uvarint(b)
		if size <= 0 {
			return nil, ErrForeign
		}
		numbers, b = append(numbers, n), b[size:]
	}
	return numbers, nil
}
