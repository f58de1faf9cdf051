package archive

import (
	"fmt"
	"io"
	"io/fs"
	"path"

	"github.com/klauspost/compress/zip"

	"github.com/packspec/packspec"
	"github.com/packspec/packspec/internal/extract"
	"github.com/packspec/packspec/internal/report"
	"github.com/packspec/packspec/internal/stream"
)

// Unpack adds the installed files to a tree. A file that is listed twice is
// refused, since zip readers disagree on which one counts.
//
// Many zip writers record no modes or meaningless ones, so a directory gets
// 0755 and a file 0644, or 0755 if its owner could execute it.
func (z *Zip) Unpack(tree *extract.Tree) error {
	if err := z.admit(tree); err != nil {
		return err
	}
	for _, f := range z.reader.File {
		if name, ok := z.rename(path.Clean(f.Name)); ok {
			if err := z.unpackEntry(tree, f, name); err != nil {
				return err
			}
		}
	}
	return z.src.Err()
}

// admit refuses what the zip's directory shows to be wrong, before a file is written.
func (z *Zip) admit(tree *extract.Tree) error {
	if err := tree.Expect("", len(z.reader.File), 0); err != nil {
		return err
	}
	var total uint64
	seen := make(map[string]bool, len(z.reader.File))
	for _, f := range z.reader.File {
		if fault := extract.CheckPath(f.Name); fault != nil {
			return refuse(f, "the name "+fault.Reason)
		}
		name, ok := z.rename(path.Clean(f.Name))
		if !ok {
			continue
		}
		if seen[name] && !f.Mode().IsDir() {
			return refuse(f, "the archive has two entries of this name")
		}
		seen[name] = true
		total += min(f.UncompressedSize64, 1<<63)
		if err := tree.Expect(f.Name, 0, total); err != nil {
			return err
		}
	}
	return nil
}

func refuse(f *zip.File, message string) error {
	return packspec.Problems{{Code: Err, Entry: report.Clip(f.Name), Message: message}}
}

func (z *Zip) unpackEntry(tree *extract.Tree, f *zip.File, name string) error {
	mode := f.Mode()
	switch {
	case mode.IsDir():
		return tree.Dir(name, 0o755)
	case f.Flags&1 != 0:
		return refuse(f, "the entry is encrypted")
	case mode.Type()&^fs.ModeSymlink != 0:
		return refuse(f, "the entry is a device, pipe or socket")
	case f.Method != zip.Store && f.Method != zip.Deflate:
		const format = "the entry uses compression method %d; only stored and deflated entries are read"
		return refuse(f, fmt.Sprintf(format, f.Method))
	}
	rc, err := f.Open()
	if err != nil {
		return z.damaged(f.Name, err)
	}
	defer rc.Close()
	content := stream.Explain(rc, func(err error) error { return z.damaged(f.Name, err) })
	switch {
	case mode&fs.ModeSymlink != 0:
		target, err := io.ReadAll(io.LimitReader(content, extract.MaxName+1))
		if err != nil {
			return err
		}
		return tree.Symlink(name, string(target))
	case mode&0o100 != 0:
		return tree.File(name, 0o755, content)
	}
	return tree.File(name, 0o644, content)
}
