package launch

import (
	"errors"
	"os"
	"syscall"
	"unsafe"

	"golang.org/x/sys/windows"
)

func isFull(err error) bool {
	return errors.Is(err, windows.ERROR_DISK_FULL) || errors.Is(err, windows.ERROR_HANDLE_DISK_FULL)
}

func isForeign(err error) bool {
	return errors.Is(err, windows.ERROR_BAD_EXE_FORMAT) || errors.Is(err, windows.ERROR_EXE_MACHINE_TYPE_MISMATCH)
}

// forwarded are caught, so that the launcher outlasts its child. SIGTERM is the console closing.
func forwarded() []os.Signal { return []os.Signal{os.Interrupt, syscall.SIGTERM} }

// tieChildren makes all that this process starts die with it, if it is killed before
// release is called. Where that cannot be had, they run all the same.
func tieChildren() (release func()) {
	job, err := windows.CreateJobObject(nil, nil)
	if err != nil {
		return func() {}
	}
	setInformation := windows.NewLazySystemDLL("kernel32.dll").NewProc("SetInformationJobObject")
	limit := func(flags uint32) {
		var limits windows.JOBOBJECT_EXTENDED_LIMIT_INFORMATION
		limits.BasicLimitInformation.LimitFlags = flags | windows.JOB_OBJECT_LIMIT_BREAKAWAY_OK
		_, _, _ = setInformation.Call(uintptr(job), windows.JobObjectExtendedLimitInformation,
			uintptr(unsafe.Pointer(&limits)), unsafe.Sizeof(limits))
	}
	limit(windows.JOB_OBJECT_LIMIT_KILL_ON_JOB_CLOSE)
	_ = windows.AssignProcessToJobObject(job, windows.CurrentProcess())
	return func() { limit(0) }
}

func isTerminal(f *os.File) bool {
	var mode uint32
	return syscall.GetConsoleMode(syscall.Handle(f.Fd()), &mode) == nil
}
