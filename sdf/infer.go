package sdf

import (
	"cmp"
	"context"
	"encoding"
	"encoding/json"
	"errors"
	"fmt"
	"reflect"
	"slices"
	"strings"
	"time"

	"github.com/google/jsonschema-go/jsonschema"

	"github.com/packspec/packspec/sdf/internal/schema"
	"github.com/packspec/packspec/strictjson"
)

// SchemaFor infers a schema from the Go type T, which must encode as a JSON
// object and must not contain itself.
//
// A struct allows only its own fields, and requires those whose json tag has
// neither omitempty nor omitzero. Further tags on a field become keywords:
//
//	Issued string `json:"issued" title:"Date of issue" format:"date"`
//	Code   string `json:"code" pattern:"^[A-Z]{3}$" jsonschema:"A description."`
//
// A [time.Time] is a date-time. A type that encodes itself as text is a string,
// and one that encodes itself as JSON may be anything.
func SchemaFor[T any]() (*Schema, error) {
	return inferSchema(context.Background(), reflect.TypeFor[T]())
}

func inferSchema(ctx context.Context, t reflect.Type) (*Schema, error) {
	t = indirect(t)
	root, err := infer(t)
	if err != nil {
		return nil, fmt.Errorf("sdf: inferring a schema from %v: %w", t, err)
	}
	root.Schema, root.Type, root.Types = schema.Dialect, "object", nil
	text, err := encodeJSON(root)
	if err != nil {
		return nil, err
	}
	return schemas.compile(ctx, Options{}, text)
}

// infer runs jsonschema-go, and corrects it where it does not follow the
// encoder: for types that encode themselves, bytes, nil maps and field tags.
func infer(t reflect.Type) (*jsonschema.Schema, error) {
	special := typeSchemas{}
	if err := special.collect(t, map[reflect.Type]bool{}); err != nil {
		return nil, err
	}
	root, err := jsonschema.ForType(t, &jsonschema.ForOptions{TypeSchemas: special})
	if err != nil {
		return nil, err
	}
	if root.Type != "object" && !slices.Contains(root.Types, "object") {
		return nil, errors.New("it does not encode as a JSON object")
	}
	special.refine(root, t)
	return root, nil
}

func indirect(t reflect.Type) reflect.Type {
	for t.Kind() == reflect.Pointer {
		t = t.Elem()
	}
	return t
}

// typeSchemas holds the schemas of types whose JSON does not follow their structure.
type typeSchemas map[reflect.Type]*jsonschema.Schema

// collect finds such types in t.
func (ts typeSchemas) collect(t reflect.Type, seen map[reflect.Type]bool) error {
	if t = indirect(t); seen[t] {
		return nil
	}
	seen[t] = true
	switch kind, methods := t.Kind(), reflect.PointerTo(t); {
	case t == reflect.TypeFor[time.Time]() || t == reflect.TypeFor[Timestamp]():
		ts[t] = &jsonschema.Schema{Type: "string", Format: "date-time"}
	case t == reflect.TypeFor[json.Number]():
		ts[t] = &jsonschema.Schema{Type: "number"}
	case methods.Implements(reflect.TypeFor[json.Marshaler]()) && !hasExtra(t):
		ts[t] = &jsonschema.Schema{Types: []string{"null", "boolean", "number", "string", "array", "object"}}
	case methods.Implements(reflect.TypeFor[encoding.TextMarshaler]()):
		ts[t] = &jsonschema.Schema{Type: "string"}
	case kind == reflect.Slice && t.Elem().Kind() == reflect.Uint8:
		ts[t] = &jsonschema.Schema{Types: []string{"null", "string"}, ContentEncoding: "base64"}
	case kind == reflect.Slice || kind == reflect.Array || kind == reflect.Map:
		return ts.collect(t.Elem(), seen)
	case kind == reflect.Struct:
		for _, f := range reflect.VisibleFields(t) {
			tag := f.Tag.Get("json")
			switch {
			case f.Anonymous && (tag != "" || indirect(f.Type).Kind() != reflect.Struct):
				return fmt.Errorf("the embedded field %s of %v must be a struct without a json tag: give the field a name", f.Name, t)
			case !f.Anonymous && f.IsExported() && tag != "-":
				if err := ts.collect(f.Type, seen); err != nil {
					return err
				}
			}
		}
	}
	return nil
}

// hasExtra reports whether t is a struct that keeps unknown members.
func hasExtra(t reflect.Type) bool {
	if t.Kind() != reflect.Struct {
		return false
	}
	f, ok := t.FieldByName("Extra")
	return ok && f.Type == reflect.TypeFor[strictjson.Extra]()
}

// refine corrects s, which was inferred from t.
func (ts typeSchemas) refine(s *jsonschema.Schema, t reflect.Type) {
	if t = indirect(t); s == nil || ts[t] != nil {
		return
	}
	switch t.Kind() {
	case reflect.Slice, reflect.Array:
		ts.refine(s.Items, t.Elem())
	case reflect.Map:
		s.Type, s.Types = "", []string{"null", "object"}
		ts.refine(s.AdditionalProperties, t.Elem())
	case reflect.Struct:
		if hasExtra(t) {
			s.AdditionalProperties = nil
		}
		for _, f := range reflect.VisibleFields(t) {
			ts.refineField(s, t, f)
		}
	}
}

func (ts typeSchemas) refineField(object *jsonschema.Schema, t reflect.Type, f reflect.StructField) {
	tag := strings.Split(f.Tag.Get("json"), ",")
	name := cmp.Or(tag[0], f.Name)
	s := object.Properties[name]
	if s == nil || f.Anonymous || !f.IsExported() {
		return
	}
	ts.refine(s, f.Type)
	if slices.Contains(tag[1:], "string") {
		s.Type, s.Types, s.Minimum, s.Maximum = "", []string{"null", "string"}, nil, nil
	}
	s.Title, s.Pattern, s.Format = f.Tag.Get("title"), f.Tag.Get("pattern"), cmp.Or(f.Tag.Get("format"), s.Format)

	// The fields of an embedded pointer are left out when it is nil.
	for depth := 1; depth < len(f.Index); depth++ {
		if t.FieldByIndex(f.Index[:depth]).Type.Kind() == reflect.Pointer {
			object.Required = slices.DeleteFunc(object.Required, func(r string) bool { return r == name })
		}
	}
}
