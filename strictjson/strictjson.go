// Package strictjson decodes JSON (RFC 8259) that every reader would understand
// in the same way, and says exactly what is wrong with any other.
//
//	err := strictjson.Unmarshal(data, &v) // in place of json.Unmarshal
//	data, err := strictjson.Marshal(v)    // in place of json.Marshal
//	dec := strictjson.NewDecoder(r)       // for a stream of values, such as NDJSON
//
// These are always errors, even in members that are skipped: a duplicate key
// (compared after unescaping), invalid UTF-8, a lone surrogate, a byte order
// mark, and anything after the value. A document may have 128 MiB and 1,000
// levels, unless [Options] sets other limits.
//
// # Go values
//
// Values map to Go as in encoding/json, with its struct tags, its rules for
// embedded structs, and its interfaces for marshalers and unmarshalers. The
// main differences are these; docs/json.md lists all.
//
//   - A member name matches a field only in the same case.
//   - A number is a [encoding/json.Number] in an interface, so it stays exact.
//   - A Go array takes a JSON array of its own length only.
//   - The tag `strictjson:"required"` makes a member required. Any other
//     strictjson tag is an error, whatever the data.
//   - A field of type [Extra] keeps the members that the others would lose.
//
// A decoded value never shares memory with the input. Short strings of one
// document share blocks of up to 512 bytes with one another.
//
// # Errors
//
// A fault in a document is reported as a [packspec.Problems]. [ErrSyntax],
// [ErrEncoding], [ErrDuplicateKey] and [ErrLimit] end the work: such a fault is
// reported alone, and the Go value must not be used. The other faults are all
// listed, and the rest of the value is still filled in.
package strictjson

import (
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"reflect"

	"github.com/packspec/packspec"
	"github.com/packspec/packspec/internal/scan"
	"github.com/packspec/packspec/internal/stream"
)

// Faults in the JSON text.
var (
	ErrSyntax       = scan.ErrSyntax       // not JSON, or a lone surrogate
	ErrEncoding     = scan.ErrEncoding     // not UTF-8, or a byte order mark
	ErrDuplicateKey = scan.ErrDuplicateKey // a name twice in one object
	ErrLimit        = scan.ErrLimit        // past a limit of Options
)

// Faults in how the text fits the Go value.
var (
	ErrType    = packspec.Code{Name: "json-type"}           // the wrong kind of value
	ErrRange   = packspec.Code{Name: "json-range"}          // a number that does not fit
	ErrMissing = packspec.Code{Name: "json-missing-member"} // a required member is absent
	ErrUnknown = packspec.Code{Name: "json-unknown-member"} // only with RejectUnknown
	ErrValue   = packspec.Code{Name: "json-value"}          // refused by the type's own method; a bad map key or base64
)

// The limits that apply unless [Options] sets others.
const (
	DefaultMaxSize  = scan.DefaultSize  // 128 MiB
	DefaultMaxDepth = scan.DefaultDepth // 1000 levels
)

// A NullRule says where null is allowed. An empty interface and a
// [encoding/json.RawMessage] take null under every rule.
type NullRule uint8

// The rules for null. Under none of them does null satisfy a required member.
const (
	// NullZero does as encoding/json does: null sets a pointer, map, slice or
	// interface to nil, and leaves any other value as it is.
	NullZero NullRule = iota
	// NullAbsent allows null only for a struct's member, which counts as absent.
	NullAbsent
	// NullReject makes null an [ErrType].
	NullReject
)

// Options are the decoder's settings. The zero value is what the package's
// functions use.
type Options struct {
	// RejectUnknown makes a member that matches no field an [ErrUnknown].
	// Otherwise it is ignored, or kept if the struct has an [Extra] field.
	RejectUnknown bool
	// Null says where null is allowed.
	Null NullRule
	// WholeFloats lets an integer field take a whole number in any spelling,
	// such as 1.0 or 1e3, as JSON Schema does.
	WholeFloats bool

	MaxSize    int // bytes in the document; 0 means DefaultMaxSize
	MaxDepth   int // nested containers, the root included; 0 means DefaultMaxDepth; at most 100,000
	MaxString  int // bytes in a string or name after unescaping; 0 means MaxSize
	MaxArray   int // elements in one array; 0 means MaxSize
	MaxMembers int // members in one object; 0 means MaxSize
}

