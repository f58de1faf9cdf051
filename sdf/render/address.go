package render

import (
	"slices"
	"strings"
	"unicode"
)

// The parts of a postal address.
const (
	street = iota
	houseNumber
	addition // a further line, of which there may be several
	postcode
	city
	region
	country
	parts
)

var partNames = [parts]vocabulary{
	street: newVocabulary(`street streetname streetaddress street1 address address1 addressline addressline1
		addresslines line1 lines strasse straße rue calle via`),
	houseNumber: newVocabulary("housenumber houseno streetnumber buildingnumber hausnummer"),
	addition: newVocabulary(`street2 address2 address3 addressline2 addressline3 line2 line3 additionalstreetname
		building district zusatz`),
	postcode: newVocabulary("postcode postalcode postalzone zip zipcode plz postleitzahl codepostal cap"),
	city:     newVocabulary("city cityname town locality addresslocality ort stadt ville ciudad"),
	region:   newVocabulary("state region province prefecture county addressregion countrysubentity"),
	country:  newVocabulary("country countrycode countryname addresscountry land pays pais"),
}

var (
	addressNames = newVocabulary("address postaladdress adresse anschrift direccion indirizzo")
	partyNames   = newVocabulary("name company companyname legalname firma nom nombre")
	// Where the postcode follows the city, and where the house's number comes before the street.
	cityFirst   = newVocabulary("us usa ca au nz in gb uk ie za sg th sa ae eg il kr jp cn tw")
	numberFirst = newVocabulary("us usa ca au nz in gb uk ie za sg th fr lu")
)

// An address holds the text of each part.
type address [parts]string

// splitAddress picks a postal address out of fields, or out of a group among
// them that is called just that, along with the name that it belongs to. rest is
// all that it did not take.
func splitAddress(fields []*field) (name *field, a *address, rest []*field) {
	a, rest = readAddress(fields)
	for i, f := range fields {
		if a != nil || f.kind != group || !addressNames.has(f.name.folded) {
			continue
		}
		if inner, others := readAddress(f.fields); inner != nil {
			a, rest = inner, slices.Concat(fields[:i], others, fields[i+1:])
		}
	}
	if a == nil {
		return nil, nil, fields
	}
	namesParty := func(f *field) bool { return f.kind == plain && partyNames.has(f.name.folded) }
	if i := slices.IndexFunc(rest, namesParty); i >= 0 {
		name = rest[i]
		rest = slices.Delete(rest, i, i+1)
	}
	return name, a, rest
}

func readAddress(fields []*field) (a *address, rest []*field) {
	a = new(address)
	for _, f := range fields {
		p := slices.IndexFunc(partNames[:], func(v vocabulary) bool { return v.has(f.name.folded) })
		switch {
		case p < 0 || !f.isValue() || f.text == "" || f.text == nothing:
			rest = append(rest, f)
		case a[p] == "":
			a[p] = f.text
		case p == addition:
			a[p] += "\n" + f.text
		default:
			rest = append(rest, f)
		}
	}
	if a[city] == "" || a[street] == "" && a[postcode] == "" {
		return nil, fields
	}
	return a, rest
}

// addressee returns the name over the address that f holds, or "".
func addressee(f *field) string {
	if f.isCard() {
		if name, _, _ := splitAddress(f.fields); name != nil {
			return name.text
		}
	}
	return ""
}

// postal returns the lines of an address in the order of its country.
func (l *look) postal(a *address) string {
	filled := func(texts ...string) []string {
		return slices.DeleteFunc(texts, func(s string) bool { return s == "" })
	}
	words := func(texts ...string) string { return strings.Join(filled(texts...), " ") }
	code := strings.ToLower(a[country])
	switch code {
	case "united states", "canada", "australia":
		code = "us"
	case "united kingdom":
		code = "gb"
	}
	road := words(a[street], a[houseNumber])
	if numberFirst.has(code) {
		road = words(a[houseNumber], a[street])
	}
	lines := []string{road, a[addition], words(a[postcode], a[city]), a[region]}
	eastAsian := func(r rune) bool { return unicode.In(r, unicode.Han, unicode.Hiragana, unicode.Hangul) }
	switch {
	case strings.ContainsFunc(a[city], eastAsian): // from the largest place to the smallest
		lines = []string{a[postcode], words(a[region], a[city], road), a[addition]}
	case code == "gb" || code == "uk" || code == "ie":
		lines = []string{road, a[addition], a[city], a[region], a[postcode]}
	case a[region] != "" && (code == "" || cityFirst.has(code)):
		lines = []string{road, a[addition], a[city] + ", " + words(a[region], a[postcode])}
	case cityFirst.has(code):
		lines[2] = l.sequence(" ", filled(a[city], a[postcode])...)
	}
	return strings.Join(filled(append(lines, a[country])...), "\n")
}
