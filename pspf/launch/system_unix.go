//go:build unix

package launch

import (
	"errors"
	"io/fs"
	"os"
	"os/signal"
	"strconv"
	"syscall"
	"time"

	"golang.org/x/sys/unix"

	"github.com/packspec/packspec/internal/extract"
)

// isTrusted reports whether only this user can have put anything in a directory.
func isTrusted(info fs.FileInfo) bool { return extract.IsOwn(info) && info.Mode()&0o022 == 0 }

// closeToOthers also fails if the owner cannot write to dir.
func closeToOthers(dir string, info fs.FileInfo) error {
	if info.Mode().Perm() != 0o700 {
		return os.Chmod(dir, 0o700)
	}
	if err := unix.Access(dir, unix.W_OK); errors.Is(err, syscall.EROFS) {
		return &fs.PathError{Op: "write", Path: dir, Err: err}
	}
	return nil
}

// fileIdentity has the time of the last change, which no program can set back.
func fileIdentity(f *os.File) string {
	var stat unix.Stat_t
	if unix.Fstat(int(f.Fd()), &stat) != nil {
		return time.Now().String()
	}
	return strconv.FormatUint(stat.Ino, 10) + " " + strconv.FormatInt(stat.Ctim.Nano(), 10)
}

func isFull(err error) bool { return errors.Is(err, syscall.ENOSPC) || errors.Is(err, syscall.EDQUOT) }

func isTextBusy(err error) bool { return errors.Is(err, syscall.ETXTBSY) }

func isForeign(err error) bool { return errors.Is(err, syscall.ENOEXEC) }

// forbidsPrograms reports whether a file with the permission to run may not, as on a noexec mount.
func forbidsPrograms(name string) bool { return unix.Access(name, unix.X_OK) != nil }

const canExec = true

// exec replaces this process with the program, and returns only if it cannot.
func (c *command) exec() error {
	if c.dir != "" {
		if err := os.Chdir(c.dir); err != nil {
			return c.explain(err)
		}
	}
	return c.explain(whileBusy(func() error { return syscall.Exec(c.path, c.argv, c.env) }))
}

// interrupts end a start that is being prepared.
func interrupts() []os.Signal { return []os.Signal{syscall.SIGHUP, syscall.SIGINT, syscall.SIGTERM} }

// forwarded are passed on to a child.
func forwarded() []os.Signal {
	return append(interrupts(), syscall.SIGQUIT, syscall.SIGUSR1, syscall.SIGUSR2,
		syscall.SIGALRM, syscall.SIGWINCH, syscall.SIGABRT, syscall.SIGCONT)
}

// forward leaves out what a terminal has sent to the child as well. A second
// interrupt makes many programs give up their own cleaning.
func forward(child *os.Process, sig os.Signal) {
	if sig == syscall.SIGINT || sig == syscall.SIGQUIT {
		own, _ := unix.Getpgid(0)
		childs, _ := unix.Getpgid(child.Pid)
		for fd := range 3 {
			if group, err := unix.IoctlGetInt(fd, unix.TIOCGPGRP); err == nil && group == own && childs == own {
				return
			}
		}
	}
	_ = child.Signal(sig) // it may have ended
}

// tieChildren has nothing to do: see childAttributes.
func tieChildren() (release func()) { return func() {} }

// exitLike ends this process as the child ended.
func exitLike(child *os.ProcessState) {
	if status, ok := child.Sys().(syscall.WaitStatus); ok && status.Signaled() {
		dieOf(status.Signal())
	}
	os.Exit(child.ExitCode())
}

// dieOf ends this process by a signal. For those that Go would answer with a dump,
// or not at all, it exits with the status that a shell gives them.
func dieOf(sig os.Signal) {
	number, _ := sig.(syscall.Signal)
	switch number {
	case syscall.SIGHUP, syscall.SIGINT, syscall.SIGTERM, syscall.SIGKILL:
		signal.Reset(sig)
		if !signal.Ignored(sig) && os.Getpid() != 1 && syscall.Kill(os.Getpid(), number) == nil {
			time.Sleep(time.Second)
		}
	default:
	}
	os.Exit(128 + int(number))
}

func isTerminal(f *os.File) bool {
	_, err := unix.IoctlGetWinsize(int(f.Fd()), unix.TIOCGWINSZ)
	return err == nil
}
