package main

import (
	"cmp"
	"context"
	"encoding/json"
	"strings"

	"github.com/packspec/packspec/examples/internal/cli"
	"github.com/packspec/packspec/sdf"
	"github.com/packspec/packspec/strictjson"
)

const unknownIssuer = "Unknown issuer"

// load makes a document of a data file and a schema file.
func load(ctx context.Context, dataFile, schemaFile string) (sdf.Document, error) {
	data, err := cli.ReadJSON(dataFile, sdf.DefaultMaxEntrySize)
	if err != nil {
		return sdf.Document{}, err
	}
	text, err := cli.ReadJSON(schemaFile, sdf.DefaultMaxEntrySize)
	if err != nil {
		return sdf.Document{}, err
	}
	schema, err := sdf.CompileSchema(ctx, text)
	if err != nil {
		return sdf.Document{}, cli.InFile(schemaFile, err)
	}
	return sdf.Document{Meta: metaFrom(data), Data: data, Schema: schema}, nil
}

// metaFrom takes what it can from the members that invoices usually have.
// Faults in the data are left for the writer to report.
func metaFrom(data []byte) sdf.Meta {
	var top map[string]json.RawMessage
	if strictjson.Unmarshal(data, &top) != nil {
		return sdf.Meta{}
	}
	m := sdf.Meta{Issuer: nameIn(top["issuer"]), Recipient: nameIn(top["recipient"]), DocumentType: nameIn(top["document_type"])}
	// The seller issues an invoice, but not, say, a purchase order.
	if m.DocumentType == "" || strings.EqualFold(m.DocumentType, "invoice") {
		m.Issuer = cmp.Or(m.Issuer, nameIn(top["seller"]), nameIn(top["supplier"]))
		m.Recipient = cmp.Or(m.Recipient, nameIn(top["buyer"]), nameIn(top["customer"]))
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
