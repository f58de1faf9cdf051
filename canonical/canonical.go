// Package canonical writes JSON in a form fit for hashing and signing, so that
// two documents that mean the same have the same bytes.
//
//	out, err := canonical.JCS(data)         // RFC 8785
//	out, err := canonical.MarshalJCS(value) // the same, from a Go value
//	out, err := canonical.PSPF(data)        // FEP-0002 §6.2
//
// The two forms are not interchangeable:
//
//	            PSPF                              JCS
//	text        normalised to NFC                 unchanged
//	key order   by code point                     by UTF-16 code unit
//	integers    exact, of any length              rounded to float64
//	others      as Python: 1.0, 1e+16, 1e-05      as ECMAScript: 1, 1e+21, 0.00001
//
// Both drop all white space and escape only quotes, backslashes and control
// characters. [CheckJCS] and [CheckPSPF] also list each value that the form
// changes in more than its spelling.
//
// The input must be strict JSON, as package strictjson defines it. Its codes
// apply here too, and so do its limits of 128 MiB and 1,000 levels.
package canonical

import (
	"slices"

	"github.com/packspec/packspec"
	"github.com/packspec/packspec/internal/report"
	"github.com/packspec/packspec/internal/scan"
	"github.com/packspec/packspec/strictjson"
)

var (
	// ErrKeyCollision means that two keys of one object are equal under NFC.
	ErrKeyCollision = packspec.Code{Name: "canonical-key-collision"}
	// ErrNumber means that a number is too large for the float64 that the form
	// needs, or that an integer would be rounded where that is refused.
	ErrNumber = packspec.Code{Name: "canonical-number"}
	// ErrChanged is the warning for a number that was rounded, or text that was normalised.
	ErrChanged = packspec.Code{Name: "canonical-changed"}
)

// Options are the package's settings. The zero value is what its functions use.
type Options struct {
	MaxSize  int // bytes; 0 means strictjson.DefaultMaxSize
	MaxDepth int // nested containers; 0 means strictjson.DefaultMaxDepth

	// ExactIntegers makes it an [ErrNumber] if a whole number would be written
	// as another, as JCS writes 9007199254740992 for 9007199254740993. Without
	// it, one signature can fit two documents. A number with an exponent counts
	// as a float, and is rounded. MarshalJCS always sets the option.
	ExactIntegers bool
}

// PSPF returns the canonical form of FEP-0002 §6.2: what Python's json.dumps
// writes with sorted keys and no spaces, once every string is in NFC.
func PSPF(data []byte) ([]byte, error) { return Options{}.PSPF(data) }

// JCS returns the canonical form of RFC 8785. That rounds integers above 2^53;
// [Options.ExactIntegers] refuses them instead.
func JCS(data []byte) ([]byte, error) { return Options{}.JCS(data) }

// MarshalPSPF returns the [PSPF] form of v as [strictjson.Marshal] encodes it.
// That writes the float 1 as an integer; use json.Number("1.0") to get 1.0.
func MarshalPSPF(v any) ([]byte, error) { return Options{}.MarshalPSPF(v) }

// MarshalJCS returns the [JCS] form of v as [strictjson.Marshal] encodes it.
// An integer that the form would round is an [ErrNumber]: put it in a string,
// as the tag `json:",string"` does.
func MarshalJCS(v any) ([]byte, error) { return Options{}.MarshalJCS(v) }

// CheckPSPF is like [PSPF], and adds a warning for each value that the form
// changes. The result is nil if the problems hold an error.
func CheckPSPF(data []byte) ([]byte, packspec.Problems) { return Options{}.CheckPSPF(data) }

// CheckJCS is like [CheckPSPF], for [JCS].
func CheckJCS(data []byte) ([]byte, packspec.Problems) { return Options{}.CheckJCS(data) }

// PSPF is like the function [PSPF], with the settings of o.
func (o Options) PSPF(data []byte) ([]byte, error) { return o.rewrite(data, formPSPF) }

// JCS is like the function [JCS], with the settings of o.
func (o Options) JCS(data []byte) ([]byte, error) { return o.rewrite(data, formJCS) }

// MarshalPSPF is like the function [MarshalPSPF], with the settings of o.
func (o Options) MarshalPSPF(v any) ([]byte, error) { return o.marshal(v, formPSPF) }

// MarshalJCS is like the function [MarshalJCS], with the settings of o.
func (o Options) MarshalJCS(v any) ([]byte, error) {
	o.ExactIntegers = true
	return o.marshal(v, formJCS)
}

// CheckPSPF is like the function [CheckPSPF], with the settings of o.
func (o Options) CheckPSPF(data []byte) ([]byte, packspec.Problems) {
	return o.run(data, formPSPF, true)
}

// CheckJCS is like the function [CheckJCS], with the settings of o.
func (o Options) CheckJCS(data []byte) ([]byte, packspec.Problems) {
	return o.run(data, formJCS, true)
}

type form uint8

const (
	formPSPF form = iota
	formJCS
)

func (o Options) marshal(v any, f form) ([]byte, error) {
	data, err := strictjson.Marshal(v)
	if err != nil {
		return nil, err
	}
	out, problems := o.run(data, f, false)
	for i := range problems {
		problems[i].Line, problems[i].Column = 0, 0 // the caller never saw that text
	}
	return out, problems.Err()
}

func (o Options) rewrite(data []byte, f form) ([]byte, error) {
	out, problems := o.run(data, f, false)
	return out, problems.Err()
}

// run returns the form of data and its warnings, if asked for, or else one error.
func (o Options) run(data []byte, f form, warn bool) ([]byte, packspec.Problems) {
	w := newWriter(f)
	defer w.release()
	w.exact, w.warn = o.ExactIntegers, warn
	if i := w.Start(data, scan.Limits{Size: o.MaxSize, Depth: o.MaxDepth}); i >= 0 {
		w.out = slices.Grow(w.out, len(data)) // the output is seldom longer
		if w.Finish(w.value(i)) {
			return w.assemble(), w.problems()
		}
	}
	// A fault in the JSON comes first. That also tells a repeated key from a collision.
	if err := (strictjson.Options{MaxSize: o.MaxSize, MaxDepth: o.MaxDepth}).Validate(data); err != nil {
		return nil, report.Of(err)
	}
	return nil, w.problems()
}
