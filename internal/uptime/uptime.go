// Package uptime is a monotonic clock that also runs while the machine is suspended, which Go's own does not.
// Leases are timed by it: their holder must see them end, however long it slept.
package uptime

import "time"

// origin makes the readings start from the wall clock, so that they are not confused with an earlier process's.
var origin = time.Duration(time.Now().UnixNano()) - sinceBoot()

// Now returns the clock's reading. Only differences between readings mean anything.
func Now() time.Duration { return origin + sinceBoot() }
