package txn

import "context"

// PassHour lets a test do now what CollectKeys does an hour after it has seen a count of hours.
func (db *DB) PassHour(ctx context.Context, seen uint64) error { return db.passHour(ctx, seen) }

// PendingWebhookOf returns a pending webhook that is about a transaction.
func PendingWebhookOf(id ID) PendingWebhook { return PendingWebhook{txn: id.txn} }
