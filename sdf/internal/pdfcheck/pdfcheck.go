// Package pdfcheck tells whether a PDF is whole and opens without a password. It
// reads no page: only the file's end, its trailer and its encryption dictionary.
// Sections are those of ISO 32000-2.
package pdfcheck

import (
	"bytes"
	"strconv"

	"github.com/packspec/packspec/internal/lazy"
)

var (
	// moreBody finds the signs that a file went on, as it does after an update.
	moreBody = lazy.Regexp(`\d\s+\d+\s+obj|endobj|endstream|xref|^\s*\d[\d\s]*(o|ob)?$`)
	// firstObject finds the dictionary that makes a file linearized, if it has one.
	firstObject = lazy.Regexp(`\d\s+obj\s*<<`)
	// binaryMark finds the comment by which real writers show that a file is not text (§7.5.2).
	binaryMark = lazy.Regexp(`^%PDF-\d\.\d\s+%[^\x00-\x7F]`)
)

func goesOn(text []byte) bool { return moreBody().Match(text[:min(len(text), 64<<10)]) }

// CutShort reports whether the end of a file is missing. Text that has a PDF's
// first line but nothing of its body, such as tests use, was never longer.
func CutShort(file []byte) bool {
	const marker = "%%EOF"
	end := bytes.LastIndex(file, []byte(marker))
	if end < 0 {
		_, body, _ := bytes.Cut(file, []byte("\n"))
		return binaryMark().Match(file) || goesOn(file) || goesOn(body)
	}
	if goesOn(file[end+len(marker):]) {
		return true
	}
	// A linearized file has a marker near its start too, and states its length (Annex F).
	head := file[:min(len(file), 1024)]
	if at := firstObject().FindIndex(head); at != nil {
		d := readDictionary(head[at[1]-2:])
		return d["Linearized"] != nil && d.number("L") > int64(len(file))+2 // a last line break may be lost
	}
	return false
}

// Locked reports whether a file is encrypted in a way that a viewer cannot undo
// by itself. One that only restricts printing or copying is not.
func Locked(file []byte) bool {
	t := trailer(file)
	if t["Encrypt"] == nil || string(t["Encrypt"]) == "null" {
		return false
	}
	id, _ := nextValue(bytes.TrimPrefix(t["ID"], []byte("[")))
	return !opensFreely(readDictionary(resolve(file, t["Encrypt"])), readString(id))
}

// trailer returns the dictionary that startxref leads to: that after a table, or
// that of a stream (§7.5.8). If it leads astray, viewers take the last trailer.
func trailer(file []byte) dictionary {
	var section []byte
	if i := bytes.LastIndex(file, []byte("startxref")); i >= 0 {
		number, _ := nextValue(file[i+len("startxref"):])
		if at, err := strconv.Atoi(string(number)); err == nil && 0 <= at && at < len(file) {
			section = skipSpace(file[at:])
		}
	}
	if bytes.HasPrefix(section, []byte("xref")) {
		_, after, _ := bytes.Cut(section, []byte("trailer"))
		return readDictionary(after)
	}
	if i := bytes.Index(section[:min(len(section), 32)], []byte(" obj")); i >= 0 {
		return readDictionary(section[i+len(" obj"):])
	}
	if i := bytes.LastIndex(file, []byte("trailer")); i >= 0 {
		return readDictionary(file[i+len("trailer"):])
	}
	return nil
}

// resolve returns the text that starts with the object which value refers to,
// or value if it is no reference.
func resolve(file, value []byte) []byte {
	parts := reference().FindSubmatch(value)
	if parts == nil {
		return value
	}
	start := []byte(string(parts[1]) + " " + string(parts[2]) + " obj")
	for end := len(file); ; {
		i := bytes.LastIndex(file[:end], start)
		if i < 1 {
			return nil
		}
		if before := file[i-1]; before < '0' || before > '9' {
			return file[i+len(start):]
		}
		end = i
	}
}
