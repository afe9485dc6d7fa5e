package txn

import (
	"errors"
	"slices"
	"testing"

	"mdcc/internal/limits"
)

func TestAFullEndpointRefusesOnlyItsOwnTransactions(t *testing.T) {
	var o owed
	pending := append(slices.Repeat([]PendingWebhook{{Webhook: "dead"}}, limits.UndeliveredWebhooks), PendingWebhook{Webhook: "live"})
	o.count(pending)
	for webhook, want := range map[string]error{"dead": ErrWebhooksFull, "live": nil, "": nil} {
		if err := o.admit(webhook); !errors.Is(err, want) {
			t.Errorf("%q got %v, want %v", webhook, err, want)
		}
	}
	o.count(pending[1:])
	if err := o.admit("dead"); err != nil {
		t.Errorf("after a delivery: %v", err)
	}
}
