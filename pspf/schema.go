// The launcher that package pack compiles has no use for a schema, and would pay for
// the library in size and at every start.

//go:build !packspec_launcher

package pspf

import (
	"math"

	"github.com/google/jsonschema-go/jsonschema"
)

// Schema returns a new copy of the JSON Schema of FEP-0002 §8.1, with three
// corrections: build.platform admits linux_x86_64, build.timestamp ends at
// 2^53-1, and operations admits just what [ParseChain] does.
//
// It is for editors and other tools. [ParseMetadata] does not use it, and also
// applies the rules that a schema cannot state: unique slot ids and safe paths.
func Schema() *jsonschema.Schema {
	type members = map[string]*jsonschema.Schema
	never := func() *jsonschema.Schema { return &jsonschema.Schema{Not: &jsonschema.Schema{}} }
	object := func(properties members, required ...string) *jsonschema.Schema {
		return &jsonschema.Schema{Type: "object", Properties: properties, Required: required, AdditionalProperties: never()}
	}
	text := func(pattern string, maxLength int) *jsonschema.Schema {
		s := &jsonschema.Schema{Type: "string", Pattern: pattern}
		if maxLength > 0 {
			s.MaxLength = &maxLength
		}
		return s
	}
	integer := func(most float64) *jsonschema.Schema {
		return &jsonschema.Schema{Type: "integer", Minimum: new(0.0), Maximum: &most}
	}

	name, homepage := text(packageNamePattern.source, maxShort), text("", maxHomepage)
	name.MinLength, homepage.Format = new(1), "uri"

	root := object(members{
		"format_version": {Type: "string", Const: new(any(FormatVersion))},
		"package": object(members{
			"name":        name,
			"version":     text(versionPattern.source, maxShort),
			"description": text("", maxLong),
			"author":      text("", maxShort),
			"license":     text("", maxShort),
			"homepage":    homepage,
		}, "name", "version"),
		"build": object(members{
			"timestamp":    integer(maxInteger),
			"platform":     text(platformPattern.source, 0),
			"builder":      text("", maxShort),
			"source_hash":  text(sourceHashPattern.source, 0),
			"reproducible": {Type: "boolean"},
		}),
		"slots": {Type: "array", MinItems: new(0), MaxItems: new(MaxSlots), Items: object(members{
			"id":            integer(math.MaxUint32),
			"name":          text(slotNamePattern.source, maxShort),
			"purpose":       enumSchema(purposes),
			"lifecycle":     enumSchema(lifecycles),
			"operations":    text(operationsPattern, 0),
			"size":          integer(maxInteger),
			"original_size": integer(maxInteger),
			"checksum":      text(checksumPattern.source, 0),
			"permissions":   text(permissionsPattern.source, 0),
		}, "id", "name", "purpose", "lifecycle", "operations", "size", "checksum")},
		"execution": object(members{
			"entry_point":       text("", maxLong),
			"args":              {Type: "array", MaxItems: new(maxArgs), Items: text("", 0)},
			"env":               {Type: "object", MaxProperties: new(maxArgs), AdditionalProperties: text("", 0)},
			"working_directory": text("", maxLong),
		}),
		"dependencies": object(members{
			"runtime":  {Type: "array", Items: text("", 0)},
			"optional": {Type: "array", Items: text("", 0)},
		}),
		"extensions": {Type: "object", PatternProperties: members{"^x-": {}}, AdditionalProperties: never()},
	}, "format_version", "package", "slots")
	root.Schema = "http://json-schema.org/draft-07/schema#"
	root.ID = "https://pspf.io/schemas/2025.0.0/metadata.json"
	root.Title = "PSPF/2025 Package Metadata"
	return root
}

func enumSchema[T ~string](values []T) *jsonschema.Schema {
	s := &jsonschema.Schema{Type: "string"}
	for _, v := range values {
		s.Enum = append(s.Enum, string(v))
	}
	return s
}
