package pspf

import (
	"bytes"
	"cmp"
	"crypto/rand"
	"io"
	"os"
	"path/filepath"
	"runtime"

	"github.com/packspec/packspec/internal/atomicfile"
)

// spoolMemory is how much a spool holds before it needs a file.
const spoolMemory = 1 << 20

// A spool keeps data until what must precede it is known, as the slots wait for
// the metadata that has their digests.
type spool struct {
	dir  string
	tail []byte // what is not yet in file
	file *os.File
	size int64
}

func (s *spool) Write(p []byte) (n int, err error) {
	s.size += int64(len(p))
	if len(s.tail)+len(p) < spoolMemory {
		s.tail = append(s.tail, p...)
		return len(p), nil
	}
	if s.file == nil {
		if s.file, err = createTemporary(s.dir); err != nil {
			return 0, err
		}
	}
	if _, err := s.file.Write(s.tail); err != nil {
		return 0, err
	}
	s.tail = s.tail[:0]
	return s.file.Write(p)
}

// createTemporary makes a file that not even a crash leaves behind: it loses its
// name at once or, on Windows, when it is closed.
func createTemporary(dir string) (*os.File, error) {
	flags := os.O_RDWR | os.O_CREATE | os.O_EXCL
	if runtime.GOOS == "windows" {
		flags |= 0x04000000 // FILE_FLAG_DELETE_ON_CLOSE
	}
	name := filepath.Join(cmp.Or(dir, os.TempDir()), atomicfile.TempPrefix+rand.Text())
	f, err := os.OpenFile(name, flags, 0o600)
	if err == nil {
		_ = os.Remove(name)
	}
	return f, err
}

// reader returns all that was written.
func (s *spool) reader() io.Reader {
	if s.file == nil {
		return bytes.NewReader(s.tail)
	}
	return io.MultiReader(io.NewSectionReader(s.file, 0, s.size-int64(len(s.tail))), bytes.NewReader(s.tail))
}

// discard empties the spool, which can then be used again.
func (s *spool) discard() {
	if s.file != nil {
		s.file.Close()
		_ = os.Remove(s.file.Name())
	}
	s.tail, s.file, s.size = s.tail[:0], nil, 0
}
