package main

import (
	"crypto/sha256"
	"io"
	"math/rand/v2"

	"github.com/packspec/packspec/pspf"
)

func pspfReadRows(in inputs) []row {
	onValue := func(work func(*pspf.Metadata) error) func() []contender {
		return func() []contender {
			data := in.pspf()
			m := must(pspf.ParseMetadata(data))
			return []contender{
				{"packspec", func() error { return work(m) }},
				{"pspf.ParseMetadata", func() error { return errOf(pspf.ParseMetadata(data)) }},
			}
		}
	}
	canonical := func(m *pspf.Metadata) error { return errOf(m.Canonical()) }
	return []row{
		{name: "Validate a PSPF value", prepare: onValue((*pspf.Metadata).Validate)},
		{name: "Canonical of a PSPF value", prepare: onValue(canonical)},
		{name: "Verify a 200 MB .psp of five slots, all cores", size: bulkSize, prepare: slotVerifiers},
	}
}

// slotVerifiers has an odd number of slots, which do not split evenly over the cores.
func slotVerifiers() []contender {
	sources := make([]pspf.Source, 5)
	for i := range sources {
		sources[i].Reader = io.LimitReader(rand.NewChaCha8([32]byte{byte(i)}), bulkSize/int64(len(sources)))
	}
	f := scratchFile(func(w io.Writer) { writePackage(w, "raw", sources...) })
	return []contender{
		{"packspec", func() error { return verifyPackage(f, f.Size()) }},
		{"SHA-256 on one core", func() error { return hashAll(fromStart(f), sha256.New()) }},
	}
}
