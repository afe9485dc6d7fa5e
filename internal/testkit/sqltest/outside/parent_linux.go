package outside

import "syscall"

// Tied returns the attributes of a process that is killed if the test dies without ending it.
func Tied() *syscall.SysProcAttr { return &syscall.SysProcAttr{Pdeathsig: syscall.SIGKILL} }
