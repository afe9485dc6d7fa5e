package peers

import "time"

// Patience returns how long a request and its answer get.
func (ps *Peers) Patience() time.Duration {
	d := minPatience
	for seat := range ps.place.Others() {
		if p := ps.table.At(seat); p.reachable {
			d = max(d, 3*p.roundTrip)
		}
	}
	return d
}

// Backoff returns the patience and, at random, up to half as much again, so that rivals fall out of step.
func (ps *Peers) Backoff() time.Duration {
	d := ps.Patience()
	return d + time.Duration(ps.jitter.Int64N(int64(d/2)))
}

// AnsweredUpTo returns the time by which votes count as overdue. It stays near the last envelope that every live peer has
// answered, since a vote that is merely in a queue is not lost, and recovering it would only make the queue longer.
// For that reason it also stops while a proposal is on its way to a live peer in the bulk stream, unless that peer lags.
func (ps *Peers) AnsweredUpTo() time.Duration {
	t := ps.clock.Now
	for seat := range ps.place.Others() {
		if !ps.Live(seat) {
			continue
		}
		t = min(t, ps.Echo(seat)+minPatience)
		if sentAt, found := ps.table.At(seat).bulk.Awaited(); found && !ps.Lags(seat) {
			t = min(t, sentAt)
		}
	}
	return t
}
