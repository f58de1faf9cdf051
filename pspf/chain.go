package pspf

import (
	"fmt"
	"math/bits"
	"strings"

	"github.com/packspec/packspec"
	"github.com/packspec/packspec/internal/report"
)

// An Operation is one step that a slot's data went through.
type Operation uint8

// The operations that FEP-0001 requires, with their codes.
const (
	OpTar   Operation = 0x01
	OpGzip  Operation = 0x10
	OpBzip2 Operation = 0x13
	OpXZ    Operation = 0x16
	OpZstd  Operation = 0x1B
)

// String returns a name such as "gzip", or the code in hex if it is unknown.
func (op Operation) String() string {
	switch op {
	case OpTar:
		return "tar"
	case OpGzip:
		return "gzip"
	case OpBzip2:
		return "bzip2"
	case OpXZ:
		return "xz"
	case OpZstd:
		return "zstd"
	}
	return fmt.Sprintf("0x%02x", uint8(op))
}

// operationNamed returns the operation of that name, or 0.
func operationNamed(name string) Operation {
	switch name {
	case "tar":
		return OpTar
	case "gzip":
		return OpGzip
	case "bzip2":
		return OpBzip2
	case "xz":
		return OpXZ
	case "zstd":
		return OpZstd
	}
	return 0
}

// A Chain is up to eight operations, packed as in a slot descriptor: the first
// one applied is the lowest byte, and a zero byte ends the chain. The zero Chain
// stores data as it is.
type Chain uint64

const maxChain = 8

// ParseChain reads an operations string of FEP-0002 §7.1: "raw", one operation,
// a name such as "tar.gz" or "tgz", or two to eight operations joined by "|",
// of which only the first may be tar.
func ParseChain(s string) (Chain, error) {
	c, ok := parseChain(s)
	if !ok {
		return 0, packspec.Problems{badOperations(s)}
	}
	return c, nil
}

func parseChain(s string) (Chain, bool) {
	afterTar := func(op Operation) Chain { return Chain(op)<<8 | Chain(OpTar) }
	switch s {
	case "raw":
		return 0, true
	case "tar.gz", "tgz":
		return afterTar(OpGzip), true
	case "tar.bz2", "tbz2":
		return afterTar(OpBzip2), true
	case "tar.xz", "txz":
		return afterTar(OpXZ), true
	case "tar.zst":
		return afterTar(OpZstd), true
	}
	var c Chain
	for n, more := 0, true; more; n++ {
		var name string
		name, s, more = strings.Cut(s, "|")
		op := operationNamed(name)
		if op == 0 || op == OpTar && n > 0 || n == maxChain {
			return 0, false
		}
		c |= Chain(op) << (8 * n)
	}
	return c, true
}

// parseFlavorChain also takes the spellings of the flavorpack builders.
func parseFlavorChain(s string) (Chain, bool) {
	s = strings.ToLower(strings.Join(strings.Fields(s), ""))
	if s == "" || s == "none" {
		return 0, true
	}
	return parseChain(strings.ReplaceAll(s, ",", "|"))
}

// operationsPattern is the grammar that parseChain accepts, for the schema.
const operationsPattern = `^(raw|tar\.(gz|bz2|xz|zst)|tgz|tbz2|txz|(tar|gzip|bzip2|xz|zstd)(\|(gzip|bzip2|xz|zstd)){0,7})$`

func badOperations(s string) packspec.Problem {
	return packspec.Problem{
		Code: ErrInvalidOperations, Expected: operationsPattern, Actual: report.Clip(s),
		Message: report.Quote(s) + ` must be raw, a name such as tar.gz, ` +
			`or up to eight of tar (first only), gzip, bzip2, xz and zstd joined by "|"`,
	}
}

// Operations returns the operations in the order in which they were applied.
func (c Chain) Operations() []Operation {
	ops := make([]Operation, 0, (bits.Len64(uint64(c))+7)/8)
	for ; Operation(c) != 0; c >>= 8 {
		ops = append(ops, Operation(c))
	}
	return ops
}

// trimmed returns c without whatever follows its end.
func (c Chain) trimmed() Chain { return c & (1<<(8*len(c.Operations())) - 1) }

// IsTar reports whether the slot is a tar archive, and not a single file.
func (c Chain) IsTar() bool { return Operation(c) == OpTar }

// codecs returns the operations that compress, in the order of applying them.
func (c Chain) codecs() []Operation {
	if c.IsTar() {
		c >>= 8
	}
	return c.Operations()
}

// String returns "raw", or the operations joined by "|".
func (c Chain) String() string {
	var names []string
	for _, op := range c.Operations() {
		names = append(names, op.String())
	}
	if names == nil {
		return "raw"
	}
	return strings.Join(names, "|")
}
