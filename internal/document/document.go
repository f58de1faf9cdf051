// Package document joins decoding and a format's rules into one list of problems.
package document

import (
	"hash/maphash"

	"github.com/packspec/packspec"
	"github.com/packspec/packspec/internal/report"
	"github.com/packspec/packspec/strictjson"
)

// Check decodes data into v, which must suit JSON, and then runs the rules.
// Recode gives each of the decoder's problems the format's own code. Either
// function may be nil. The problems come located and in document order.
//
// A value that the decoder refused is left empty, so what the rules say at or
// below its path is dropped. After a fault in the JSON text itself the rules
// are not run, and usable is false.
func Check(
	opts strictjson.Options, data []byte, v any, recode func(*packspec.Problem), rules func(*report.List),
) (problems packspec.Problems, usable bool) {
	err := opts.Unmarshal(data, v)
	decoded := report.Of(err)
	if err != nil && decoded == nil {
		return packspec.Problems{{Code: strictjson.ErrType, Message: err.Error(), Err: err}}, false
	}
	usable = len(decoded) != 1 || !IsFatal(decoded[0].Code)
	for i := range decoded {
		if recode != nil && decoded[i].Code != packspec.ErrTooManyProblems {
			recode(&decoded[i])
		}
	}
	if !usable || rules == nil {
		return decoded, usable
	}
	var list report.List
	rules(&list)
	problems = list.Problems()
	if len(decoded) > 0 {
		problems = merge(decoded, problems)
	}
	if len(problems) > 0 {
		strictjson.Locate(data, problems)
	}
	return problems, true
}

// IsFatal reports whether a code of strictjson is one that ends decoding.
func IsFatal(code packspec.Code) bool {
	switch code {
	case strictjson.ErrSyntax, strictjson.ErrEncoding, strictjson.ErrDuplicateKey, strictjson.ErrLimit:
		return true
	}
	return false
}

func merge(decoded, ruled packspec.Problems) packspec.Problems {
	var list report.List
	list.Add(decoded...)
	refused := map[uint64]bool{}
	seed := maphash.MakeSeed()
	for _, p := range decoded {
		if p.Severity == packspec.SeverityError && p.Code != packspec.ErrTooManyProblems {
			refused[prefixes(seed, p.Path)[len(p.Path)]] = true
		}
	}
next:
	for _, p := range ruled {
		for _, h := range prefixes(seed, p.Path) {
			if refused[h] {
				continue next
			}
		}
		list.Add(p)
	}
	return list.Problems()
}

// prefixes returns a hash of each prefix of path, from the root to the whole.
func prefixes(seed maphash.Seed, path packspec.Path) []uint64 {
	type link struct {
		before uint64
		step   packspec.Step
	}
	hashes := make([]uint64, len(path)+1)
	for i, step := range path {
		hashes[i+1] = maphash.Comparable(seed, link{hashes[i], step})
	}
	return hashes
}
