package main

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"maps"
	"slices"
	"time"

	"github.com/packspec/packspec"
	"github.com/packspec/packspec/examples/internal/cli"
	"github.com/packspec/packspec/pspf"
	"github.com/packspec/packspec/sdf"
	"github.com/packspec/packspec/sdf/render"
)

// A releaseRecord is the document's data. Its schema is inferred from these
// types, and the titles become the labels in the PDF.
type releaseRecord struct {
	Name        string        `json:"name" title:"Package"`
	Version     string        `json:"version"`
	Description string        `json:"description,omitempty"`
	Author      string        `json:"author,omitempty"`
	License     string        `json:"license,omitempty"`
	Homepage    string        `json:"homepage,omitempty" format:"uri"`
	Build       *buildRecord  `json:"build,omitempty"`
	Execution   *runRecord    `json:"execution,omitempty"`
	Slots       []storedEntry `json:"slots,omitempty" title:"Contents"`
	Requires    []string      `json:"requires,omitempty"`
	Optional    []string      `json:"optional,omitempty" title:"Can use"`
}

type buildRecord struct {
	Time         string `json:"time,omitempty"`
	Platform     string `json:"platform,omitempty"`
	Builder      string `json:"builder,omitempty"`
	SourceHash   string `json:"source_hash,omitempty"`
	Reproducible bool   `json:"reproducible"`
}

type runRecord struct {
	EntryPoint       string   `json:"entry_point,omitempty"`
	Arguments        []string `json:"arguments,omitempty"`
	WorkingDirectory string   `json:"working_directory,omitempty"`
	Variables        []string `json:"variables,omitempty"`
}

type storedEntry struct {
	ID           uint32 `json:"id" title:"ID"`
	Name         string `json:"name"`
	Purpose      string `json:"purpose"`
	Lifecycle    string `json:"lifecycle"`
	Operations   string `json:"operations"`
	Size         int64  `json:"size" title:"Bytes"`
	Checksum     string `json:"checksum"`
	OriginalSize *int64 `json:"original_size,omitempty" title:"Unpacked"`
	Permissions  string `json:"permissions,omitempty" title:"Mode"`
}

type sdfFlags struct{ issuer, font string }

func (f *sdfFlags) register(flags *cli.FlagSet) {
	flags.StringVar(&f.issuer, "issuer", "", "sdf: the issuer's `NAME`; by default the package's author, or else its name")
	flags.StringVar(&f.font, "font", "", "sdf: a TrueType or OpenType `FILE`, for text that the built-in font lacks")
}

func (f *sdfFlags) convert(ctx context.Context, j *job) ([]byte, error) {
	m, _, err := readPSPF(ctx, j)
	if err != nil {
		return nil, err
	}
	var look render.Options
	if f.font != "" {
		file, err := cli.ReadFile(f.font, 64<<20)
		if err != nil {
			return nil, err
		}
		font, err := render.ParseFont(f.font, file)
		if err != nil {
			return nil, err
		}
		look.Fonts = []*render.Font{font}
	}
	doc := sdf.Document{
		Meta: sdf.Meta{Issuer: cmp.Or(f.issuer, m.Package.Author, m.Package.Name), DocumentType: "release_record"},
		Data: newRecord(j, m),
	}
	// Write refuses whatever a reader would, so the output needs no second check.
	var out bytes.Buffer
	err = sdf.Write(ctx, &out, doc, sdf.WriteOptions{Render: look.PDF})
	if errors.Is(err, render.ErrCharacter) {
		j.lost(nil, "the PDF shows characters that its font lacks by number, as in [U+1F4E6]; "+
			"the data keeps them, and --font sets another font")
		look.CodePoints = true
		err = sdf.Write(ctx, &out, doc, sdf.WriteOptions{Render: look.PDF})
	}
	return out.Bytes(), err
}

func newRecord(j *job, m *pspf.Metadata) releaseRecord {
	p := m.Package
	r := releaseRecord{
		Name: p.Name, Version: p.Version, Description: p.Description,
		Author: p.Author, License: p.License, Homepage: p.Homepage,
	}
	if b := m.Build; b != nil {
		r.Build = &buildRecord{Platform: b.Platform, Builder: b.Builder, SourceHash: b.SourceHash, Reproducible: b.Reproducible}
		if b.Timestamp > 0 {
			r.Build.Time = time.Unix(b.Timestamp, 0).UTC().Format(time.RFC3339)
		}
	}
	if e := m.Execution; e != nil && (e.EntryPoint+e.WorkingDirectory != "" || len(e.Args)+len(e.Env) > 0) {
		r.Execution = &runRecord{e.EntryPoint, e.Args, e.WorkingDirectory, slices.Sorted(maps.Keys(e.Env))}
		if len(e.Env) > 0 {
			j.lost(packspec.Path{}.Key("execution").Key("env"), "only the names are kept, since the values may be secrets")
		}
	}
	for _, s := range m.Slots {
		r.Slots = append(r.Slots, storedEntry{
			ID: s.ID, Name: s.Name, Purpose: string(s.Purpose), Lifecycle: string(s.Lifecycle), Operations: s.Operations,
			Size: s.Size, Checksum: s.Checksum, OriginalSize: s.OriginalSize, Permissions: s.Permissions,
		})
	}
	if d := m.Dependencies; d != nil {
		r.Requires, r.Optional = d.Runtime, d.Optional
	}
	j.dropIf(len(m.Extensions) > 0, "extensions")
	return r
}
