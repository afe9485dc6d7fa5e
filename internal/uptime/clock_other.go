//go:build !linux && !darwin

package uptime

import "time"

var started = time.Now()

// sinceBoot falls back on Go's clock, on systems for which mdcc is not released.
func sinceBoot() time.Duration { return time.Since(started) }
