package localcluster

import "syscall"

// dieWithParent ends a server even if the program that started it is killed.
func dieWithParent(a *syscall.SysProcAttr) { a.Pdeathsig = syscall.SIGKILL }
