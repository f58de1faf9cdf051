//go:build !unix

package launch

import (
	"errors"
	"io/fs"
	"os"
	"path/filepath"
)

// On Windows the user's profile is private, and what is made in it inherits that.
func isTrusted(fs.FileInfo) bool              { return true }
func closeToOthers(string, fs.FileInfo) error { return nil }

func fileIdentity(f *os.File) string {
	name, _ := filepath.Abs(f.Name())
	return name
}

func isTextBusy(error) bool       { return false }
func forbidsPrograms(string) bool { return false }

const canExec = false

func (c *command) exec() error { return errors.ErrUnsupported }

func interrupts() []os.Signal { return []os.Signal{os.Interrupt} }

// forward has nothing to do: a console tells every process that is attached to it.
func forward(*os.Process, os.Signal) {}

func exitLike(child *os.ProcessState) { os.Exit(child.ExitCode()) }

func dieOf(os.Signal) { os.Exit(130) }
