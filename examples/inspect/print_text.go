package main

import (
	"bytes"
	"fmt"
	"strings"

	"github.com/packspec/packspec"
	"github.com/packspec/packspec/examples/internal/cli"
)

// Every problem is listed, but only the first few of a kind show their source.
const (
	errorExcerpts   = 20
	warningExcerpts = 2
)

func printText(env *cli.Env, res *result) error {
	if res.err != nil {
		return nil
	}
	var out bytes.Buffer
	fmt.Fprintf(&out, "%s: %s\n", packspec.Escape(res.file), verdict(res))
	for _, line := range res.summary {
		fmt.Fprintf(&out, "  %s\n", shorten(packspec.Escape(line), 200))
	}
	texts := map[string][]byte{}
	shown := map[packspec.Code]int{}
	for _, p := range res.problems {
		fmt.Fprintln(&out, cli.Line(res.file, p))
		limit := errorExcerpts
		if p.Severity == packspec.SeverityWarning {
			limit = warningExcerpts
		}
		if shown[p.Code]++; shown[p.Code] > limit || p.Line == 0 {
			continue
		}
		if _, ok := texts[p.Entry]; !ok {
			texts[p.Entry] = displayText(res.sources[p.Entry])
		}
		out.WriteString(excerpt(texts[p.Entry], p.Line, p.Column))
	}
	_, err := out.WriteTo(env.Stdout)
	return err
}

func verdict(res *result) string {
	parts := []string{"valid " + string(res.format)}
	if !res.valid() {
		parts = []string{"invalid " + string(res.format), tally(res.problems.Errors(), "error")}
	}
	if warnings := res.problems.Warnings(); len(warnings) > 0 {
		parts = append(parts, tally(warnings, "warning"))
	}
	switch {
	case res.forged:
		parts = append(parts, "signature invalid")
	case res.trust == packspec.Verified:
		parts = append(parts, "signature verified")
	case res.trust == packspec.Unverified:
		parts = append(parts, "signed, but not verified against a trusted key")
	}
	return strings.Join(parts, ", ")
}

func tally(problems packspec.Problems, noun string) string {
	if len(problems) > packspec.MaxProblems {
		return "over " + count(packspec.MaxProblems, noun)
	}
	return count(len(problems), noun)
}

func shorten(s string, n int) string {
	if short := fmt.Sprintf("%.*s", n, s); len(short) < len(s) {
		return short + "…"
	}
	return s
}
