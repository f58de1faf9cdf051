package cli

import (
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
)

// CheckOutput refuses an output that is one of the inputs, under whatever name.
// An empty name is no file, and "-" is a standard stream.
func CheckOutput(out string, inputs ...string) error {
	target, err := os.Stat(out)
	if out == "-" || err != nil {
		return nil //nolint:nilerr // what does not exist is no input
	}
	for _, name := range inputs {
		info, err := os.Stat(name)
		if name == "-" {
			info, err = os.Stdin.Stat()
		}
		if err == nil && os.SameFile(target, info) {
			return fmt.Errorf("the output %s is also an input, and would be overwritten; give the output another name", out)
		}
	}
	return nil
}

// WriteOutput has fill write the named file, which appears whole or not at
// all, or standard output for "-".
func (e *Env) WriteOutput(name string, fill func(io.Writer) error) error {
	if name == "-" {
		return fill(e.Stdout)
	}
	if info, err := os.Stat(name); err == nil && !info.Mode().IsRegular() {
		return fmt.Errorf("%s is not a regular file", name)
	}
	dir, err := os.MkdirTemp(filepath.Dir(name), ".tmp-")
	if err != nil {
		return fmt.Errorf("create %s: %w", name, errors.Unwrap(err))
	}
	defer os.RemoveAll(dir)
	draft, err := os.Create(filepath.Join(dir, "draft"))
	if err != nil {
		return err
	}
	defer draft.Close()
	if err := fill(draft); err != nil {
		return err
	}
	if err := errors.Join(draft.Sync(), draft.Close()); err != nil {
		return err
	}
	return os.Rename(draft.Name(), name)
}
