//go:build !linux

package localcluster

import "syscall"

// dieWithParent does nothing, since only Linux can tie a process to its parent. Elsewhere only Stop and Kill end a server.
func dieWithParent(*syscall.SysProcAttr) {}
