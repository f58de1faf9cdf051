package strictjson

import (
	"encoding"
	"encoding/json"
	"fmt"
	"math"
	"reflect"
	"strconv"
	"time"

	"github.com/packspec/packspec/internal/report"
	"github.com/packspec/packspec/internal/scan"
)

// These are the encodeFuncs of the types that are no containers.

func (*encoder) unsupported(_ []byte, p *plan, _ reflect.Value) ([]byte, error) {
	return nil, fmt.Errorf("strictjson: cannot encode a Go value of type %v", p.typ)
}

func (*encoder) bool(out []byte, _ *plan, v reflect.Value) ([]byte, error) {
	return strconv.AppendBool(out, v.Bool()), nil
}

func (*encoder) signed(out []byte, _ *plan, v reflect.Value) ([]byte, error) {
	return strconv.AppendInt(out, v.Int(), 10), nil
}

func (*encoder) unsigned(out []byte, _ *plan, v reflect.Value) ([]byte, error) {
	return strconv.AppendUint(out, v.Uint(), 10), nil
}

func (*encoder) float32(out []byte, _ *plan, v reflect.Value) ([]byte, error) {
	return appendFloat(out, v.Float(), 32)
}

func (*encoder) float64(out []byte, _ *plan, v reflect.Value) ([]byte, error) {
	return appendFloat(out, v.Float(), 64)
}

func appendFloat(out []byte, f float64, bitSize int) ([]byte, error) {
	if math.IsNaN(f) || math.IsInf(f, 0) {
		return nil, fail(ErrRange, nil, fmt.Sprintf("%v is not a JSON number", f))
	}
	return scan.AppendFloat(out, f, bitSize), nil
}

func (*encoder) numberText(out []byte, _ *plan, v reflect.Value) ([]byte, error) {
	return appendNumber(out, v.String())
}

// appendNumber writes a json.Number. Its zero value is 0, as in encoding/json.
func appendNumber(out []byte, n string) ([]byte, error) {
	if n == "" {
		return append(out, '0'), nil
	}
	if out = append(out, n...); !scan.IsNumber(out[len(out)-len(n):]) {
		return nil, fail(ErrValue, nil, report.Quote(n)+" is not a JSON number")
	}
	return out, nil
}

func (*encoder) string(out []byte, _ *plan, v reflect.Value) ([]byte, error) {
	return checkText(scan.AppendString(out, v.String()))
}

// checkText turns the results of scan's quoting functions into those of an encodeFunc.
func checkText(out []byte, isUTF8 bool) ([]byte, error) {
	if isUTF8 {
		return out, nil
	}
	return nil, notUTF8()
}

func notUTF8() error { return fail(ErrEncoding, nil, "the string is not valid UTF-8") }

func (e *encoder) pointer(out []byte, p *plan, v reflect.Value) ([]byte, error) {
	if v.IsNil() {
		return append(out, "null"...), nil
	}
	// A loop of pointers and interfaces opens no container, so it needs a count of its own.
	if e.hops++; e.hops > 4*DefaultMaxDepth {
		return nil, tooDeep()
	}
	out, err := p.elem.encode(e, out, p.elem, v.Elem())
	e.hops--
	return out, err
}

func (e *encoder) iface(out []byte, _ *plan, v reflect.Value) ([]byte, error) {
	return e.anyValue(out, v.Interface())
}

// anyValue writes what an interface holds. The types that decoding puts there
// need neither reflect nor a plan.
func (e *encoder) anyValue(out []byte, value any) ([]byte, error) {
	switch value := value.(type) {
	case nil:
		return append(out, "null"...), nil
	case string:
		return checkText(scan.AppendString(out, value))
	case json.Number:
		return appendNumber(out, string(value))
	case float64:
		return appendFloat(out, value, 64)
	case bool:
		return strconv.AppendBool(out, value), nil
	case []any:
		return e.anyArray(out, value)
	case map[string]any:
		return e.anyObject(out, value)
	}
	p, err := planFor(reflect.TypeOf(value))
	if err != nil {
		return nil, err
	}
	return p.encode(e, out, p, reflect.ValueOf(value))
}

// time gives what Time.MarshalJSON does, without its allocation or the need to check it.
func (e *encoder) time(out []byte, p *plan, v reflect.Value) ([]byte, error) {
	t, _ := reflect.TypeAssert[time.Time](v)
	if quoted, err := t.AppendText(append(out, '"')); err == nil {
		return append(quoted, '"'), nil
	}
	return e.byJSONMethod(out, p, v) // for its error
}

// The methods of an embedded struct of an unexported type are out of reflect's
// reach. If a tag makes such a struct a member, it is written by its fields.

func (e *encoder) byTextMethod(out []byte, p *plan, v reflect.Value) ([]byte, error) {
	if !v.CanInterface() {
		return e.structure(out, p, v)
	}
	text, err := receiver[encoding.TextMarshaler](v).MarshalText()
	if err != nil {
		return nil, refusedBy(err)
	}
	return checkText(scan.AppendString(out, string(text)))
}

func (e *encoder) byJSONMethod(out []byte, p *plan, v reflect.Value) ([]byte, error) {
	if !v.CanInterface() {
		return e.structure(out, p, v)
	}
	data, err := receiver[json.Marshaler](v).MarshalJSON()
	if err != nil {
		return nil, refusedBy(err)
	}
	return e.foreign(out, data)
}

// foreign writes JSON that was made elsewhere. It must be strict too, at the
// depth where it goes.
func (e *encoder) foreign(out, data []byte) ([]byte, error) {
	// A MaxDepth of 0 would mean the default, so having no level left is tested below.
	levels := DefaultMaxDepth - e.depth
	limits := Options{MaxSize: len(data), MaxDepth: max(levels, 1)}
	if problems := report.Of(limits.Validate(data)); problems != nil {
		f := new(failure)
		f.Code, f.Path, f.Message = problems[0].Code, problems[0].Path, problems[0].Message
		return nil, f
	}
	start := len(out)
	if out = scan.AppendCompact(out, data); levels == 0 && (out[start] == '{' || out[start] == '[') {
		return nil, tooDeep()
	}
	return out, nil
}
