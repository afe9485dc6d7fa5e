//go:build !linux

package pgwire

import "golang.org/x/sys/unix"

// hungUp reports whether the other side has closed or reset a socket.
func hungUp(fd int32) bool {
	fds := []unix.PollFd{{Fd: fd, Events: unix.POLLIN}}
	_, err := unix.Poll(fds, 0)
	return err == nil && fds[0].Revents&(unix.POLLHUP|unix.POLLERR) != 0
}
