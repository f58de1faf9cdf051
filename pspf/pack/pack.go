// Package pack makes a directory into a program that runs by itself: a signed
// PSPF package behind a launcher. It is the pack command as a library.
//
//	result, err := pack.WriteFile(ctx, "app.psp", pack.Options{
//		Dir: "app", Name: "app", Version: "1.0.0", EntryPoint: "bin/app", Key: key,
//	})
//
// The launcher is compiled from source that this package carries, so the go
// command must be installed unless [Options.Launcher] is set. For several slots,
// lifecycles or other metadata, give the result of [Launcher] to [pspf.Write].
package pack

import (
	"cmp"
	"context"
	"crypto"
	"crypto/ed25519"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"strings"

	"github.com/packspec/packspec"
	"github.com/packspec/packspec/pspf"
	"github.com/packspec/packspec/pspf/internal/launching"
)

// Options say what to pack and how it runs. Set Name, Version, one of Dir and
// Archive, and one of EntryPoint and Command.
type Options struct {
	Dir     string    // the directory whose content is packed
	Archive io.Reader // a tar archive, which may be compressed with gzip, bzip2, xz or zstd

	Name, Version, Description string

	// EntryPoint is the path of the program within the package, which gets
	// FEP-0002 metadata. The program's arguments are Args and then its user's. It
	// starts in WorkingDirectory, a path within the package, or if that is empty in
	// its caller's directory. A script whose #! line names a program in Dir, as in a
	// Python virtual environment, is run by that program's copy in the package.
	EntryPoint       string
	Args             []string
	WorkingDirectory string

	// Command is a command line, for a package of the flavor profile. In it and in
	// Args, {workenv} stands for the directory that the files are unpacked to.
	Command string

	// Env has variables to set for the program.
	Env map[string]string

	// Platform is the system to run on, as GOOS/GOARCH. Empty means this one.
	Platform string

	// Launcher, if set, is used in place of what the function [Launcher] returns.
	Launcher io.Reader

	// Key is the Ed25519 key to sign with: see [pspf.GenerateKeyFile]. With nil a
	// key is made and thrown away: the package still detects damage, but nobody can
	// tell who made it, and its bytes differ each time.
	Key crypto.Signer

	// Operations say how the files are stored, as [pspf.ParseChain] reads them.
	// Empty means tar.gz. Unless they start with tar, each file is a slot.
	Operations string
	Level      int // as in [pspf.WriteOptions]

	// Exclude has patterns for what to leave out of Dir, in the syntax of
	// [path.Match]. One without a slash matches a name at any depth, and any other
	// a path from the top, in which ** stands for any number of directories. A
	// slash at the end matches only directories.
	Exclude []string

	// Secrets names files, such as that of the key, to leave out wherever they turn
	// up in Dir, under any name.
	Secrets []string

	// FollowLinks packs a copy in the place of each symbolic link that leads out of
	// Dir, which is otherwise refused. Links within Dir stay links.
	FollowLinks bool

	KeepModes bool              // as in [pspf.Source]
	Progress  packspec.Progress // as in [pspf.WriteOptions]
}

// A Result describes a package that was written.
type Result struct {
	Key      ed25519.PublicKey // verifies it
	Warnings packspec.Problems // why it may not run
	Notes    []string          // for people, such as of a file that was left out
}

// WriteFile packs into the named file, which is made executable and appears whole
// or not at all. If the file is within Dir it is left out, and it must then be a
// package or absent: a file that was to be packed is never overwritten.
//
// The same options and files give the same bytes, given a Key and one version of
// Go. A fault of the files or the metadata is a [packspec.Problems].
func WriteFile(ctx context.Context, name string, opts Options) (*Result, error) {
	out, err := outputFile(name)
	if err != nil {
		return nil, err
	}
	return pack(ctx, opts, out, func(c pspf.Contents, o pspf.WriteOptions) (packspec.Problems, error) {
		return pspf.WriteFile(ctx, name, c, o)
	})
}

// Write is like [WriteFile] for a stream. It writes nothing until all is packed.
func Write(ctx context.Context, w io.Writer, opts Options) (*Result, error) {
	var out output
	if f, ok := w.(interface{ Stat() (fs.FileInfo, error) }); ok {
		out.file, _ = f.Stat() // one that cannot be examined is not in Dir
	}
	return pack(ctx, opts, out, func(c pspf.Contents, o pspf.WriteOptions) (packspec.Problems, error) {
		return pspf.Write(ctx, w, c, o)
	})
}

