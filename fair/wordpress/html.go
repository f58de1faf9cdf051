package wordpress

import (
	"bytes"
	"iter"
	"net/url"
	"slices"
	"strings"

	"golang.org/x/net/html"
	"golang.org/x/net/html/atom"
)

// kept lists the elements that survive, each with the attributes that do.
var kept = map[string][]string{
	"a": {"href", "title"}, "img": {"src", "alt", "title", "width", "height"}, "abbr": {"title"}, "ol": {"start"},
	"p": nil, "br": nil, "hr": nil, "ul": nil, "li": nil, "blockquote": nil, "pre": nil, "code": nil,
	"h1": nil, "h2": nil, "h3": nil, "h4": nil, "h5": nil, "h6": nil,
	"em": nil, "strong": nil, "b": nil, "i": nil, "sub": nil, "sup": nil, "del": nil, "kbd": nil, "cite": nil,
}

// hidden lists the elements whose content is not text for a reader, and goes too.
var hidden = []string{"script", "style", "iframe", "noembed", "noframes", "noscript", "textarea", "title"}

// maxDepth bounds the open elements, among which each end tag is looked for.
const maxDepth = 64

var escapeText = strings.NewReplacer("&", "&amp;", "<", "&lt;", ">", "&gt;").Replace

// sanitize writes HTML anew from its tokens, so nothing reaches the result as it was
// spelled. Every element that it opens, it closes.
func sanitize(text string) string {
	var out strings.Builder
	var open []string
	closeFrom := func(i int) {
		for _, name := range slices.Backward(open[i:]) {
			out.WriteString("</" + name + ">")
		}
		open = open[:i]
	}
	for t := range tokens(text) {
		_, isKept := kept[t.Data]
		switch {
		case t.Type == html.TextToken:
			out.WriteString(escapeText(t.Data))
		case t.Type == html.EndTagToken:
			for i, name := range slices.Backward(open) {
				if name == t.Data {
					closeFrom(i)
					break
				}
			}
		case isKept && len(open) < maxDepth:
			tag, ok := startTag(t)
			out.WriteString(tag)
			if ok && t.Data != "br" && t.Data != "hr" && t.Data != "img" {
				open = append(open, t.Data)
			}
		}
	}
	closeFrom(0)
	return out.String()
}

// tokens yields the text and tags of some HTML, without comments and hidden content.
// What only looks like a tag, as in "<your key>" or "adds a <script> tag", is text.
func tokens(text string) iter.Seq[html.Token] {
	return func(yield func(html.Token) bool) {
		// Only ASCII is folded, so that offsets stay the same.
		lower := []byte(text)
		for i, b := range lower {
			if 'A' <= b && b <= 'Z' {
				lower[i] += 'a' - 'A'
			}
		}
		lastEnd := map[string]int{}
		for _, name := range hidden {
			lastEnd[name] = bytes.LastIndex(lower, []byte("</"+name))
		}
		z := html.NewTokenizer(strings.NewReader(text))
		for offset, skipping := 0, false; z.Next() != html.ErrorToken; {
			raw := text[offset:min(offset+len(z.Raw()), len(text))]
			offset += len(raw)
			t := z.Token()
			if skipping {
				skipping = t.Type == html.TextToken
				continue
			}
			switch t.Type {
			case html.CommentToken, html.DoctypeToken:
				continue
			case html.StartTagToken, html.SelfClosingTagToken:
				end, isHidden := lastEnd[t.Data]
				if skipping = isHidden && end >= offset; skipping {
					continue
				}
				z.NextIsNotRawText()
				if (isHidden || !isElement(t)) && !slices.ContainsFunc(t.Attr, hasValue) {
					t = html.Token{Type: html.TextToken, Data: raw}
				}
			}
			if !yield(t) {
				return
			}
		}
	}
}

func hasValue(a html.Attribute) bool { return a.Val != "" }

// isElement goes by the names of HTML, which include those of attributes. Of these,
// the ones that people use as placeholders are taken out.
func isElement(t html.Token) bool {
	placeholders := []atom.Atom{atom.Name, atom.Id, atom.Value, atom.Type, atom.Action}
	return t.DataAtom != 0 && !slices.Contains(placeholders, t.DataAtom)
}

// startTag returns nothing for a link or image that has no safe address.
func startTag(t html.Token) (string, bool) {
	tag, addressed := "<"+t.Data, t.Data != "a" && t.Data != "img"
	for _, name := range kept[t.Data] {
		i := slices.IndexFunc(t.Attr, func(a html.Attribute) bool { return a.Key == name })
		if i < 0 {
			continue
		}
		value := strings.TrimSpace(t.Attr[i].Val)
		if name == "href" || name == "src" {
			addressed = isSafeURL(value, name == "href")
		}
		tag += " " + name + `="` + html.EscapeString(value) + `"`
	}
	if !addressed {
		return "", false
	}
	return tag + ">", true
}

// isSafeURL admits no relative URL, which would lead into the dashboard of the site
// that shows it.
func isSafeURL(text string, isLink bool) bool {
	u, err := url.Parse(text)
	if err != nil {
		return false
	}
	isWeb := (u.Scheme == "https" || u.Scheme == "http") && u.Host != ""
	return isWeb || isLink && (u.Scheme == "mailto" || strings.HasPrefix(text, "#"))
}

// plain returns the words of some HTML on one line.
func plain(text string) string {
	var out strings.Builder
	for t := range tokens(text) {
		if t.Type == html.TextToken {
			out.WriteString(t.Data)
		} else if t.DataAtom == atom.Br {
			out.WriteByte(' ')
		}
	}
	return strings.Join(strings.Fields(out.String()), " ")
}
