package txn

import (
	"context"
	"errors"
	"fmt"

	"mdcc/replica"
	"mdcc/txn/internal/reads"
)

// An Owner is who a connection belongs to.
type Owner struct{ Role, Database uint32 }

// A Client is a connection: its transactions run one after another, and after its accepted ones.
// If two of them commit, no snapshot anywhere has the later without the earlier. It belongs to one goroutine.
type Client struct {
	db       *DB
	owner    Owner
	reading  func() context.Context
	accepted accepted
}

// NewClient returns a client. It needs no closing.
func (db *DB) NewClient(owner Owner) *Client {
	return &Client{db: db, owner: owner, reading: context.Background}
}

// ReadUnder says where a read that has to ask another node gets the context that ends its wait.
// It is a function because a view or an iterator may outlast the statement that opened it.
func (c *Client) ReadUnder(current func() context.Context) { c.reading = current }

// readError makes a conflict of a failed read that a new snapshot is likely to cure.
func readError(err error) error {
	if err != nil && errors.Is(err, replica.ErrOutrun) {
		return fmt.Errorf("%w: %w", ErrConflict, err)
	}
	return err
}

// Begin starts a transaction. The caller must end it with Rollback or Abort, after a commit too.
func (c *Client) Begin(isolation Isolation) *Txn {
	return &Txn{node: c.db.node, client: c, isolation: isolation, reads: reads.Set{Serializable: isolation == Serializable}}
}

// Settle waits until this region shows the verdicts of all the client's accepted transactions.
func (c *Client) Settle(ctx context.Context) error { return c.accepted.settle(ctx) }
