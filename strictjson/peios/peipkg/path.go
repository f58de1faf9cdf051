package peipkg

import (
	"errors"
	"fmt"
	"path"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/unicode/norm"

	"github.com/packspec/packspec/internal/lazy"
)

// The limits of §3.2 on a path.
const (
	maxPathLength    = 4096
	maxSegmentLength = 255
	maxSegments      = 256
)

// checkText applies the rules that paths and link targets share (§3.2). Its
// errors, like those below, complete a sentence about the one or the other.
func checkText(p string) error {
	switch {
	case p == "":
		return errors.New("is empty")
	case p[0] == '/':
		return errors.New("is absolute")
	case len(p) > maxPathLength:
		return fmt.Errorf("is longer than %d bytes", maxPathLength)
	case strings.Count(p, "/") >= maxSegments:
		return fmt.Errorf("has more than %d segments", maxSegments)
	case !utf8.ValidString(p):
		return errors.New("is not UTF-8")
	case strings.ContainsFunc(p, func(r rune) bool { return r < ' ' || r == 0x7F || r == '\\' }):
		return errors.New("holds a control character or a backslash")
	case !norm.NFC.IsNormalString(p):
		return errors.New("is not in Unicode normalisation form C")
	}
	for segment := range strings.SplitSeq(p, "/") {
		if len(segment) > maxSegmentLength {
			return fmt.Errorf("has a segment longer than %d bytes", maxSegmentLength)
		}
	}
	return nil
}

// checkPath checks an entry's path, less the final slash of a directory.
func checkPath(p string) error {
	if err := checkText(p); err != nil {
		return err
	}
	if p+"/" == metadataPrefix {
		return errors.New("is reserved for the package's metadata")
	}
	for segment := range strings.SplitSeq(p, "/") {
		if segment == "" || segment == "." || segment == ".." {
			return fmt.Errorf("has the segment %q", segment)
		}
	}
	return nil
}

// sharedPlaces are where a link may lead outside its own package (§3.4).
var sharedPlaces = lazy.Regexp(`^(usr/(bin|share|include|lib/[a-z0-9_]+(-[a-z0-9_]+){2})|etc|var|opt|boot)(/|$)`)

// resolveLink returns the path that a link leads to. If known is false, the
// link is allowed only if the package has an entry there.
func resolveLink(link, target string) (resolved string, known bool, err error) {
	if err := checkText(target); err != nil {
		return "", false, err
	}
	dir := path.Dir(link)
	resolved = path.Join(dir, target)
	if strings.HasPrefix(resolved+"/", "../") {
		return "", false, errors.New("leads out of the root")
	}
	staysInDir := dir != "." && strings.HasPrefix(resolved+"/", dir+"/")
	return resolved, staysInDir || sharedPlaces().MatchString(resolved), nil
}