// An output is where the package goes.
type output struct {
	name     string      // empty for a stream
	file     fs.FileInfo // nil if there is none yet
	dir      fs.FileInfo // has the temporary files, also those of other runs
	precious bool        // file is no package from an earlier run
}

func outputFile(name string) (out output, err error) {
	out.name = name
	if out.dir, err = os.Stat(filepath.Dir(name)); err != nil {
		return out, &fs.PathError{Op: "create", Path: name, Err: errors.Unwrap(err)}
	}
	if info, err := os.Lstat(name); err == nil {
		out.file, out.precious = info, !info.Mode().IsRegular() || !isPackage(name)
	}
	return out, nil
}

func isPackage(name string) bool {
	r, err := pspf.OpenReader(name)
	return err == nil && r.Close() == nil
}

// A writeFunc is [pspf.Write] or [pspf.WriteFile], with its destination.
type writeFunc func(pspf.Contents, pspf.WriteOptions) (packspec.Problems, error)

func pack(ctx context.Context, opts Options, out output, write writeFunc) (*Result, error) {
	chain, err := opts.complete()
	if err != nil {
		return nil, err
	}
	t := new(tree)
	names, sources := []string{wholeTree}, []pspf.Source{{Reader: opts.Archive}}
	if opts.Dir != "" {
		if t, err = openTree(&opts, out); err != nil {
			return nil, err
		}
		if names, sources, err = t.slots(chain); err != nil {
			return nil, err
		}
		t.relocateScript()
	}
	contents, err := opts.contents(names, sources)
	if err != nil {
		return nil, err
	}
	launcher := &lazyLauncher{ctx: ctx, platform: opts.Platform}
	if opts.Launcher == nil {
		contents.Launcher = launcher
	}
	settings := pspf.WriteOptions{Key: opts.Key, Level: opts.Level, RequireEntryPoint: true, Progress: opts.Progress}
	warnings, err := write(contents, settings)
	if err != nil {
		return nil, launching.Rename("pack", t.explain(err))
	}

	result := &Result{Warnings: warnings}
	result.Key, _ = opts.Key.Public().(ed25519.PublicKey) // the writer takes no other
	if opts.Dir != "" {
		result.Warnings = append(result.Warnings, t.checkProgram(launcher.kind)...)
		result.Notes = t.allNotes()
	}
	if opts.forWindows() && out.name != "" && !strings.EqualFold(filepath.Ext(out.name), ".exe") {
		note := fmt.Sprintf("rename %s to end in .exe, or Windows will not start it by name", out.name)
		result.Notes = append(result.Notes, note)
	}
	return result, nil
}

func (o *Options) forWindows() bool { return strings.HasPrefix(o.Platform, "windows/") }

// complete refuses options that do not go together, and fills in the defaults.
func (o *Options) complete() (pspf.Chain, error) {
	o.Operations = cmp.Or(o.Operations, "tar.gz")
	chain, err := pspf.ParseChain(o.Operations)
	switch {
	case err != nil:
		return 0, err
	case (o.Dir == "") == (o.Archive == nil):
		return 0, errors.New("pack: give either a directory or an archive")
	case (o.EntryPoint == "") == (o.Command == ""):
		return 0, errors.New("pack: give either an entry point or a command")
	case o.Command != "" && (len(o.Args) > 0 || o.WorkingDirectory != ""):
		return 0, errors.New("pack: arguments and a working directory go with an entry point, not with a command")
	case o.Archive != nil && (len(o.Exclude) > 0 || o.FollowLinks):
		return 0, errors.New("pack: an archive is packed as it is; unpack it to exclude files or follow links")
	case o.Archive != nil && !chain.IsTar():
		return 0, errors.New("pack: an archive needs operations that start with tar")
	}
	// Nothing says which platform someone else's launcher is for.
	if o.Platform != "" || o.Launcher == nil {
		if o.Platform, err = parsePlatform(o.Platform); err != nil {
			return 0, err
		}
	}
	if o.Key == nil {
		_, o.Key, err = ed25519.GenerateKey(nil)
	}
	o.EntryPoint, o.WorkingDirectory = filepath.ToSlash(o.EntryPoint), filepath.ToSlash(o.WorkingDirectory)
	return chain, err
}
