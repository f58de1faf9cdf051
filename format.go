package packspec

import (
	"context"
	"crypto"
	"fmt"
	"io"
)

// A Format teaches an [Inspector] a family of files. Each format package has
// one, and a program can make its own.
type Format struct {
	// Names lists the kinds of file in the family, such as "pspf-package".
	Names []string

	// Detect says which of them a file is, even a broken one, and how sure that
	// is. Of all formats the best match wins, and of equal ones the first.
	Detect func(*Inspection) (name string, match Match, err error)

	// Check judges a file of the kind in Report.Format, and fills in the report.
	// It may return the file's faults as [Problems], or add them itself. Any
	// other error means that the file could not be judged.
	Check func(context.Context, *Inspection) error

	// ParseKey reads a public key file. It is nil if the family has no signatures.
	ParseKey func([]byte) (crypto.PublicKey, error)
}

// A Match says how strong the evidence for a format is. The levels lie far
// apart, so that a format can add to one for each further sign.
type Match int

// The levels of evidence. Zero is none.
const (
	MatchTrace   Match = 1000 // something is left of the format's structure
	MatchName    Match = 2000 // the file's name says so
	MatchContent Match = 3000 // its content does
)

// An Inspection is the work on one file, as a [Format] sees it.
type Inspection struct {
	// Inspector holds the settings. Before Check, its KeyFile is read into its Key.
	Inspector Inspector

	Content io.ReaderAt
	Size    int64

	// Head and Tail are the first and the last 16 KiB, or all of a smaller file.
	Head, Tail []byte

	Report *Report

	// Extract may be set by Check. It is called if the file is valid and the
	// Inspector has an ExtractDir.
	Extract func(dir string) error

	read []byte // the start of the file, as far as any format has asked for it
}

const peekSize = 16 << 10

// Prefix returns the first n bytes of the file, or all of a smaller one. All
// formats share the result, so it must not be changed.
func (x *Inspection) Prefix(n int64) ([]byte, error) {
	n = max(min(n, x.Size), 0)
	if have := int64(len(x.read)); have < n {
		longer := make([]byte, n)
		copy(longer, x.read)
		if err := x.readAt(longer[have:], have); err != nil {
			return nil, err
		}
		x.read = longer
	}
	return x.read[:n:n], nil
}

// peek fills in Head and Tail.
func (x *Inspection) peek() (err error) {
	if x.Head, err = x.Prefix(peekSize); err != nil || x.Size <= peekSize {
		x.Tail = x.Head
		return err
	}
	x.Tail = make([]byte, peekSize)
	return x.readAt(x.Tail, x.Size-peekSize)
}

func (x *Inspection) readAt(p []byte, offset int64) error {
	if _, err := io.ReadFull(io.NewSectionReader(x.Content, offset, int64(len(p))), p); err != nil {
		return fmt.Errorf("packspec: reading the file: %w", err)
	}
	return nil
}
