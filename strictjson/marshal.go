package strictjson

import (
	"bytes"
	"encoding"
	"encoding/base64"
	"encoding/json"
	"fmt"
	"maps"
	"math"
	"reflect"
	"slices"
	"strconv"
	"unicode/utf8"

	"github.com/packspec/packspec"
	"github.com/packspec/packspec/internal/report"
	"github.com/packspec/packspec/internal/scan"
)

// Marshal encodes v as compact JSON that [Validate] accepts. It follows
// encoding/json, except that it writes the members kept in an [Extra] field,
// escapes only what JSON requires, and never alters text: a string that is not
// UTF-8 is an [ErrEncoding]. Nesting past [DefaultMaxDepth], as in a value that
// contains itself, is an [ErrLimit].
func Marshal(v any) ([]byte, error) {
	var e encoder
	if err := e.dynamic(reflect.ValueOf(v)); err != nil {
		return nil, err
	}
	return e.out, nil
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

type encoder struct {
	out  []byte
	path packspec.Path // of the value being written
	hops int           // pointers being followed
}

func (e *encoder) fail(code packspec.Code, cause error, message string) error {
	return packspec.Problems{{Code: code, Path: slices.Clone(e.path), Message: message, Err: cause}}
}

func (e *encoder) tooDeep() error {
	e.path = e.path[:min(len(e.path), 10)]
	return e.fail(ErrLimit, nil, fmt.Sprintf("the value is nested deeper than the limit of %d levels, or contains itself", DefaultMaxDepth))
}

func (e *encoder) dynamic(v reflect.Value) error {
	if !v.IsValid() {
		e.out = append(e.out, "null"...)
		return nil
	}
	return e.value(planFor(v.Type()), v)
}

func (e *encoder) value(p *plan, v reflect.Value) error {
	if m := p.marshaler; (m.json || m.text) && v.CanInterface() {
		return e.byMethod(m, v)
	}
	switch k := v.Kind(); {
	case k == reflect.Bool:
		e.out = strconv.AppendBool(e.out, v.Bool())
	case isSigned(k):
		e.out = strconv.AppendInt(e.out, v.Int(), 10)
	case isUnsigned(k):
		e.out = strconv.AppendUint(e.out, v.Uint(), 10)
	case k == reflect.Float32 || k == reflect.Float64:
		if f := v.Float(); math.IsNaN(f) || math.IsInf(f, 0) {
			return e.fail(ErrRange, nil, fmt.Sprintf("%v is not a JSON number", f))
		}
		e.out = scan.AppendFloat(e.out, v.Float(), p.typ.Bits())
	case p.typ == numberType:
		return e.number(v.String())
	case k == reflect.String:
		return e.text([]byte(v.String()))
	case k == reflect.Pointer || k == reflect.Interface:
		if e.hops++; e.hops > 4*DefaultMaxDepth {
			return e.tooDeep()
		}
		err := e.dynamic(v.Elem())
		e.hops--
		return err
	case (k == reflect.Slice || k == reflect.Map) && v.IsNil():
		e.out = append(e.out, "null"...)
	case k == reflect.Slice && p.elem.typ.Kind() == reflect.Uint8 && p.elem.marshaler == marshaler{}:
		e.out = append(base64.StdEncoding.AppendEncode(append(e.out, '"'), v.Bytes()), '"')
	case len(e.path) >= DefaultMaxDepth:
		return e.tooDeep()
	case k == reflect.Slice || k == reflect.Array:
		return e.array(p, v)
	case k == reflect.Struct:
		return e.structure(p.fields, v)
	case k == reflect.Map && isKey(p.typ.Key(), p.typ.Key().Implements(textMarshaler)):
		return e.mapping(p, v)
	default:
		return fmt.Errorf("strictjson: cannot encode a Go value of type %v", p.typ)
	}
	return nil
}

func (e *encoder) number(n string) error {
	if n == "" {
		n = "0"
	}
	if !scan.IsNumber([]byte(n)) {
		return e.fail(ErrValue, nil, report.Quote(n)+" is not a JSON number")
	}
	e.out = append(e.out, n...)
	return nil
}

func (e *encoder) text(text []byte) error {
	if !utf8.Valid(text) {
		return e.fail(ErrEncoding, nil, "the string is not valid UTF-8")
	}
	e.out = scan.AppendQuoted(e.out, text)
	return nil
}

func (e *encoder) byMethod(m marshaler, v reflect.Value) error {
	if m.needsPointer {
		v = addressOf(v)
	}
	var b []byte
	var err error
	if m.json {
		b, err = v.Interface().(json.Marshaler).MarshalJSON()
	} else {
		b, err = v.Interface().(encoding.TextMarshaler).MarshalText()
	}
	switch {
	case err != nil:
		return e.fail(ErrValue, err, err.Error())
	case m.text:
		return e.text(b)
	}
	// The method's output must be strict too, at the depth where it goes.
	opts := Options{MaxSize: len(b), MaxDepth: max(DefaultMaxDepth-len(e.path), 1)}
	if inner := report.Of(opts.Validate(b)); inner != nil {
		e.path = append(e.path, inner[0].Path...)
		return e.fail(inner[0].Code, nil, inner[0].Message)
	}
	out := bytes.NewBuffer(e.out)
	err = json.Compact(out, b)
	e.out = out.Bytes()
	return err
}

// item writes one member or element, with the comma and name before it.
func (e *encoder) item(step packspec.Step, p *plan, v reflect.Value, inString bool) error {
	if last := e.out[len(e.out)-1]; last != '{' && last != '[' {
		e.out = append(e.out, ',')
	}
	e.path = append(e.path, step)
	if !step.IsIndex {
		if err := e.text([]byte(step.Key)); err != nil {
			return err
		}
		e.out = append(e.out, ':')
	}
	start := len(e.out)
	if err := e.value(p, v); err != nil {
		return err
	}
	if inString && e.out[start] != 'n' {
		e.out = scan.AppendQuoted(e.out[:start], bytes.Clone(e.out[start:]))
	}
	e.path = e.path[:len(e.path)-1]
	return nil
}

func (e *encoder) array(p *plan, v reflect.Value) error {
	e.out = append(e.out, '[')
	for i := range v.Len() {
		if err := e.item(packspec.Step{Index: i, IsIndex: true}, p.elem, v.Index(i), false); err != nil {
			return err
		}
	}
	e.out = append(e.out, ']')
	return nil
}

func (e *encoder) structure(fs *fields, parent reflect.Value) error {
	var extra Extra
	if fs.extra != nil {
		if v, err := parent.FieldByIndexErr(fs.extra); err == nil {
			extra = v.Interface().(Extra)
		}
	}
	kept := func(name string) error {
		return e.item(packspec.Step{Key: name}, planFor(rawType), reflect.ValueOf(extra[name]), false)
	}
	e.out = append(e.out, '{')
	for i := range fs.list {
		f := &fs.list[i]
		var err error
		if v, nilEmbedded := parent.FieldByIndexErr(f.index); nilEmbedded == nil && !f.omitted(v) && (f.inString || !spells(extra[f.name], v)) {
			err = e.item(packspec.Step{Key: f.name}, f.plan, v, f.inString)
		} else if _, ok := extra[f.name]; ok {
			err = kept(f.name)
		}
		if err != nil {
			return err
		}
	}
	for _, name := range slices.Sorted(maps.Keys(extra)) {
		if _, known := fs.byName[name]; !known {
			if err := kept(name); err != nil {
				return err
			}
		}
	}
	e.out = append(e.out, '}')
	return nil
}

// spells reports whether text, such as 1.0, is the integer that v holds.
func spells(text json.RawMessage, v reflect.Value) bool {
	if text == nil {
		return false
	}
	if v = reflect.Indirect(v); !v.CanInt() && !v.CanUint() {
		return false
	}
	read := reflect.New(v.Type())
	return Options{WholeFloats: true, Null: NullReject}.Unmarshal(text, read.Interface()) == nil && read.Elem().Equal(v)
}

func (e *encoder) mapping(p *plan, v reflect.Value) error {
	members := make(map[string]reflect.Value, v.Len())
	for key, value := range v.Seq2() {
		name, err := keyName(key)
		if err != nil {
			return e.fail(ErrValue, err, err.Error())
		}
		if members[name].IsValid() {
			return e.fail(ErrDuplicateKey, nil, "two keys of the map are both written "+report.Quote(name))
		}
		members[name] = value
	}
	e.out = append(e.out, '{')
	for _, name := range slices.Sorted(maps.Keys(members)) {
		if err := e.item(packspec.Step{Key: name}, p.elem, members[name], false); err != nil {
			return err
		}
	}
	e.out = append(e.out, '}')
	return nil
}

func keyName(key reflect.Value) (string, error) {
	switch k := key.Kind(); {
	case k == reflect.String:
		return key.String(), nil
	case (k == reflect.Pointer || k == reflect.Interface) && key.IsNil():
		return "", nil
	case key.Type().Implements(textMarshaler):
		text, err := key.Interface().(encoding.TextMarshaler).MarshalText()
		return string(text), err
	case isSigned(k):
		return strconv.FormatInt(key.Int(), 10), nil
	}
	return strconv.FormatUint(key.Uint(), 10), nil
}
