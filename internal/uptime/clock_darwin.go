package uptime

import "golang.org/x/sys/unix"

// On macOS this clock counts sleep. Go's own is CLOCK_UPTIME_RAW, which does not.
const clockID = unix.CLOCK_MONOTONIC_RAW
