package fair

import (
	"errors"
	"fmt"
	"strings"

	"github.com/github/go-spdx/v2/spdxexp/spdxlicenses"

	"github.com/packspec/packspec"
	"github.com/packspec/packspec/internal/lazy"
	"github.com/packspec/packspec/internal/report"
)

// A License is an SPDX 3.0.1 license expression, such as "MIT OR Apache-2.0",
// or [Proprietary].
type License string

// Proprietary is the one valid [License] that is not an SPDX expression.
const Proprietary License = "proprietary"

// Validate returns an error with the code [ErrLicense] unless l is valid.
// Identifiers must be on the SPDX License List, in any case; deprecated ones
// are accepted. The problem's Expected holds [License.Suggest].
func (l License) Validate() error {
	err := l.parse()
	if err == nil {
		return nil
	}
	p := packspec.Problem{
		Code: ErrLicense, Actual: report.Clip(string(l)), Expected: string(l.Suggest()),
		Message: fmt.Sprintf("%s is not an SPDX license expression: %v", report.Quote(string(l)), err),
	}
	if p.Expected != "" {
		p.Message += fmt.Sprintf("; did you mean %q?", p.Expected)
	}
	return packspec.Problems{p}
}

// What may come next in an expression.
const (
	wantLicense  = iota // or "("
	wantAddition        // after WITH
	wantAnyOperator
	wantAndOr // WITH follows a simple expression only
)

// parse follows SPDX 3.0.1 Annex B. Precedence has no bearing on validity, so
// it needs no recursion, only a count of open brackets.
func (l License) parse() error {
	if l == Proprietary {
		return nil
	}
	state, open := wantLicense, 0
	for rest := strings.TrimLeft(string(l), " \t"); rest != ""; rest = strings.TrimLeft(rest, " \t") {
		end := strings.IndexAny(rest, " \t()")
		if end < 0 {
			end = len(rest)
		}
		token := rest[:max(end, 1)]
		rest = rest[len(token):]
		switch {
		case state == wantLicense && token == "(":
			open++
		case state == wantLicense:
			if !isLicense(token) {
				return fmt.Errorf("%s is not a license identifier", report.Quote(token))
			}
			state = wantAnyOperator
		case state == wantAddition:
			if !isAddition(token) {
				return fmt.Errorf("%s is not an exception identifier", report.Quote(token))
			}
			state = wantAndOr
		case token == ")" && open > 0:
			state, open = wantAndOr, open-1
		case token == "AND" || token == "and" || token == "OR" || token == "or":
			state = wantLicense
		case state == wantAnyOperator && (token == "WITH" || token == "with"):
			state = wantAddition
		default:
			return fmt.Errorf("expected AND or OR, but found %s", report.Quote(token))
		}
	}
	switch {
	case state == wantLicense || state == wantAddition:
		return errors.New("an identifier is missing")
	case open > 0:
		return errors.New("a bracket is not closed")
	}
	return nil
}

func isLicense(token string) bool {
	return isReference(token, "LicenseRef-") || listedLicense(strings.TrimSuffix(token, "+")) != ""
}

func isAddition(token string) bool {
	listed, _ := spdxlicenses.IsException(token)
	return listed && isIDString(token) || isReference(token, "AdditionRef-")
}

// listedLicense returns id as the SPDX License List spells it, or "".
func listedLicense(id string) License {
	if !isIDString(id) {
		return ""
	}
	if ok, spelled := spdxlicenses.IsActiveLicense(id); ok {
		return License(spelled)
	}
	if ok, spelled := spdxlicenses.IsDeprecatedLicense(id); ok {
		return License(spelled)
	}
	return ""
}

// isReference matches ["DocumentRef-" idstring ":"] prefix idstring.
func isReference(token, prefix string) bool {
	if document, rest, ok := strings.Cut(token, ":"); ok {
		return isPrefixedID(document, "DocumentRef-") && isPrefixedID(rest, prefix)
	}
	return isPrefixedID(token, prefix)
}

func isPrefixedID(token, prefix string) bool {
	id, ok := strings.CutPrefix(token, prefix)
	return ok && isIDString(id)
}

func isIDString(s string) bool {
	return all(s, func(b byte) bool { return isAlphaHyphen(b) || b == '.' })
}

var (
	licenseWord = lazy.Regexp(`\pL+|[0-9]+(\.[0-9]+)*|\+`)
	licenseName = strings.NewReplacer(
		"affero general public", "agpl", "lesser general public", "lgpl", "general public", "gpl",
		"mozilla public", "mpl", "eclipse public", "epl", "european union public", "eupl",
	)
)

// Suggest returns the identifier that a spelling such as "GPLv2 or later" or
// "Apache License 2.0" most likely means. It returns "" if l is valid or if
// the meaning is not plain: "GPL" names no version.
func (l License) Suggest() License {
	if len(l) > 200 || l.parse() == nil {
		return ""
	}
	var words []string
	later := false
	for _, word := range licenseWord().FindAllString(licenseName.Replace(strings.ToLower(string(l))), -1) {
		switch word {
		case "+", "later", "newer", "higher", "above", "greater":
			later = true
		case "the", "gnu", "license", "licence", "software", "v", "version", "or", "any", "only":
		case "gplv", "lgplv", "agplv", "mplv", "apachev":
			words = append(words, strings.TrimSuffix(word, "v"))
		default:
			words = append(words, word)
		}
	}
	name := strings.Join(words, "-")
	if name == string(Proprietary) {
		return Proprietary
	}
	gnuSuffix, suffix := "-only", License("")
	if later {
		gnuSuffix, suffix = "-or-later", "+"
	}
	for _, id := range []string{name, name + ".0"} {
		if found := listedLicense(id + gnuSuffix); found != "" {
			return found
		}
		if found := listedLicense(id); found != "" {
			return found + suffix
		}
	}
	return ""
}
