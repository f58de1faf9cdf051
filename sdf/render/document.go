package render

import (
	"cmp"
	"slices"
	"strings"
	"time"

	"github.com/packspec/packspec"
	"github.com/packspec/packspec/sdf"
)

// A document is all that the pages show.
type document struct {
	title, issuer, issuerID, recipient, id string
	created                                time.Time
	fields                                 []*field
	number                                 *field // nil if it has none
}

func (l *look) newDocument(meta sdf.Meta, g *guide, fields []*field) (*document, packspec.Problems) {
	var faults packspec.Problems
	drawable := func(entry, key, s string) string {
		s, err := l.clean(s)
		if err != nil {
			at := packspec.Path{}.Key(key)
			faults = append(faults, packspec.Problem{Code: ErrCharacter, Entry: entry, Path: at, Message: err.Error()})
		}
		return s
	}
	d := &document{
		issuer:    drawable(sdf.MetaName, "issuer", meta.Issuer),
		issuerID:  drawable(sdf.MetaName, "issuer_id", meta.IssuerID),
		recipient: drawable(sdf.MetaName, "recipient", meta.Recipient),
		id:        drawable(sdf.MetaName, "document_id", meta.DocumentID),
		created:   meta.CreatedAt.Time,
		fields:    fields,
	}
	switch {
	case g.title != "":
		d.title = drawable(sdf.SchemaName, "title", g.title)
	case meta.DocumentType == "":
		d.title = l.words.Document
	case strings.EqualFold(meta.DocumentType, "invoice"):
		d.title = l.words.Invoice
	default:
		d.title = drawable(sdf.MetaName, "document_type", humanize(meta.DocumentType))
	}
	d.number = findNumber(fields, newName(cmp.Or(meta.DocumentType, g.title)))
	return d, faults
}

var (
	// documentWords name the document itself.
	documentWords = newVocabulary(`invoice document header head
		rechnung rechnungsnummer rechnungsnr facture factura fattura factuurnummer 請求書番号 发票号码`)
	// foreignWords name what else has a number.
	foreignWords = newVocabulary(`customer client buyer seller supplier vendor phone telephone fax vat tax account bank
		registration company kundennummer steuernummer kontonummer telefonnummer 登録番号 電話番号`)
)

// findNumber returns the field that is most likely to hold the number of a
// document of the given type, or nil.
func findNumber(fields []*field, documentType *name) (best *field) {
	candidates := slices.Clone(fields)
	for _, f := range fields {
		if f.kind == group && (documentWords.has(f.name.folded) || f.name.folded == documentType.folded) {
			candidates = append(candidates, f.fields...)
		}
	}
	bestScore := 0
	for _, f := range candidates {
		if score := numberScore(f, documentType); score > bestScore {
			best, bestScore = f, score
		}
	}
	return best
}

// numberScore is higher for credit_note_number, on a credit note, than for
// number, for invoice_number or for order_ref, in that order.
func numberScore(f *field, documentType *name) int {
	words := f.name.words
	if f.kind != plain && f.kind != figure || f.text == nothing || f.text == "" || len(words) == 0 {
		return 0
	}
	if len(words) == 1 && documentWords.has(words[0]) {
		return 6
	}
	isReference := func(w string) bool { return w == "id" || w == "ref" || w == "reference" }
	score := 0
	switch {
	case slices.ContainsFunc(words, numberWords.has) && f.is(identifier):
		score = 3
	case isReference(words[len(words)-1]):
		score = 1
	default:
		return 0
	}
	// What is left of the name says whose number it is.
	whose := slices.DeleteFunc(slices.Clone(words), func(w string) bool { return numberWords.words[w] || isReference(w) })
	all := func(ok func(string) bool) bool {
		return !slices.ContainsFunc(whose, func(w string) bool { return !ok(w) })
	}
	switch {
	case slices.ContainsFunc(whose, foreignWords.has):
		return 0
	case len(whose) == 0:
		return score + 3
	case all(func(w string) bool { return slices.Contains(documentType.words, w) }):
		return score + 4
	case all(documentWords.has):
		return score + 1
	}
	return score
}
