package cli

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"sync"

	"github.com/packspec/packspec/strictjson"
)

// maxSpool bounds what is taken from a pipe, which has to be stored first.
const maxSpool = 16 << 30

// interruptible returns a reader that stops waiting for r when ctx ends. It
// takes nothing from r until it is read.
func interruptible(ctx context.Context, r io.Reader) io.Reader {
	out, in := io.Pipe()
	context.AfterFunc(ctx, func() { in.CloseWithError(ctx.Err()) })
	return lazyReader{out, sync.OnceFunc(func() {
		go func() {
			_, err := io.Copy(in, r)
			in.CloseWithError(err)
		}()
	})}
}

type lazyReader struct {
	r     io.Reader
	start func()
}

func (l lazyReader) Read(p []byte) (int, error) {
	l.start()
	return l.r.Read(p)
}

// An Input is a file that can be read at any offset.
type Input struct {
	*io.SectionReader
	File  *os.File
	close func() error
}

// Close releases the file.
func (in *Input) Close() error { return in.close() }

// Open opens the named file, or standard input for "-". What is not a regular
// file, such as a pipe, is copied to a temporary one.
func (e *Env) Open(name string) (*Input, error) {
	if name == "-" {
		return spool("standard input", e.Stdin)
	}
	f, err := os.Open(name)
	if err != nil {
		return nil, err
	}
	info, err := f.Stat()
	if err == nil && info.Mode().IsRegular() {
		return &Input{io.NewSectionReader(f, 0, info.Size()), f, f.Close}, nil
	}
	defer f.Close()
	switch {
	case err != nil:
		return nil, err
	case info.IsDir():
		return nil, fmt.Errorf("%s is a directory, not a file", name)
	}
	return spool(name, f)
}

func spool(name string, r io.Reader) (*Input, error) {
	f, err := os.CreateTemp("", "packspec-")
	if err != nil {
		return nil, err
	}
	remove := func() error { return errors.Join(f.Close(), os.Remove(f.Name())) }
	if os.Remove(f.Name()) == nil { // where an open file can be removed, not even a kill leaves it behind
		remove = f.Close
	}
	size, err := io.Copy(f, io.LimitReader(r, maxSpool+1))
	if err == nil && size > maxSpool {
		err = fmt.Errorf("%s: more than %d GiB; give a regular file instead", name, maxSpool>>30)
	}
	if err != nil {
		return nil, errors.Join(err, remove())
	}
	return &Input{io.NewSectionReader(f, 0, size), f, remove}, nil
}

// ReadFile reads a file of at most limit bytes.
func ReadFile(name string, limit int64) ([]byte, error) {
	f, err := os.Open(name)
	if err != nil {
		return nil, err
	}
	defer f.Close()
	return readAll(name, f, limit)
}

// ReadInput is like [ReadFile], with "-" for standard input.
func (e *Env) ReadInput(name string, limit int64) ([]byte, error) {
	if name == "-" {
		return readAll(name, e.Stdin, limit)
	}
	return ReadFile(name, limit)
}

func readAll(name string, r io.Reader, limit int64) ([]byte, error) {
	data, err := io.ReadAll(io.LimitReader(r, limit+1))
	if err == nil && int64(len(data)) > limit {
		return nil, Invalid(fmt.Errorf("%s: the file is larger than the limit of %d bytes", name, limit))
	}
	return data, err
}

// ReadJSON reads a file in any of the Unicode forms that editors and shells
// save, and returns it as UTF-8.
func ReadJSON(name string, limit int64) ([]byte, error) {
	saved, err := ReadFile(name, limit)
	if err != nil {
		return nil, err
	}
	text, _, err := strictjson.ToUTF8(saved)
	return text, InFile(name, err)
}

// MaxKeySize is the size of the largest key file.
const MaxKeySize = 64 << 10

// ReadKey reads a key file with a format's own parser.
func ReadKey[K any](name string, parse func([]byte) (K, error)) (key K, err error) {
	data, err := ReadFile(name, MaxKeySize)
	if err != nil {
		return key, err
	}
	key, err = parse(data)
	return key, InFile(name, Invalid(err))
}
