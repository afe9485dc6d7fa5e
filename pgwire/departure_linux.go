package pgwire

import "golang.org/x/sys/unix"

// hungUp reports whether the other side has closed or reset a socket.
func hungUp(fd int32) bool {
	n, err := unix.Poll([]unix.PollFd{{Fd: fd, Events: unix.POLLRDHUP}}, 0)
	return err == nil && n > 0
}
