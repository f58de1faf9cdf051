package archive

import (
	"bytes"
	"errors"
	"io"

	"github.com/klauspost/compress/zip"

	"github.com/packspec/packspec/internal/report"
)

// readDirectory sets z.reader, unless the zip has too many entries.
func (z *Zip) readDirectory(size int64, maxEntries int) (err error) {
	counter := &entryCounter{ReaderAt: z.src, limit: maxEntries}
	z.reader, err = zip.NewReader(counter, size)
	counter.done = true
	switch {
	case counter.exceeded():
		return tooMany(maxEntries)
	case err != nil && !errors.Is(err, zip.ErrInsecurePath):
		return z.damaged("", err)
	case len(z.reader.File) > maxEntries:
		return tooMany(maxEntries)
	}
	return nil
}

func tooMany(limit int) error { return report.Errorf(Err, "there are more than %d entries", limit) }

// An entryCounter stops the reading of a directory that is far too long. Package zip
// has no limit, goes by no stated count, and keeps several times the bytes that it reads.
type entryCounter struct {
	io.ReaderAt
	limit, seen int
	done        bool // what is read now is content
}

// The count is of signatures, which the search for the directory's end may see twice.
const countSlack = 20_000

func (c *entryCounter) exceeded() bool { return c.seen-countSlack > c.limit }

func (c *entryCounter) ReadAt(p []byte, off int64) (int, error) {
	n, err := c.ReaderAt.ReadAt(p, off)
	if c.done {
		return n, err
	}
	if c.seen += bytes.Count(p[:n], []byte("PK\x01\x02")); c.exceeded() {
		return 0, tooMany(c.limit)
	}
	return n, err
}
