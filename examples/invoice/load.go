package main

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"path/filepath"
	"strings"

	"github.com/packspec/packspec"
	"github.com/packspec/packspec/examples/internal/cli"
	"github.com/packspec/packspec/sdf"
	"github.com/packspec/packspec/sdf/schemas"
	"github.com/packspec/packspec/strictjson"
)

const unknownIssuer = "Unknown issuer"

// load makes a document of the data file and the schema file.
func (s *settings) load(ctx context.Context, env *cli.Env) (doc sdf.Document, err error) {
	data, err := env.ReadInput(s.data, sdf.DefaultMaxEntrySize)
	if err != nil {
		return doc, err
	}
	if data, _, err = strictjson.ToUTF8(data); err != nil {
		return doc, cli.InFile(s.data, err)
	}
	// Almost any object passes for a schema, so files in the wrong order would make a valid document.
	if isSchema(data) {
		env.Logf("%s looks like a schema, but is taken as the data; the data comes first\n", s.data)
	}
	schema, err := s.loadSchema(ctx, env)
	return sdf.Document{Meta: metaFrom(data), Data: data, Schema: schema}, err
}

func isSchema(data []byte) bool {
	var schema struct {
		Draft      string         `json:"$schema"`
		Type       string         `json:"type"`
		Properties map[string]any `json:"properties" strictjson:"required"`
	}
	err := strictjson.Unmarshal(data, &schema)
	return err == nil && (schema.Type == "object" || strings.Contains(schema.Draft, "json-schema.org"))
}

// loadSchema makes the schema fit for a document, and says what that took.
func (s *settings) loadSchema(ctx context.Context, env *cli.Env) (*sdf.Schema, error) {
	result, err := s.bundle(ctx, env)
	if problems, ok := errors.AsType[packspec.Problems](err); ok {
		return nil, s.besideSchema(problems)
	}
	if err != nil {
		return nil, err
	}
	for _, name := range result.Files {
		if err := cli.CheckOutput(s.out, filepath.Join(filepath.Dir(s.schema), name)); err != nil {
			return nil, err
		}
	}
	env.Warn("", s.besideSchema(result.Warnings))
	if done := result.Summary(); done != "" {
		env.Logf("%s: %s\n", s.schema, done)
	}
	return result.Schema, nil
}

func (s *settings) bundle(ctx context.Context, env *cli.Env) (*schemas.Result, error) {
	if s.schema != "-" {
		return schemas.BundleFile(ctx, s.schema)
	}
	text, err := env.ReadInput(s.schema, sdf.DefaultMaxEntrySize)
	if err != nil {
		return nil, err
	}
	return schemas.Upgrade(ctx, text)
}

// besideSchema names each problem's file as the user would.
func (s *settings) besideSchema(problems packspec.Problems) packspec.Problems {
	for i, p := range problems {
		problems[i].Entry = filepath.Join(filepath.Dir(s.schema), cmp.Or(p.Entry, filepath.Base(s.schema)))
	}
	return problems
}

// metaFrom takes what it can from the members that business documents usually have.
// Faults in the data are left for the writer to report.
func metaFrom(data []byte) sdf.Meta {
	var top map[string]json.RawMessage
	if strictjson.Unmarshal(data, &top) != nil {
		return sdf.Meta{}
	}
	m := sdf.Meta{Issuer: nameIn(top["issuer"]), Recipient: nameIn(top["recipient"])}
	m.DocumentType = nameIn(top["document_type"])
	switch strings.ToLower(m.DocumentType) {
	case "", "invoice", "credit_note":
		m.Issuer = cmp.Or(m.Issuer, nameIn(top["seller"]), nameIn(top["supplier"]))
		m.Recipient = cmp.Or(m.Recipient, nameIn(top["buyer"]), nameIn(top["customer"]))
	case "purchase_order":
		m.Issuer = cmp.Or(m.Issuer, nameIn(top["buyer"]))
		m.Recipient = cmp.Or(m.Recipient, nameIn(top["supplier"]), nameIn(top["seller"]))
	}
	for _, author := range []string{"declarant", "applicant", "reporter", "taxpayer"} {
		m.Issuer = cmp.Or(m.Issuer, nameIn(top[author]))
	}
	return m
}

// nameIn returns a value that is a string, or else its member "name" if that is one.
func nameIn(value json.RawMessage) string {
	var party struct {
		Name string `json:"name"`
	}
	if strictjson.Unmarshal(value, &party.Name) != nil && strictjson.Unmarshal(value, &party) != nil {
		return ""
	}
	return party.Name
}
