// Package clock has the time that the parts of the protocol go by, and the periods that several of them share.
//
// Time decides who acts and when, never what is chosen. The machine sets the clock at the start of each batch,
// and the parts only read it.
package clock

import "time"

const (
	// TickEvery is how often timers run. It is also how long a node lets a missing entry be in transit.
	TickEvery = 25 * time.Millisecond
	// HeartbeatEvery is the longest that a node goes without sending each peer an envelope.
	HeartbeatEvery = 100 * time.Millisecond
	// SuspectAfter is the least silence after which a peer counts as out of reach.
	SuspectAfter = 500 * time.Millisecond
)

// A Clock is a node's time, counted from an arbitrary origin. It never goes back.
type Clock struct {
	Started time.Duration // when this run of the node began
	Now     time.Duration // when the present batch began
}

// Uptime returns how long this run of the node has lasted.
func (c *Clock) Uptime() time.Duration { return c.Now - c.Started }

// Allowance returns the extra time that a transaction gets, at each step, for having so many options.
func Allowance(options int) time.Duration { return time.Duration(options) * 100 * time.Microsecond }
