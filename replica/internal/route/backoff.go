package route

import "github.com/cenkalti/backoff/v5"

// NewBackOff returns the pauses between rounds of asking other nodes for something that must come in the end,
// such as a host or a verdict. They double from retryPause up to shunFor, and have nothing random in them.
func NewBackOff() backoff.BackOff {
	return &backoff.ExponentialBackOff{InitialInterval: retryPause, Multiplier: 2, MaxInterval: shunFor}
}
