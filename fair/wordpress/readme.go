package wordpress

import (
	"cmp"
	"slices"
	"strings"
)

const (
	maxReadmeSize       = 1 << 20 // bytes
	maxShortDescription = 150
	maxKeywords         = 5
)

// A readme is a readme.txt taken apart. Its texts are still Markdown.
type readme struct {
	fields   map[string]string // by the keys that are values of fieldNames
	short    []string          // the lines before the first section
	sections map[string][]string
}

// fieldNames maps the keys at the top of a readme, in lower case, to one spelling.
var fieldNames = map[string]string{
	"contributors": "contributors", "tags": "tags", "donate link": "donate link", "stable tag": "stable tag",
	"requires at least": "requires at least", "requires": "requires at least", "requires php": "requires php",
	"tested up to": "tested up to", "tested": "tested up to",
	"license": "license", "licence": "license", "license uri": "license uri", "licence uri": "license uri",
}

// sectionNames does the same for the titles of sections.
var sectionNames = map[string]string{
	"description": "description", "installation": "installation", "other_notes": "other_notes",
	"faq": "faq", "frequently_asked_questions": "faq", "screenshots": "screenshots", "screenshot": "screenshots",
	"changelog": "changelog", "change_log": "changelog", "upgrade_notice": "upgrade_notice", "security": "security",
}

func parseReadme(data []byte) readme {
	r := readme{fields: map[string]string{}, sections: map[string][]string{}}
	lines := strings.Split(decode(data), "\n")
	r.split(fenceCode(r.readFields(skipTitle(lines))))
	return r
}

func isBlank(line string) bool { return strings.TrimSpace(line) == "" }

// skipTitle drops the first line, unless the readme has no title and starts with a
// field or a section.
func skipTitle(lines []string) []string {
	start := slices.IndexFunc(lines, func(line string) bool { return !isBlank(line) })
	if start < 0 {
		return nil
	}
	lines = lines[start:]
	key, _, _ := cutField(lines[0])
	title, _ := sectionTitle(lines[0])
	if fieldNames[key] != "" || sectionKey(title) != "" {
		return lines
	}
	if lines = lines[1:]; len(lines) > 0 && strings.Trim(lines[0], "=- \t") == "" {
		return lines[1:] // the title's underline
	}
	return lines
}

// cutField splits a line such as "**Tested up to:** 6.9".
func cutField(line string) (key, value string, ok bool) {
	const decoration = " \t*-"
	key, value, ok = strings.Cut(line, ":")
	if _, isTitle := sectionTitle(line); !ok || isTitle {
		return "", "", false
	}
	value = strings.TrimSuffix(strings.TrimSpace(value), `\`) // a line break in Markdown
	return strings.ToLower(strings.Trim(key, decoration)), strings.Trim(value, decoration), true
}

// readFields returns the lines that follow the fields.
func (r *readme) readFields(lines []string) []string {
	afterBlank := false
	for i, line := range lines {
		if isBlank(line) {
			afterBlank = true
			continue
		}
		key, value, ok := cutField(line)
		name := fieldNames[key]
		// After a blank line, text with a colon in it is the short description.
		if !ok || name == "" && afterBlank && (len(r.fields) > 0 || !startsFields(lines[i+1:])) {
			return lines[i:]
		}
		if name != "" {
			r.fields[name] = cmp.Or(r.fields[name], value)
		}
		afterBlank = false
	}
	return nil
}

// startsFields reports whether lines start with fields, of which one is known.
func startsFields(lines []string) bool {
	for _, line := range lines {
		if key, _, ok := cutField(line); !ok || fieldNames[key] != "" {
			return ok
		}
	}
	return false
}

// sectionTitle reads "== Title ==" and "## Title".
func sectionTitle(line string) (string, bool) {
	line = strings.TrimSpace(line)
	marked := strings.HasPrefix(line, "==") || strings.HasPrefix(line, "##") && !strings.HasPrefix(line, "###")
	if title := strings.Trim(line, "#= \t"); marked && title != "" {
		return title, true
	}
	return "", false
}

func sectionKey(title string) string {
	return sectionNames[strings.Join(strings.Fields(strings.ToLower(title)), "_")]
}

// split sorts the lines into sections, and respells their headings as Markdown.
func (r *readme) split(lines []line) {
	current := ""
	add := func(texts ...string) {
		if current == "" {
			r.short = append(r.short, texts...)
		} else {
			r.sections[current] = append(r.sections[current], texts...)
		}
	}
	for _, l := range lines {
		title, isTitle := sectionTitle(l.text)
		switch {
		case l.code:
			add(l.text)
		case isTitle && sectionKey(title) != "":
			current = sectionKey(title)
			add("")
		case isTitle:
			current = "description"
			add("", "### "+title, "")
		default:
			add(asMarkdown(l.text)...)
		}
	}
}

// keywords reads a list of tags.
func keywords(tags string) []string {
	var list []string
	for tag := range strings.SplitSeq(tags, ",") {
		tag = strings.TrimSpace(tag)
		same := func(other string) bool { return strings.EqualFold(other, tag) }
		if tag == "" || same("plugin") || same("wordpress") || slices.ContainsFunc(list, same) {
			continue
		}
		if list = append(list, strings.Clone(tag)); len(list) == maxKeywords {
			break
		}
	}
	return list
}
