package packspec

import (
	"bytes"
	"fmt"
	"io"
	"strings"

	"github.com/packspec/packspec/internal/prose"
)

// Only the first few problems of a kind show their source.
const errorExcerpts, warningExcerpts = 20, 2

// WriteText writes the verdict, the summary and the problems, each with its
// source line and a caret. Text from the file is escaped, and the values of
// members named env or environment are starred, since they may be secrets.
func (r Report) WriteText(w io.Writer) error {
	var out bytes.Buffer
	if r.File != "" {
		out.WriteString(Escape(r.File) + ": ")
	}
	out.WriteString(Escape(r.verdict()) + "\n")
	for _, line := range r.summary() {
		fmt.Fprintf(&out, "  %s\n", Escape(prose.Cut(line, maxName)))
	}
	texts := map[string][]byte{}
	shown := map[Code]int{}
	for p := range r.listed(out.Len) {
		out.WriteString(p.In(r.File) + "\n")
		limit := errorExcerpts
		if p.Severity == SeverityWarning {
			limit = warningExcerpts
		}
		if shown[p.Code]++; shown[p.Code] > limit || p.Line <= 0 {
			continue
		}
		if _, ok := texts[p.Entry]; !ok {
			texts[p.Entry] = hideEnvironment(bytes.TrimPrefix(r.Sources[p.Entry], []byte("\uFEFF")))
		}
		out.WriteString(excerpt(texts[p.Entry], p.Line, p.Column))
	}
	_, err := out.WriteTo(w)
	return err
}

// In is like [Problem.Error], with the name of the file in front, as editors read it:
//
//	invoice.sdf:data.json:3:12: error SDF_ERROR_SCHEMA_MISMATCH: total: must be a string
func (p Problem) In(file string) string {
	switch {
	case file == "":
		return p.Error()
	case p.Entry == "" && p.Line <= 0:
		return Escape(file) + ": " + p.Error()
	}
	return Escape(file) + ":" + p.Error()
}

func (r Report) verdict() string {
	if r.Err != nil {
		return "not judged: " + r.Err.Error()
	}
	verdict := "valid"
	if !r.Valid() {
		verdict = "invalid"
	}
	parts := []string{strings.TrimSpace(verdict + " " + r.Format)}
	for _, s := range []Severity{SeverityError, SeverityWarning} {
		if n := len(r.Problems.only(s)); n > MaxProblems {
			parts = append(parts, "over "+prose.Count(MaxProblems, s.String()))
		} else if n > 0 {
			parts = append(parts, prose.Count(n, s.String()))
		}
	}
	switch {
	case r.Forged:
		parts = append(parts, "signature invalid")
	case r.Trust == Verified:
		parts = append(parts, "signature verified")
	case r.Trust == Unverified:
		parts = append(parts, "signed, but not verified against a trusted key")
	}
	return strings.Join(parts, ", ")
}

func (r Report) summary() []string {
	lines := someOf(r.Summary)
	if len(r.Covered) == 0 {
		return lines
	}
	lines = append(lines, "the signature covers: "+strings.Join(someOf(r.Covered), ", "))
	if len(r.Uncovered) > 0 {
		lines = append(lines, "it does not cover: "+strings.Join(someOf(r.Uncovered), ", "))
	}
	return lines
}
