//go:build !linux

package localcluster

import "syscall"

// dieWithParent has no means here: only Stop and Kill end a server.
func dieWithParent(*syscall.SysProcAttr) {}
