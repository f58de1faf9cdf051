package main

import (
	"bytes"
	"encoding/json"

	"github.com/packspec/packspec"
	"github.com/packspec/packspec/examples/internal/cli"
	"github.com/packspec/packspec/examples/internal/detect"
)

type fileLine struct {
	File      string        `json:"file"`
	Format    detect.Format `json:"format"`
	Valid     bool          `json:"valid"`
	Signature string        `json:"signature"`
	Problems  []problemLine `json:"problems"`
}

// An errorLine stands for a file that could not be read, and so has no verdict.
type errorLine struct {
	File  string `json:"file"`
	Error string `json:"error"`
}

type problemLine struct {
	Severity string `json:"severity"`
	Code     string `json:"code"`
	Number   int    `json:"number,omitempty"`
	Entry    string `json:"entry,omitempty"`
	Path     string `json:"path,omitempty"`
	Pointer  string `json:"pointer,omitempty"`
	Line     int    `json:"line,omitempty"`
	Column   int    `json:"column,omitempty"`
	Keyword  string `json:"keyword,omitempty"`
	Expected string `json:"expected,omitempty"`
	Actual   string `json:"actual,omitempty"`
	Message  string `json:"message"`
}

func printJSON(env *cli.Env, res *result) error {
	if res.err != nil {
		return printLine(env, errorLine{res.file, res.err.Error()})
	}
	line := fileLine{res.file, res.format, res.valid(), res.signature(), []problemLine{}}
	for _, p := range res.problems {
		line.Problems = append(line.Problems, problemLine{
			p.Severity.String(), p.Code.Name, p.Code.Number, p.Entry, p.Path.String(), pointer(p.Path),
			p.Line, p.Column, p.Keyword, p.Expected, p.Actual, p.Message,
		})
	}
	return printLine(env, line)
}

// pointer leaves out a JSON Pointer so long that repeating it for each problem
// would make the output far larger than the file.
func pointer(path packspec.Path) string {
	size := 0
	for _, step := range path {
		size += len(step.Key)
	}
	if size > 64<<10 {
		return ""
	}
	return path.Pointer()
}

func printLine[T fileLine | errorLine](env *cli.Env, line T) error {
	var text bytes.Buffer
	e := json.NewEncoder(&text)
	e.SetEscapeHTML(false)
	if err := e.Encode(line); err != nil {
		return err
	}
	_, err := env.Stdout.Write(cli.EscapeJSON(text.Bytes()))
	return err
}
