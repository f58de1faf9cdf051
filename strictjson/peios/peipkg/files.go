package peipkg

import (
	"math/bits"

	"github.com/packspec/packspec/strictjson/peios"
)

const maxFileListSize = 64 << 20

// A fileList is .peipkg/files.json: every regular file of the payload (§3.5).
type fileList struct {
	versioned
	Algorithm string       `json:"algorithm" strictjson:"required"`
	Entries   []listedFile `json:"entries" strictjson:"required"`
}

type listedFile struct {
	Path string       `json:"path" strictjson:"required"`
	Size uint64       `json:"size" strictjson:"required"`
	Hash peios.Digest `json:"hash" strictjson:"required"`
}

func (l *fileList) check(f *findings) {
	f.exactly(l.Algorithm, string(peios.SHA256), root.Key("algorithm"))
	ascending(f, l.Entries, root.Key("entries"), "path", func(e listedFile) string { return e.Path })
}

// checkTotal compares the sum of the sizes with the manifest's.
func (l *fileList) checkTotal(m *manifest) error {
	var total, carry uint64
	for _, e := range l.Entries {
		if total, carry = bits.Add64(total, e.Size, 0); carry != 0 {
			return fault(ErrIntegrity, fileListName, "the sizes add up to more than 2^64-1")
		}
	}
	if total != m.SizeInstalled {
		const msg = "size_installed is %d, but the sizes in files.json add up to %d"
		return fault(ErrIntegrity, manifestName, msg, m.SizeInstalled, total)
	}
	return nil
}
