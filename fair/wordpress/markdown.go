package wordpress

import (
	"bytes"
	"fmt"
	"strings"

	"github.com/yuin/goldmark"
	"github.com/yuin/goldmark/ast"
	"github.com/yuin/goldmark/renderer/html"
	mdtext "github.com/yuin/goldmark/text"

	"github.com/packspec/packspec/internal/lazy"
)

// A line is a line of a readme.
type line struct {
	text string
	code bool // within a fenced block, or one of its fences
}

// fenceCode marks the blocks of code. Readmes also put single backticks around
// several lines; those become fences. A block that never ends is not one, so that
// a stray backtick cannot swallow the sections after it.
func fenceCode(texts []string) []line {
	var lines []line
	addCode := func(texts ...string) {
		for _, text := range texts {
			lines = append(lines, line{text, true})
		}
	}
	for i := 0; i < len(texts); i++ {
		mark := openingMark(texts[i])
		if mark == "" {
			lines = append(lines, line{texts[i], false})
			continue
		}
		n := closingLine(texts[i+1:], mark)
		switch block := texts[i : i+2+n]; {
		case n < 0 && mark == "`":
			lines = append(lines, line{texts[i], false})
		case n < 0:
			lines = append(lines, line{`\` + strings.TrimSpace(texts[i]), false})
		case mark == "`":
			code := strings.Trim(strings.TrimSpace(strings.Join(block, "\n")), "`")
			addCode("", "```", strings.Trim(code, "\n"), "```", "")
		default:
			addCode(block...)
		}
		i += n + 1
	}
	return lines
}

// openingMark returns the backticks or tildes with which text opens a block.
func openingMark(text string) string {
	switch text = strings.TrimSpace(text); {
	case strings.HasPrefix(text, "~~~"):
		return "~~~"
	case strings.HasPrefix(text, "```") && !strings.Contains(strings.TrimLeft(text, "`"), "`"):
		return "```"
	case strings.HasPrefix(text, "`") && strings.Count(text, "`") == 1:
		return "`"
	}
	return ""
}

// closingLine returns the index of the line that ends a block, or -1. It stops at
// the next line with the mark, so no line is looked at more than once for each mark.
func closingLine(texts []string, mark string) int {
	for i, text := range texts {
		text = strings.TrimSpace(text)
		title, _ := sectionTitle(text)
		switch {
		case sectionKey(title) != "" && text[0] == '=':
			return -1
		case mark != "`" && strings.HasPrefix(text, mark):
			return i
		case mark == "`" && strings.Contains(text, mark):
			if strings.Index(text, mark) == len(text)-1 {
				return i
			}
			return -1
		}
	}
	return -1
}

var (
	subheading = lazy.Regexp(`^ {0,3}=\s*([^=\s].*?)\s*=+\s*$`)
	video      = lazy.Regexp(`^\[(?:youtube|vimeo)[ =]+(https?://[^\s<>\]]+)\]\s*$`)
)

// asMarkdown respells what only readmes have: "= A heading =" and a video.
func asMarkdown(text string) []string {
	if m := subheading().FindStringSubmatch(text); m != nil {
		return []string{"", "#### " + m[1], ""}
	}
	if m := video().FindStringSubmatch(text); m != nil {
		return []string{"", "<" + m[1] + ">", ""}
	}
	return []string{text}
}

// render turns Markdown, with any HTML in it, into safe HTML.
func render(lines []string) string {
	var out bytes.Buffer
	// The readme's own HTML is let through here, and judged by sanitize with the rest.
	markdown := goldmark.New(goldmark.WithRendererOptions(html.WithUnsafe()))
	source := bounded(lines)
	doc := markdown.Parser().Parse(mdtext.NewReader(source))
	boundLinks(doc, maxLinkGrowth*len(source))
	_ = markdown.Renderer().Render(&out, source, doc) // Only the writer could fail.
	return strings.TrimSpace(sanitize(out.String()))
}

// maxLinkGrowth is how many times the size of a text its links may take. An address that
// is defined once is copied to each use, so that a megabyte could become fifty gigabytes.
const maxLinkGrowth = 16

// boundLinks empties the links past a budget of bytes. Sanitize then leaves their text.
func boundLinks(doc ast.Node, budget int) {
	spend := func(address, title *[]byte) {
		if size := len(*address) + len(*title); size <= budget {
			budget -= size
		} else {
			*address, *title = nil, nil
		}
	}
	_ = ast.Walk(doc, func(n ast.Node, entering bool) (ast.WalkStatus, error) { // It has no error to return.
		if link, ok := n.(*ast.Link); ok && entering {
			spend(&link.Destination, &link.Title)
		} else if image, ok := n.(*ast.Image); ok && entering {
			spend(&image.Destination, &image.Title)
		}
		return ast.WalkContinue, nil
	})
}

// The Markdown parser's time grows with the square of the marks in a paragraph, and of
// the depth of quotes and lists. Real readmes stay far below these bounds.
const (
	maxMarks  = 500
	maxPrefix = 64 // bytes of indentation, quote marks and list marks before a line's text
)

var startsBlock = lazy.Regexp(`^\s*$|^ {0,3}([*+-]|#{1,6}) +\S`)

// bounded joins lines, with the marks that are past the bounds made plain text.
func bounded(lines []string) (out []byte) {
	marks := 0
	for text := range strings.Lines(strings.Join(lines, "\n")) {
		if startsBlock().MatchString(text) {
			marks = 0
		}
		isRule := strings.Trim(text, "-\n") == "" || strings.Trim(text, "*\n") == ""
		if isRule || isBlank(text) {
			out = append(out, text...)
			continue
		}
		if len(text)-len(strings.TrimLeft(text, " \t>*+-.)0123456789")) > maxPrefix {
			text = text[:maxPrefix] + "&#32;" + text[maxPrefix:]
		}
		for _, b := range []byte(text) {
			if strings.IndexByte("[]*_`<", b) >= 0 {
				if marks++; marks > maxMarks {
					out = fmt.Appendf(out, "&#%d;", b)
					continue
				}
			}
			out = append(out, b)
		}
	}
	return out
}
