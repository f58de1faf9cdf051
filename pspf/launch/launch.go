package launch

import (
	"context"
	"crypto"
	"errors"
	"io"
	"os"
	"os/exec"

	"github.com/packspec/packspec"
	"github.com/packspec/packspec/internal/stream"
)

// Options are the settings for running a package.
type Options struct {
	// Key is the ed25519.PublicKey that must have signed the package. If it is
	// nil, the package is only checked against itself, which anyone can arrange.
	Key crypto.PublicKey

	// RequireKey makes a nil Key, as a failed look-up gives, an error that
	// matches [packspec.ErrNoKey].
	RequireKey bool

	// CacheDir is the directory in which the cache is made. Empty means
	// $PACKSPEC_CACHE, or else [os.UserCacheDir], or else [os.TempDir].
	CacheDir string

	// Dev brings in the slots of lifecycle dev, as PACKSPEC_DEV=1 does.
	Dev bool

	// Env is the environment that the program inherits. Nil means this process's.
	Env []string

	// Stdin, Stdout and Stderr are as in [exec.Cmd]: nil is the null device.
	// [Main] ignores them, and leaves the program those of the process.
	Stdin          io.Reader
	Stdout, Stderr io.Writer

	// Progress, if set, is told of the stored bytes read when a package is first
	// unpacked. It may be called from another goroutine.
	Progress packspec.Progress
}

func (o *Options) environ() []string {
	if o.Env == nil {
		return os.Environ()
	}
	return o.Env
}

// Run runs the package in the named file as a child process, with args after the
// package's own arguments, and waits for it. The launcher in the file is not used.
//
// If the program ran and failed, the error is an [*exec.ExitError]. A fault in the
// file is a [packspec.Problems]. When ctx is done the program is killed.
func Run(ctx context.Context, name string, args []string, opts Options) error {
	return withPackage(name, opts, func(p *pkg) error {
		s := p.warmStart()
		if s == nil {
			var err error
			if s, err = p.start(ctx); err != nil {
				return err
			}
		}
		c, err := s.plan.command(name, args, opts.environ())
		if err == nil {
			err = c.run(ctx, nil, func(cmd *exec.Cmd) {
				cmd.Stdin, cmd.Stdout, cmd.Stderr = opts.Stdin, opts.Stdout, opts.Stderr
			})
		}
		if endErr := s.end(context.WithoutCancel(ctx), err == nil); endErr != nil {
			return errors.Join(err, endErr)
		}
		return err
	})
}

// Verify checks the whole of the package in the named file, and compares it with
// what the cache holds of it. It returns the files that are missing or changed,
// by their names in the package; there are none if it is not in the cache.
//
// It compares only the slots that are unpacked once and kept. It passes over files
// that the package did not bring, and those that its setup commands changed.
func Verify(ctx context.Context, name string, opts Options) (damaged []string, err error) {
	err = withPackage(name, opts, func(p *pkg) error {
		damaged, err = p.verify(ctx)
		return err
	})
	return damaged, err
}

// Repair unpacks the package in the named file anew, and runs its setup commands.
// Edited config files are kept, and all else in its tree is deleted. While the
// package is running, Repair only restores the files that [Verify] would name.
func Repair(ctx context.Context, name string, opts Options) error {
	return withPackage(name, opts, func(p *pkg) error { return p.repair(ctx) })
}

// Clear deletes all that the cache holds of the package in the named file, edited
// config files included. It fails while the package is running.
func Clear(ctx context.Context, name string, opts Options) error {
	return withPackage(name, opts, func(p *pkg) error { return p.clear(ctx) })
}

func withPackage(name string, opts Options, use func(*pkg) error) error {
	f, err := stream.OpenRegular(name)
	if err != nil {
		return err
	}
	defer f.Close()
	p, err := newPkg(f, opts)
	if err != nil {
		return err
	}
	return p.explain(use(p))
}
