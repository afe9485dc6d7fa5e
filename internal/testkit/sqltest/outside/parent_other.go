//go:build !linux

package outside

import "syscall"

// Tied returns plain attributes: only Linux can tie a process to its parent.
func Tied() *syscall.SysProcAttr { return &syscall.SysProcAttr{} }
