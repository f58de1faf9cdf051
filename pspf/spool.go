package pspf

import (
	"bytes"
	"io"
	"os"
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
		if s.file, err = os.CreateTemp(s.dir, ".tmp-"); err != nil {
			return 0, err
		}
		// Where an open file can lose its name, not even a crash leaves it behind.
		_ = os.Remove(s.file.Name())
	}
	if _, err := s.file.Write(s.tail); err != nil {
		return 0, err
	}
	s.tail = s.tail[:0]
	return s.file.Write(p)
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
