package render

import (
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/packspec/packspec/sdf/render/internal/locale"
)

// A sense is what a field's name says about its value. A schema has no word for
// these, so they are guessed, and a wrong guess changes only how a value is set.
type sense uint16

const (
	identifier  sense = 1 << iota // its digits are no quantity
	measure                       // a quantity other than money
	money                         // an amount, even without a fraction
	charge                        // an amount if it has a fraction; "vat" may be a tax number
	total                         // it has a place below a table
	grandTotal                    // the one that a reader looks for first
	description                   // it says what a row is about
)

// A name is the key of a member, understood.
type name struct {
	key    string
	folded string // in lower case, without separators
	words  []string
	sense  sense
	label  string // made drawable, once it has been used
}

// A vocabulary is a set of words. One that starts with a hyphen is an ending.
type vocabulary struct {
	words   map[string]bool
	endings []string
}

func newVocabulary(list string) vocabulary {
	v := vocabulary{words: map[string]bool{}}
	for word := range strings.FieldsSeq(list) {
		if ending, ok := strings.CutPrefix(word, "-"); ok {
			v.endings = append(v.endings, ending)
		} else {
			v.words[word] = true
		}
	}
	return v
}

func (v vocabulary) has(word string) bool {
	return v.words[word] || slices.ContainsFunc(v.endings, func(e string) bool { return strings.HasSuffix(word, e) })
}

var (
	numberWords = newVocabulary(`number no nr num
		-nummer numero número numéro numer номер رقم מספר -番号 -编号 -號碼 -号码 -번호`)
	identifierWords = newVocabulary(`id code ref reference version sku ean gtin gln iban account phone zip postcode year
		position pos section`)
	measureWords = newVocabulary(`quantity qty count rate percent percentage pct weight mass volume length width height
		area hours kg g t m m2 m3 km l kwh tolerance factor -menge anzahl -satz -gewicht quantité taux cantidad 数量 -率`)
	moneyWords = newVocabulary(`amount price total subtotal sum cost costs fee fees balance net gross payable prepaid revenue
		-betrag -preis -summe netto brutto gesamt montant prix importe precio importo prezzo totale totaal bedrag
		-金額 -金额 単価 单价 小計 小计 合計 合计`)
	chargeWords = newVocabulary(`vat tax taxes gst duty discount shipping freight rounding deposit paid due surcharge
		mwst ust -steuer rabatt skonto versand tva iva btw -税`)
	fillerWords = newVocabulary(`base value grand sub line unit per incl excl including excluding with without before after
		to of ht ttc eur usd gbp chf`)
	totalWords = newVocabulary(`total totals subtotal sum sums summary net gross payable prepaid balance
		-summe summen netto nettobetrag brutto bruttobetrag gesamt gesamtbetrag endbetrag rechnungsbetrag zahlbetrag
		totale totali totales totaux totaal 小計 小计 合計 合计 合計金額`)
	grandTotals = newVocabulary(`gross total grandtotal totaldue amountdue balancedue payable payableamount amountpayable
		totalamount totalgross grosstotal grossamount totalinclvat totalincltax totalttc totale totaal
		brutto bruttobetrag gesamt gesamtbetrag gesamtsumme endbetrag rechnungsbetrag zahlbetrag 合計 合计 合計金額`)
	descriptions = newVocabulary(`description desc details name item title product service article text designation
		désignation -bezeichnung -beschreibung leistung artikel descripción descrizione omschrijving
		品名 品目 摘要 描述 الوصف תיאור`)
)

func newName(key string) *name {
	n := &name{key: key}
	if len(key) > maxTitle {
		return n
	}
	n.words = splitName(key)
	for i, word := range n.words {
		n.words[i] = strings.ToLower(word)
	}
	if n.folded = strings.Join(n.words, ""); n.folded != "" {
		n.sense = senseOf(n.words)
	}
	if n.sense&total != 0 && grandTotals.has(n.folded) {
		n.sense |= grandTotal
	}
	return n
}

func senseOf(words []string) (s sense) {
	last := words[len(words)-1]
	some := func(v vocabulary) bool { return slices.ContainsFunc(words, v.has) }
	foreign := func(w string) bool {
		return !moneyWords.has(w) && !chargeWords.has(w) && !fillerWords.has(w) && !locale.IsNumber(w)
	}
	onlyMoney := !slices.ContainsFunc(words, foreign)
	switch {
	case numberWords.has(last) || identifierWords.has(last) || numberWords.has(words[0]):
		return identifier
	case some(measureWords) && !moneyWords.has(last):
		return measure
	case moneyWords.has(last) || onlyMoney && some(moneyWords):
		s = money
	case descriptions.has(last):
		return description
	case onlyMoney && some(chargeWords), words[0] == "amount": // cost_center and total_cases are none
		s = charge
	}
	if some(totalWords) || some(chargeWords) || onlyMoney && slices.Contains(words, "amount") {
		s |= total
	}
	return s
}

// splitName returns the words of a name in snake_case, camelCase or the like.
func splitName(name string) []string {
	var spaced strings.Builder
	previous := '_'
	for _, r := range name {
		separates := r == '_' || r == '-'
		if separates || unicode.IsUpper(r) && unicode.IsLower(previous) {
			spaced.WriteByte(' ')
		}
		if previous = r; !separates {
			spaced.WriteRune(r)
		}
	}
	return strings.Fields(spaced.String())
}

// isTypeName reports whether a title is spelled like PaymentDetails.
func isTypeName(title string) bool {
	first, _ := utf8.DecodeRuneInString(title)
	return unicode.IsUpper(first) && isIdentifier(title) && len(splitName(title)) > 1
}

func isIdentifier(name string) bool {
	other := func(r rune) bool { return r != '_' && !unicode.IsLetter(r) && !unicode.IsDigit(r) }
	return !strings.ContainsFunc(name, other) && strings.ContainsFunc(name, unicode.IsLower)
}

// abbreviations are written in capitals when they are a word of a field's name.
var abbreviations = newVocabulary("bic dwt ean eta gln gst gtin hs iban icu id imo po sku uri url uuid vat")

// humanize makes a label of a name in snake_case or camelCase. Any other name,
// such as a date or a file name used as a key, is data and stays as it is.
func humanize(name string) string {
	if !isIdentifier(name) {
		return name
	}
	words := splitName(name)
	for i, word := range words {
		first, size := utf8.DecodeRuneInString(word)
		switch rest := word[size:]; {
		case abbreviations.has(strings.ToLower(word)):
			words[i] = strings.ToUpper(word)
		case i == 0:
			words[i] = string(unicode.ToUpper(first)) + rest
		case rest != strings.ToUpper(rest):
			words[i] = string(unicode.ToLower(first)) + rest
		}
	}
	return strings.Join(words, " ")
}