func (o Options) limits() scan.Limits {
	return scan.Limits{Size: o.MaxSize, Depth: o.MaxDepth, String: o.MaxString, Array: o.MaxArray, Members: o.MaxMembers}
}

// Extra is the type of an exported struct field that keeps the members which the
// struct's other fields would lose when written again. These are the unknown
// members; the omitempty or omitzero members that were present but left their
// field empty, such as "" or null; and integers spelled as in 1.0. [Marshal]
// writes them back, unless the field has been changed since.
//
// This package handles a struct with an Extra field by its fields and does not
// call its JSON methods. Those methods can therefore call this package, to give
// encoding/json the same behaviour:
//
//	type Config struct {
//		Name  string           `json:"name,omitempty"`
//		Extra strictjson.Extra `json:"-"`
//	}
//
//	func (c Config) MarshalJSON() ([]byte, error)  { return strictjson.Marshal(c) }
//	func (c *Config) UnmarshalJSON(b []byte) error { return strictjson.Unmarshal(b, c) }
//
// A struct that embeds such a one is handled by its fields too, its own and the
// embedded ones, unless it declares JSON or text methods itself. Those are
// called. A value of their type that they pass straight to [Marshal] or
// [Unmarshal] is handled by its fields, so they too can call this package.
type Extra map[string]json.RawMessage

// Validate checks that data is one strict JSON value.
func Validate(data []byte) error { return Options{}.Validate(data) }

// Unmarshal decodes data into the value that v points to. Pointers that are
// already there are filled and not replaced, also in an interface or as an
// element, as in &[]any{&when, &price}.
func Unmarshal(data []byte, v any) error { return Options{}.Unmarshal(data, v) }

// UnmarshalRead is like [Unmarshal] for all of r. It reads at most one byte
// past the size limit. An error from r is returned as it is.
func UnmarshalRead(r io.Reader, v any) error { return Options{}.UnmarshalRead(r, v) }

// Validate is like the function [Validate], under the limits of o.
func (o Options) Validate(data []byte) error {
	d := newDecoder(o)
	defer d.release()
	if i := d.Start(data, o.limits()); i < 0 || !d.Finish(d.Skip(i)) {
		return d.Err()
	}
	return nil
}

// Unmarshal is like the function [Unmarshal], with the settings of o.
func (o Options) Unmarshal(data []byte, v any) error {
	p, target, err := targetOf(v)
	if err != nil {
		return err
	}
	_, err = o.decode(data, p, target)
	return err
}

// targetOf returns what the caller's pointer points to, with its plan.
func targetOf(v any) (*plan, reflect.Value, error) {
	ptr := reflect.ValueOf(v)
	if ptr.Kind() != reflect.Pointer || ptr.IsNil() {
		return nil, reflect.Value{}, fmt.Errorf("strictjson: cannot decode into %T: need a pointer that is not nil", v)
	}
	p, err := planFor(ptr.Type().Elem())
	return p, ptr.Elem(), err
}

// decode also reports whether the text itself is sound.
func (o Options) decode(data []byte, p *plan, target reflect.Value) (sound bool, err error) {
	d := newDecoder(o)
	defer d.release()
	i := d.Start(data, o.limits())
	if i >= 0 {
		i = d.root(p, target, i)
	}
	switch {
	case d.misuse != nil: // decoding stopped early, but a Decoder must know whether it can go on
		return o.Validate(data) == nil, d.misuse
	case !d.Finish(i):
		// Decoding can meet a later fault first: it finds a repeated key in an
		// interface's object only at that object's end.
		if err := o.Validate(data); err != nil {
			return false, err
		}
		return false, d.Err()
	case len(d.faults) > 0:
		return true, d.problems()
	}
	return true, nil
}

// UnmarshalRead is like the function [UnmarshalRead], with the settings of o.
func (o Options) UnmarshalRead(r io.Reader, v any) error {
	limit := o.limits().Resolve().Size
	data, err := stream.ReadAll(r, int64(limit))
	if errors.Is(err, stream.ErrTooLong) {
		return scan.TooLarge(limit)
	} else if err != nil {
		return err
	}
	return o.Unmarshal(data, v)
}
