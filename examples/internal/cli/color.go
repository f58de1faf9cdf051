package cli

import (
	"io"
	"os"
	"regexp"
	"runtime"
	"sync"
)

const (
	red    = "\x1b[31m"
	green  = "\x1b[32m"
	yellow = "\x1b[33m"
	plain  = "\x1b[0m"
)

// hasColor reports whether w is a terminal on which colour is wanted. The old
// Windows console would print the codes, so there a terminal must make itself known.
func hasColor(w io.Writer) bool {
	term := os.Getenv("TERM")
	known := runtime.GOOS != "windows" || term != "" || os.Getenv("WT_SESSION") != ""
	return known && term != "dumb" && os.Getenv("NO_COLOR") == "" && IsTerminal(w)
}

var markedWords = sync.OnceValue(func() *regexp.Regexp {
	return regexp.MustCompile(`(?m)^(|\S.*?: | +)((?:in)?valid\b|error\b|warning\b|\^$)`)
})

// Paint colours the verdicts, severities and carets in diagnostics that are
// bound for w, if that is a terminal and NO_COLOR is not set.
func Paint(w io.Writer, text string) string {
	if !hasColor(w) {
		return text
	}
	colors := map[string]string{"valid": green, "invalid": red, "error": red, "warning": yellow, "^": red}
	marked := markedWords()
	return marked.ReplaceAllStringFunc(text, func(match string) string {
		parts := marked.FindStringSubmatch(match)
		return parts[1] + colors[parts[2]] + parts[2] + plain
	})
}
