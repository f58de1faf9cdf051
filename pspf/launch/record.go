package launch

import (
	"iter"
	"maps"
	"os"
	"slices"
	"strconv"
	"strings"
)

// layoutVersion goes into every name in the cache, so that launchers which differ
// on what is kept there, or on how a package is run, share nothing.
const layoutVersion = "1"

// A record is what the cache remembers: lists of texts without NUL, by name. It is
// not JSON, whose decoder would take longer to set up than a warm start may take.
type record map[string][]string

// encode ends each field with NUL: the number of lists, then for each its name, its
// length and its texts.
func (r record) encode() []byte {
	var b strings.Builder
	write := func(fields ...string) {
		for _, field := range fields {
			b.WriteString(field)
			b.WriteByte(0)
		}
	}
	write(strconv.Itoa(len(r)))
	for _, name := range slices.Sorted(maps.Keys(r)) {
		write(name, strconv.Itoa(len(r[name])))
		write(r[name]...)
	}
	return []byte(b.String())
}

// decodeRecord returns nil unless data is one whole record.
func decodeRecord(data []byte) record {
	fields := strings.Split(string(data), "\x00")
	r := record{}
	lists, rest := fields[0], fields[1:]
	for len(rest) > 2 {
		n, err := strconv.Atoi(rest[1])
		if err != nil || n < 0 || n > len(rest)-3 {
			return nil
		}
		r[rest[0]], rest = rest[2:2+n:2+n], rest[2+n:]
	}
	if len(rest) != 1 || rest[0] != "" || lists != strconv.Itoa(len(r)) {
		return nil
	}
	return r
}

// readRecord returns nil if the file is missing or damaged, which costs only time.
func readRecord(name string) record {
	data, err := os.ReadFile(name)
	if err != nil {
		return nil
	}
	return decodeRecord(data)
}

func (r record) has(name string) bool { return len(r[name]) > 0 }

// text returns the first of a list, or "".
func (r record) text(name string) string {
	if !r.has(name) {
		return ""
	}
	return r[name][0]
}

// pairs reads a list of keys that are each followed by a value.
func pairs(list []string) iter.Seq2[string, string] {
	return func(yield func(key, value string) bool) {
		for i := 1; i < len(list); i += 2 {
			if !yield(list[i-1], list[i]) {
				return
			}
		}
	}
}
