package txn

import (
	"errors"
	"slices"
	"testing"

	"mdcc/internal/limits"
)

func TestAFullEndpointRefusesOnlyItsOwnTransactions(t *testing.T) {
	var b backlog
	wills := append(slices.Repeat([]Will{{Webhook: "dead"}}, limits.UndeliveredWebhooks), Will{Webhook: "live"})
	b.owed.count(wills)
	for webhook, want := range map[string]error{"dead": ErrWebhooksFull, "live": nil, "": nil} {
		if err := b.admitWill(Policy{Webhook: webhook}); !errors.Is(err, want) {
			t.Errorf("%q got %v, want %v", webhook, err, want)
		}
	}
	b.owed.count(wills[1:])
	if err := b.admitWill(Policy{Webhook: "dead"}); err != nil {
		t.Errorf("after a delivery: %v", err)
	}
}
