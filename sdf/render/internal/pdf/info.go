package pdf

import (
	"fmt"
	"html"
	"strings"
	"time"
	"unicode"
)

// Info is what a file says about itself.
type Info struct {
	Title, Author string
	Language      string // a valid BCP 47 tag
	RTL           bool
	Created       time.Time // zero if unknown
}

const producer = "packspec"

// printable makes the text fit for both places that hold it, which PDF/A
// requires to agree.
func (i Info) printable() Info {
	oneLine := func(s string) string {
		const maxLength = 1000
		text := []rune(strings.Join(strings.Fields(strings.Map(func(r rune) rune {
			if unicode.IsControl(r) || r == 0xFFFE || r == 0xFFFF {
				return ' '
			}
			return r
		}, s)), " "))
		return strings.TrimSpace(string(text[:min(len(text), maxLength)]))
	}
	i.Title, i.Author, i.Created = oneLine(i.Title), oneLine(i.Author), i.Created.UTC()
	return i
}

func (i Info) dictionary() []byte {
	b := []byte("<</Producer(" + producer + ")")
	for _, entry := range [][2]string{{"Title", i.Title}, {"Author", i.Author}} {
		if entry[1] != "" {
			b = fmt.Appendf(b, "/%s<FEFF%s>", entry[0], appendUTF16(nil, entry[1]))
		}
	}
	if !i.Created.IsZero() {
		b = fmt.Appendf(b, "/CreationDate(D:%s+00'00')", i.Created.Format("20060102150405"))
	}
	return append(b, ">>"...)
}

func (i Info) xmp() []byte {
	var b strings.Builder
	describe := func(prefix, namespace, properties string) {
		fmt.Fprintf(&b, "<rdf:Description rdf:about=\"\" xmlns:%s=%q>%s</rdf:Description>\n", prefix, namespace, properties)
	}
	core := "<dc:language><rdf:Bag><rdf:li>" + i.Language + "</rdf:li></rdf:Bag></dc:language>"
	if i.Title != "" {
		title := html.EscapeString(i.Title)
		core += `<dc:title><rdf:Alt><rdf:li xml:lang="x-default">` + title + "</rdf:li></rdf:Alt></dc:title>"
	}
	if i.Author != "" {
		core += "<dc:creator><rdf:Seq><rdf:li>" + html.EscapeString(i.Author) + "</rdf:li></rdf:Seq></dc:creator>"
	}

	b.WriteString("<?xpacket begin=\"\uFEFF\" id=\"W5M0MpCehiHzreSzNTczkc9d\"?>\n")
	b.WriteString(`<x:xmpmeta xmlns:x="adobe:ns:meta/"><rdf:RDF xmlns:rdf="http://www.w3.org/1999/02/22-rdf-syntax-ns#">` + "\n")
	describe("pdfaid", "http://www.aiim.org/pdfa/ns/id/", "<pdfaid:part>1</pdfaid:part><pdfaid:conformance>B</pdfaid:conformance>")
	describe("dc", "http://purl.org/dc/elements/1.1/", core)
	describe("pdf", "http://ns.adobe.com/pdf/1.3/", "<pdf:Producer>"+producer+"</pdf:Producer>")
	if !i.Created.IsZero() {
		created := i.Created.Format("2006-01-02T15:04:05+00:00")
		describe("xmp", "http://ns.adobe.com/xap/1.0/", "<xmp:CreateDate>"+created+"</xmp:CreateDate>")
	}
	b.WriteString("</rdf:RDF></x:xmpmeta>\n<?xpacket end=\"w\"?>")
	return []byte(b.String())
}
