//go:build linux || darwin

package uptime

import (
	"fmt"
	"time"

	"golang.org/x/sys/unix"
)

func sinceBoot() time.Duration {
	var t unix.Timespec
	if err := unix.ClockGettime(clockID, &t); err != nil {
		panic(fmt.Errorf("reading the clock: %w", err)) // every system that Go runs on has it
	}
	return time.Duration(t.Nano())
}
