package launch

import "syscall"

// childAttributes makes a child die with a launcher that is killed outright.
func childAttributes() *syscall.SysProcAttr { return &syscall.SysProcAttr{Pdeathsig: syscall.SIGKILL} }
