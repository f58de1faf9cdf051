package strictjson

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"reflect"
	"slices"
	"sync"

	"github.com/packspec/packspec"
	"github.com/packspec/packspec/internal/report"
)

// Marshal encodes v as compact JSON that [Validate] accepts. It follows
// encoding/json, except that it writes the members kept in an [Extra] field,
// escapes only what JSON requires, and never alters text: a string that is not
// UTF-8 is an [ErrEncoding]. Nesting past [DefaultMaxDepth], as in a value that
// contains itself, is an [ErrLimit].
func Marshal(v any) ([]byte, error) {
	const maxPooled = 16 << 20
	e := encoders.Get().(*encoder)
	out, err := e.root(e.buffer[:0], v)
	if err != nil {
		// The encoder stopped halfway, and is not fit for the pool.
		if f, ok := errors.AsType[*failure](err); ok {
			return nil, f.problems()
		}
		return nil, err
	}
	// The caller gets a copy of the right size, and the buffer serves the next
	// call. One too large to keep is handed over itself.
	if cap(out) > maxPooled {
		return out, nil
	}
	e.buffer, out = out, bytes.Clone(out)
	encoders.Put(e)
	return out, nil
}

// MarshalIndent is like [Marshal], with each member and element on a line of
// its own, indented by one copy of indent for each level.
func MarshalIndent(v any, indent string) ([]byte, error) {
	compact, err := Marshal(v)
	if err != nil {
		return nil, err
	}
	var b bytes.Buffer
	if err := json.Indent(&b, compact, "", indent); err != nil {
		return nil, err
	}
	return b.Bytes(), nil
}

// An encoder writes a Go value by following its plan. Its methods take the
// output so far and return it extended, as append does.
type encoder struct {
	depth   int     // open objects and arrays
	hops    int     // pointers being followed
	entries []entry // of the open maps
	buffer  []byte  // for the next call
}

var encoders = sync.Pool{New: func() any { return new(encoder) }}

// root writes the value that was given to Marshal.
func (e *encoder) root(out []byte, value any) ([]byte, error) {
	v := reflect.Indirect(reflect.ValueOf(value))
	if v.Kind() != reflect.Struct {
		return e.anyValue(out, value)
	}
	p, err := planFor(v.Type())
	switch {
	case err != nil:
		return nil, err
	case running(p.embedder.writer): // see embedder
		return e.structure(out, p, v)
	}
	return p.encode(e, out, p, v)
}

// A failure is a value that JSON cannot hold. No path is kept while writing:
// each container adds its step as the failure is returned through it.
type failure struct {
	packspec.Problem                 // its Path goes on from the value
	steps            []packspec.Step // from the value back to the root
	tooDeep          bool
}

// fail starts a failure. The cause may be nil.
func fail(code packspec.Code, cause error, message string) error {
	return &failure{Problem: packspec.Problem{Code: code, Message: message, Err: cause}}
}

// refusedBy is the failure for the error of a type's own method.
func refusedBy(err error) error { return fail(ErrValue, err, report.Clip(err.Error())) }

func tooDeep() error {
	message := fmt.Sprintf("the value is nested deeper than the limit of %d levels, or contains itself", DefaultMaxDepth)
	return &failure{Problem: packspec.Problem{Code: ErrLimit, Message: message}, tooDeep: true}
}

func inMember(name string, err error) error { return under(packspec.Step{Key: name}, err) }
func inElement(i int, err error) error      { return under(packspec.Step{Index: i, IsIndex: true}, err) }

// under adds a step to the path of a failure. Any other error is a wrong call, and has no path.
func under(step packspec.Step, err error) error {
	if f, ok := errors.AsType[*failure](err); ok {
		f.steps = append(f.steps, step)
	}
	return err
}

func (f *failure) problems() packspec.Problems {
	slices.Reverse(f.steps)
	f.Path = append(f.steps, f.Path...)
	if f.tooDeep {
		f.Path = f.Path[:min(len(f.Path), 10)] // enough to show the loop
	}
	return packspec.Problems{f.Problem}
}
