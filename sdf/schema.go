package sdf

import (
	"bytes"
	"context"
	"encoding/json"
	"slices"

	"github.com/packspec/packspec"
	"github.com/packspec/packspec/internal/document"
	"github.com/packspec/packspec/internal/report"
	"github.com/packspec/packspec/sdf/internal/schema"
	"github.com/packspec/packspec/strictjson"
)

// A Schema is a compiled JSON Schema of draft 2020-12. It never changes, and
// may be used for any number of documents at once.
type Schema struct {
	text     string // without a byte order mark
	compiled *schema.Schema
	warnings packspec.Problems
}

// CompileSchema compiles the content of a schema.json, which need not be
// trusted. Its root must be an object, and every reference must resolve inside
// it: nothing is fetched or opened. Faults have the code [ErrInvalidSchema].
//
// For a schema of an older draft, or in several files, see package sdf/schemas.
func CompileSchema(ctx context.Context, data []byte) (*Schema, error) {
	return Options{}.CompileSchema(ctx, data)
}

// CompileSchema is like the function [CompileSchema], with o's limits.
func (o Options) CompileSchema(ctx context.Context, data []byte) (*Schema, error) {
	var list report.List
	text := document.SkipBOM(&list, data)
	if !requireObject(&list, ErrInvalidSchema, text) {
		return nil, list.Err()
	}
	compiled, err := schema.Compile(ctx, text, o.schemaOptions())
	if err != nil {
		return nil, withCode(err, ErrInvalidSchema)
	}
	for _, p := range compiled.Warnings() {
		if p.Code == schema.ErrNoDialect {
			p.Code = ErrNoDialect
		}
		list.Add(p)
	}
	return &Schema{text: string(text), compiled: compiled, warnings: list.Problems()}, nil
}

func (o Options) schemaOptions() schema.Options {
	return schema.Options{
		MaxSubschemas:  max(o.MaxSubschemas, 0),
		MaxPatternSize: max(o.MaxPatternSize, 0),
		MaxSteps:       max(o.MaxSteps, 0),
	}
}

// withCode gives the format's codes to any problems that the schema engine or
// strictjson has reported in err.
func withCode(err error, code packspec.Code) error {
	problems := slices.Clone(report.Of(err))
	if problems == nil {
		return err
	}
	for i := range problems {
		switch p := &problems[i]; p.Code {
		case schema.ErrTooCostly:
			p.Code, p.Err = ErrInvalidSchema, ErrTooCostly
		case schema.ErrInvalid:
			p.Code = ErrInvalidSchema
		case schema.ErrMismatch:
			p.Code = code
		default:
			recode(p, code)
		}
	}
	return problems
}

// ID returns the schema's $id, or "" if it has none.
func (s *Schema) ID() string { return s.compiled.ID() }

// JSON returns a copy of the schema's text.
func (s *Schema) JSON() []byte { return []byte(s.text) }

// Warnings returns what was irregular about the schema.
func (s *Schema) Warnings() packspec.Problems { return slices.Clone(s.warnings) }

// Validate checks the content of a data.json against the schema, and reports
// every violation as [ErrSchemaMismatch]. If the schema asks for more work than
// the size of the data can justify, the error is [ErrTooCostly] instead.
func (s *Schema) Validate(ctx context.Context, data []byte) error {
	var list report.List
	if err := s.check(ctx, &list, document.TrimBOM(data)); err != nil {
		return err
	}
	return list.Err()
}

// check adds the faults of text to list. Its error is not about the text.
func (s *Schema) check(ctx context.Context, list *report.List, text []byte) error {
	if !requireObject(list, ErrSchemaMismatch, text) {
		return nil
	}
	err := withCode(s.compiled.Validate(ctx, text), ErrSchemaMismatch)
	if problems := report.Of(err); problems != nil {
		list.Add(problems...)
		return nil
	}
	return err
}

// checkReservedKeys applies SDF_FORMAT §4.4.1 to valid data.
func checkReservedKeys(list *report.List, text []byte) {
	// Few documents have any string that starts with an underscore, however spelled.
	if !bytes.Contains(text, []byte(`"_`)) && !bytes.Contains(text, []byte(`"\u005`)) {
		return
	}
	var members map[string]json.RawMessage
	if strictjson.Unmarshal(text, &members) != nil {
		return
	}
	var found packspec.Problems
	for _, key := range []string{"_sdf", "_meta", "_signature"} {
		if _, ok := members[key]; ok {
			p := warning(ErrReservedKey, "", "the format reserves this name at the top of the data")
			p.Path = member(key)
			found = append(found, p)
		}
	}
	strictjson.Locate(text, found)
	list.Add(found...)
}
