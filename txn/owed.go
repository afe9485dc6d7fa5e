package txn

import (
	"fmt"
	"sync"

	"mdcc/internal/limits"
)

// ErrWebhooksFull is an ErrTooLarge: so many outcomes await delivery to an endpoint that a transaction which names it is refused.
var ErrWebhooksFull = fmt.Errorf("%w: %d outcomes are waiting for their webhook", ErrTooLarge, limits.UndeliveredWebhooks)

// owed is how many pending webhooks each endpoint had at the last count. Each has a limit of its own, so
// an endpoint that is down refuses no transaction of another.
type owed struct {
	mu        sync.Mutex
	byWebhook map[string]int
}

func (o *owed) count(pending []PendingWebhook) {
	byWebhook := map[string]int{}
	for _, w := range pending {
		byWebhook[w.Webhook]++
	}
	o.mu.Lock()
	defer o.mu.Unlock()
	o.byWebhook = byWebhook
}

// admit returns ErrWebhooksFull if the endpoint has no room for another outcome. The empty name is no endpoint.
func (o *owed) admit(webhook string) error {
	if webhook == "" {
		return nil
	}
	o.mu.Lock()
	defer o.mu.Unlock()
	if o.byWebhook[webhook] >= limits.UndeliveredWebhooks {
		return fmt.Errorf("%w %q; see mdcc_webhooks", ErrWebhooksFull, webhook)
	}
	return nil
}
