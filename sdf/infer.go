package sdf

import (
	"context"
	"encoding/json"
	"fmt"
	"reflect"
	"time"

	"github.com/packspec/packspec/sdf/internal/describe"
)

// SchemaFor infers a schema from the Go type T, which must encode as a JSON
// object. It may contain itself.
//
// A struct allows only its own fields, and requires those whose json tag has
// neither omitempty nor omitzero. Further tags become the keywords of their names:
//
//	any field  title, description (or jsonschema)
//	any value  enum, as in enum:"EUR,USD" or as a JSON array
//	numbers    minimum, maximum, exclusiveMinimum, exclusiveMaximum, multipleOf
//	strings    minLength, maxLength, pattern, format
//	slices     minItems, maxItems, uniqueItems
//	maps       minProperties, maxProperties
//
// On a slice, an array or a map, the tags for values, numbers and strings apply
// to its elements. A field named _ holds the tags of its struct, and for T
// itself the schema's $id:
//
//	_ struct{} `title:"Invoice" id:"https://example.com/schemas/invoice/v1.0.json"`
//
// A tag that is malformed, or cannot apply to its field, is an error.
//
// A [time.Time] is a date-time; see also [Date] and [Money]. Any other type that
// encodes itself as text is a string, and one that encodes itself as JSON may be
// anything. A pointer may be null, and so may a slice or a map, unless a tag
// such as minItems says that it is not empty.
func SchemaFor[T any]() (*Schema, error) {
	return inferSchema(context.Background(), reflect.TypeFor[T]())
}

// knownTypes holds the schemas of types that encode themselves.
var knownTypes = map[reflect.Type]string{
	reflect.TypeFor[time.Time]():   `{"type": "string", "format": "date-time"}`,
	reflect.TypeFor[Timestamp]():   `{"type": "string", "format": "date-time"}`,
	reflect.TypeFor[Date]():        `{"type": "string", "format": "date"}`,
	reflect.TypeFor[json.Number](): `{"type": "number"}`,
	reflect.TypeFor[Money](): `{
		"type": "object", "required": ["amount", "currency"], "additionalProperties": false,
		"properties": {
			"amount": {"type": "string", "pattern": "^-?[0-9]+(\\.[0-9]+)?$"},
			"currency": {"type": "string", "pattern": "^[A-Z]{3}$"}
		}
	}`,
}

func inferSchema(ctx context.Context, t reflect.Type) (*Schema, error) {
	compact, err := describe.Type(t, knownTypes)
	if err != nil {
		return nil, fmt.Errorf("sdf: inferring a schema from %v: %w", t, err)
	}
	text, err := encodeJSON(json.RawMessage(compact))
	if err != nil {
		return nil, err
	}
	s, err := schemas.compile(ctx, Options{}, text)
	if err != nil || !s.compiled.Respelled() {
		return s, err
	}
	return schemas.compile(ctx, Options{}, s.compiled.Portable(text))
}
