// Package canonical writes JSON in a form fit for hashing and signing.
//
// There are two forms, and they are not interchangeable:
//
//	            PSPF (FEP-0002 §6.2)              JCS (RFC 8785)
//	text        normalised to NFC                 unchanged
//	key order   by code point                     by UTF-16 code unit
//	integers    exact, of any length              rounded to float64
//	others      as Python: 1.0, 1e+16, 1e-05      as ECMAScript: 1, 1e+21, 0.00001
//
// Both drop all white space and escape only quotes, backslashes and control
// characters. The input must be strict JSON, as package strictjson defines it;
// its codes and limits apply here too.
package canonical

import (
	"slices"

	"github.com/packspec/packspec"
	"github.com/packspec/packspec/internal/scan"
	"github.com/packspec/packspec/strictjson"
)

var (
	// ErrKeyCollision means that two keys of one object are equal under NFC.
	ErrKeyCollision = packspec.Code{Name: "canonical-key-collision"}
	// ErrNumber means that a number is too large for the float64 that the form needs.
	ErrNumber = packspec.Code{Name: "canonical-number"}
)

// Options are limits on the input. The zero value is what the package's functions use.
type Options struct {
	MaxSize  int // bytes; 0 means strictjson.DefaultMaxSize
	MaxDepth int // nested containers; 0 means strictjson.DefaultMaxDepth
}

// PSPF returns the canonical form of FEP-0002 §6.2: what Python's json.dumps
// writes with sorted keys and no spaces, once every string is in NFC.
func PSPF(data []byte) ([]byte, error) { return Options{}.PSPF(data) }

// JCS returns the canonical form of RFC 8785.
func JCS(data []byte) ([]byte, error) { return Options{}.JCS(data) }

// MarshalPSPF returns the [PSPF] form of v as [strictjson.Marshal] encodes it.
// That writes the float 1 as an integer; use json.Number("1.0") to get 1.0.
func MarshalPSPF(v any) ([]byte, error) { return Options{}.MarshalPSPF(v) }

// MarshalJCS returns the [JCS] form of v as [strictjson.Marshal] encodes it.
func MarshalJCS(v any) ([]byte, error) { return Options{}.MarshalJCS(v) }

// PSPF is like the function [PSPF], under the limits of o.
func (o Options) PSPF(data []byte) ([]byte, error) { return o.rewrite(data, formPSPF) }

// JCS is like the function [JCS], under the limits of o.
func (o Options) JCS(data []byte) ([]byte, error) { return o.rewrite(data, formJCS) }

// MarshalPSPF is like the function [MarshalPSPF], under the limits of o.
func (o Options) MarshalPSPF(v any) ([]byte, error) { return o.marshal(v, formPSPF) }

// MarshalJCS is like the function [MarshalJCS], under the limits of o.
func (o Options) MarshalJCS(v any) ([]byte, error) { return o.marshal(v, formJCS) }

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
	out, err := o.rewrite(data, f)
	if problems, ok := err.(packspec.Problems); ok { //nolint:errorlint // rewrite does not wrap
		problems[0].Line, problems[0].Column = 0, 0 // the caller never saw that text
	}
	return out, err
}

func (o Options) rewrite(data []byte, f form) ([]byte, error) {
	w := newWriter(f)
	defer w.release()
	i := w.Start(data, scan.Limits{Size: o.MaxSize, Depth: o.MaxDepth})
	if i >= 0 {
		w.out = slices.Grow(w.out, len(data)) // the output is seldom longer
		if w.Finish(w.value(i)) {
			return w.assemble(), nil
		}
	}
	// A fault in the JSON comes first. That also tells a repeated key from a collision.
	if err := (strictjson.Options{MaxSize: o.MaxSize, MaxDepth: o.MaxDepth}).Validate(data); err != nil {
		return nil, err
	}
	c := scan.Cursor{Data: data}
	p := w.problem
	p.Path = append(c.Path(w.problemAt), p.Path...)
	p.Line, p.Column = c.Position(w.problemAt)
	return nil, packspec.Problems{p}
}
