package launch

import (
	"encoding/binary"
	"errors"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"strings"
)

// endMarker is the last of every package.
const endMarker = "\U0001FA84"

// openSelf opens this program's file, and reports whether a package, or what is left
// of one, follows the program. The system is asked first, as argv[0] can be anything.
func openSelf(argv0 string) (f *os.File, isPackage bool, err error) {
	places := []func() (string, error){os.Executable, func() (string, error) { return exec.LookPath(argv0) }}
	if runtime.GOOS == "linux" {
		// This is the file even after an upgrade has replaced it.
		places[0] = func() (string, error) { return "/proc/self/exe", nil }
	}
	for _, place := range places {
		name, err := place()
		if err == nil {
			f, err = os.Open(name)
		}
		if err != nil {
			continue
		}
		size, err := f.Seek(0, io.SeekEnd)
		if err != nil {
			return nil, false, err
		}
		image := executable{f}
		if string(image.bytes(uint64(size)-uint64(len(endMarker)), len(endMarker))) == endMarker {
			return f, true, nil
		}
		if isLoader(name) {
			f.Close()
			continue
		}
		// A download that was cut short must not take its arguments for packages to run.
		end := image.end()
		return f, end > 0 && uint64(size) > end, nil
	}
	const msg = "launch: cannot read the program's own file; give it read permission, and start it by its path"
	return nil, false, errors.New(msg)
}

// isLoader reports whether the link leads to ld.so, by which the program was started.
func isLoader(link string) bool {
	name, _ := os.Readlink(link)
	name = filepath.Base(name)
	return strings.HasPrefix(name, "ld-") && strings.Contains(name, ".so")
}

// An executable is a program's file, of which only the headers are read. What
// cannot be read counts as zero.
type executable struct{ r io.ReaderAt }

func (x executable) bytes(offset uint64, n int) []byte {
	b := make([]byte, n)
	_, _ = x.r.ReadAt(b, int64(offset))
	return b
}

// number reads a little-endian number of n bytes.
func (x executable) number(offset uint64, n int) uint64 {
	return binary.LittleEndian.Uint64(append(x.bytes(offset, n), make([]byte, 8-n)...))
}

// end returns where the headers say that the program ends, or 0 for a format that is
// not known here. The packages debug/elf, debug/pe and debug/macho are too large to link.
func (x executable) end() uint64 {
	switch magic := string(x.bytes(0, 6)); {
	case magic == "\x7fELF\x01\x01":
		return x.endOfELF(4)
	case magic == "\x7fELF\x02\x01":
		return x.endOfELF(8)
	case magic[:2] == "MZ":
		return x.endOfPE()
	case magic[:4] == "\xcf\xfa\xed\xfe":
		return x.endOfMachO()
	}
	return 0
}

// endOfELF goes by the sections. Word is the size of an address.
func (x executable) endOfELF(word uint64) uint64 {
	const noBits = 8 // the type of a section that takes no room in the file
	table := x.number(24+2*word, int(word))
	size, count := x.number(34+3*word, 2), x.number(36+3*word, 2)
	end := table + size*count
	for i := range count {
		if at := table + i*size; x.number(at+4, 4) != noBits {
			end = max(end, x.number(at+8+2*word, int(word))+x.number(at+8+3*word, int(word)))
		}
	}
	return end
}

// endOfPE goes by the sections, and by the signature that may follow them.
func (x executable) endOfPE() uint64 {
	const sectionSize, magic64 = 40, 0x20b
	header := x.number(0x3c, 4)
	optional := header + 24
	signature := optional + 128
	if x.number(optional, 2) == magic64 {
		signature += 16
	}
	end := x.number(signature, 4) + x.number(signature+4, 4)
	table := optional + x.number(header+20, 2)
	for i := range x.number(header+6, 2) {
		at := table + i*sectionSize
		end = max(end, x.number(at+20, 4)+x.number(at+16, 4))
	}
	// An external linker puts the symbols last, and after them their names.
	if symbols := x.number(header+12, 4); symbols > 0 {
		names := symbols + 18*x.number(header+16, 4)
		end = max(end, names+x.number(names, 4))
	}
	return end
}

// endOfMachO goes by the segments.
func (x executable) endOfMachO() (end uint64) {
	const segment, mostCommands = 0x19, 1000
	at := uint64(32)
	for range min(x.number(16, 4), mostCommands) {
		if x.number(at, 4) == segment {
			end = max(end, x.number(at+40, 8)+x.number(at+48, 8))
		}
		at += x.number(at+4, 4)
	}
	return end
}
