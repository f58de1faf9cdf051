package wordpress

import (
	"bytes"
	"cmp"
	"encoding/json"
	"encoding/xml"
	"errors"
	"fmt"
	"image"
	"image/gif"
	"image/jpeg"
	"image/png"
	"io"
	"io/fs"
	"slices"
	"strconv"
	"strings"

	"golang.org/x/net/html"

	"github.com/packspec/packspec/fair"
	"github.com/packspec/packspec/internal/lazy"
	"github.com/packspec/packspec/internal/report"
	"github.com/packspec/packspec/strictjson"
)

// The limits on [Options.Assets].
const (
	maxImageSize = 10 << 20 // bytes in one image
	maxImages    = 100
)

// maxBannerSize is what the extension advises.
const maxBannerSize = 4 << 20

const svgType = "image/svg+xml"

var (
	errNotImage = errors.New("it is not PNG, JPEG, GIF or SVG")
	errScript   = errors.New("the SVG holds a script")
)

// An Image is an icon, a banner or a screenshot.
type Image struct {
	Type    string // the artifact's type: "icon", "banner" or "screenshot"
	Name    string // the file's
	Content []byte

	// Artifact has the content type, and in Extra the width, the height and perhaps
	// the lang.
	Artifact fair.Artifact

	number int // of a screenshot
}

// imageName matches names such as icon.svg, banner-772x250-rtl.png and
// screenshot-1-de_DE.jpg.
var imageName = lazy.Regexp(
	`^(?i:(icon|banner|screenshot)(?:-\d+x\d+|-(\d{1,4}))?(-rtl)?)(?:-([a-z]{2,3}(?:[_-][A-Za-z0-9]+)*))?\.(?i:png|jpe?g|gif|svg)$`)

// readImages returns the images with the usual ones first, since the WordPress
// client takes the first of a size whatever its language.
func readImages(fsys fs.FS, list *report.List) ([]Image, error) {
	entries, err := fs.ReadDir(fsys, ".")
	if err != nil {
		return nil, err
	}
	var usual, variants []Image
	for _, e := range entries {
		if e.IsDir() || strings.HasPrefix(e.Name(), ".") {
			continue
		}
		m := imageName().FindStringSubmatch(e.Name())
		if list.Entry = e.Name(); m == nil {
			const message = "the file is not named like icon-128x128.png, banner-772x250.png or screenshot-1.png, and is left out"
			list.Warnf(ErrIgnored, nil, message)
			continue
		}
		if len(usual)+len(variants) == maxImages {
			return nil, report.Errorf(ErrLimit, "there are more than %d images", maxImages)
		}
		img := Image{Type: strings.ToLower(m[1]), Name: e.Name()}
		if img.Content, err = readFile(fsys, e.Name(), maxImageSize); err != nil {
			return nil, err
		}
		if img.Artifact, err = describeImage(img.Content); err != nil {
			return nil, report.InEntry(e.Name(), report.Errorf(ErrImage, "cannot read the image: %v", err))
		}
		if img.Type == "banner" && len(img.Content) > maxBannerSize {
			list.Warnf(ErrImage, nil, "a banner should have at most %d bytes, and this one has %d", maxBannerSize, len(img.Content))
		}
		img.number, _ = strconv.Atoi(m[2]) // 0 if there is none
		if lang := m[4]; lang != "" {
			img.Artifact.Extra["lang"] = json.RawMessage(strconv.Quote(strings.ReplaceAll(lang, "_", "-")))
		}
		if m[3]+m[4] == "" {
			usual = append(usual, img)
		} else {
			variants = append(variants, img)
		}
	}
	byNumber := func(a, b Image) int { return cmp.Compare(a.number, b.number) }
	slices.SortStableFunc(usual, byNumber)
	slices.SortStableFunc(variants, byNumber)
	return append(usual, variants...), nil
}

// rasterFormats is used in place of package image's registry, which a program may add to.
var rasterFormats = []struct {
	magic, contentType string
	decode             func(io.Reader) (image.Config, error)
}{
	{"\x89PNG", "image/png", png.DecodeConfig},
	{"\xff\xd8", "image/jpeg", jpeg.DecodeConfig},
	{"GIF8", "image/gif", gif.DecodeConfig},
}

// describeImage goes by the content, since names often give another size or format.
func describeImage(content []byte) (fair.Artifact, error) {
	sized := func(contentType, width, height string) fair.Artifact {
		size := strictjson.Extra{"width": json.RawMessage(width), "height": json.RawMessage(height)}
		return fair.Artifact{ContentType: contentType, Extra: size}
	}
	for _, f := range rasterFormats {
		if bytes.HasPrefix(content, []byte(f.magic)) {
			c, err := f.decode(bytes.NewReader(content))
			return sized(f.contentType, strconv.Itoa(c.Width), strconv.Itoa(c.Height)), err
		}
	}
	return sized(svgType, "null", "null"), checkSVG(content)
}

// checkSVG refuses the known ways to put a script into an image, which is served from the
// repository's origin. It is no sanitizer: the images are the publisher's own.
func checkSVG(content []byte) error {
	d := xml.NewDecoder(strings.NewReader(decode(content)))
	d.Strict = false // Drawing programs declare entities.
	d.CharsetReader = func(_ string, r io.Reader) (io.Reader, error) { return r, nil }
	for isSVG := false; ; {
		token, err := d.Token()
		element, isElement := token.(xml.StartElement)
		switch {
		case errors.Is(err, io.EOF) && isSVG:
			return nil
		case err != nil && isSVG:
			return err
		case err != nil, isElement && !isSVG && element.Name.Local != "svg":
			return errNotImage
		case mayRunScript(token):
			return errScript
		}
		isSVG = isSVG || isElement
	}
}

// riskyEntity matches what a document type needs to declare markup, which the decoder
// does not expand and a browser does. A drawing program's entities are URLs and styles.
var riskyEntity = lazy.Regexp(`<[^!]|&#|(?i:script:)`)

func mayRunScript(token xml.Token) bool {
	switch t := token.(type) {
	case xml.Directive:
		return riskyEntity().Match(t)
	case xml.StartElement:
		embeds := slices.Contains([]string{"script", "iframe", "embed", "object"}, t.Name.Local)
		return embeds || slices.ContainsFunc(t.Attr, isScript)
	}
	return false
}

// isScript looks at the whole value, since an animation takes a list of URLs.
func isScript(a xml.Attr) bool {
	value := ";" + strings.ToLower(strings.Join(strings.Fields(a.Value), ""))
	return strings.HasPrefix(strings.ToLower(a.Name.Local), "on") || strings.Contains(value, ";javascript:")
}

var listItem = lazy.Regexp(`^\s*(?:\d+[.)]|[*-])\s+(.*)`)

// gallery returns the screenshots section with its images in it, or "" if there
// are none. Item N of the readme's list is the caption of screenshot N.
func gallery(lines []string, images []Image) string {
	captions := []string{""}
	for _, line := range lines {
		if m := listItem().FindStringSubmatch(line); m != nil {
			captions = append(captions, m[1])
		}
	}
	var items strings.Builder
	shown := map[int]bool{}
	for _, img := range images {
		if img.Type != "screenshot" || shown[img.number] {
			continue
		}
		shown[img.number] = true
		caption := ""
		if img.number < len(captions) {
			caption = render(captions[img.number : img.number+1])
		}
		fmt.Fprintf(&items, "<li><img src=\"%s\" alt=\"%s\">%s</li>\n", img.Name, html.EscapeString(plain(caption)), caption)
	}
	if items.Len() == 0 {
		return ""
	}
	return "<ol>\n" + items.String() + "</ol>"
}
