package sdf

import (
	"bytes"
	"fmt"
	"math/big"
	"slices"
	"strings"

	"github.com/packspec/packspec/internal/report"
	"github.com/packspec/packspec/internal/scan"
	"github.com/packspec/packspec/strictjson"
)

// Money is an exact amount in the form of SDF_FORMAT §4.4.2:
//
//	{"amount": "1250.00", "currency": "EUR"}
//
// The amount stays text, so it keeps its digits; calculate with [Money.Rat] and
// [NewMoney]. The zero Money cannot be written: tag an optional one omitzero.
type Money struct {
	Amount   string `json:"amount" strictjson:"required"`   // digits, with an optional minus sign and decimal point
	Currency string `json:"currency" strictjson:"required"` // an ISO 4217 code: three capital letters
}

// maxAmount limits the characters of an amount, so that arithmetic on it is quick.
const maxAmount = 1000

// NewMoney rounds amount to so many decimal places, with halves away from zero.
func NewMoney(amount *big.Rat, decimals int, currency string) Money {
	text := amount.FloatString(decimals)
	if strings.Trim(text, "-0.") == "" {
		text = strings.TrimPrefix(text, "-")
	}
	return Money{text, currency}
}

// Rat returns the amount, or the error of [Money.Validate].
func (m Money) Rat() (*big.Rat, error) {
	if err := m.Validate(); err != nil {
		return nil, err
	}
	amount, _ := new(big.Rat).SetString(m.Amount)
	return amount, nil
}

// Validate checks the form of the amount and of the currency. It does not know
// which currencies exist, or how many decimals each has.
func (m Money) Validate() error {
	switch {
	case !isAmount(m.Amount):
		return fmt.Errorf("sdf: "+notAmount, report.Quote(m.Amount))
	case !isCurrency(m.Currency):
		return fmt.Errorf("sdf: "+notCurrency, report.Quote(m.Currency))
	}
	return nil
}

const (
	notAmount   = `the amount %s is not a plain decimal such as "1250.00"`
	notCurrency = `the currency %s is not an ISO 4217 code such as "EUR"`
)

func isAmount(s string) bool {
	whole, fraction, hasPoint := strings.Cut(strings.TrimPrefix(s, "-"), ".")
	return len(s) <= maxAmount && isRun(whole, '0', '9') && (!hasPoint || isRun(fraction, '0', '9'))
}

func isCurrency(s string) bool { return len(s) == 3 && isRun(s, 'A', 'Z') }

// isRun reports whether s is one or more bytes from first to last.
func isRun(s string, first, last byte) bool {
	for i := range len(s) {
		if s[i] < first || s[i] > last {
			return false
		}
	}
	return s != ""
}

// String returns the amount and the currency, as in "1250.00 EUR".
func (m Money) String() string { return m.Amount + " " + m.Currency }

// plainMoney is Money without its methods.
type plainMoney Money

// MarshalJSON refuses what [Money.Validate] does.
func (m Money) MarshalJSON() ([]byte, error) {
	if err := m.Validate(); err != nil {
		return nil, err
	}
	return strictjson.Marshal(plainMoney(m))
}

// UnmarshalJSON refuses what [Money.Validate] does. It ignores null, and other members.
func (m *Money) UnmarshalJSON(data []byte) error {
	if string(data) == "null" {
		return nil
	}
	var read plainMoney
	if err := strictjson.Unmarshal(data, &read); err != nil {
		return err
	}
	if err := Money(read).Validate(); err != nil {
		return err
	}
	*m = Money(read)
	return nil
}

// maxMoneyWarnings is few, since a producer who errs does so on every line.
const maxMoneyWarnings = 10

// checkMoney applies SDF_FORMAT §4.4.2 to valid data. It takes for money every
// object that has both an amount and a currency.
func checkMoney(list *report.List, text []byte) {
	if !bytes.Contains(text, []byte(`"currency"`)) {
		return
	}
	var f moneyFinder
	if i := f.Start(text, scan.Limits{}); i >= 0 {
		f.value(i)
	}
	slices.SortFunc(f.faults, func(a, b moneyFault) int { return a.offset - b.offset })
	cursor := scan.Cursor{Data: text}
	for i, fault := range f.faults {
		p := warning(ErrMoneyForm, "", "%s", fault.why)
		p.Path = cursor.Path(fault.offset)
		p.Line, p.Column = cursor.Position(fault.offset)
		if i == len(f.faults)-1 && f.more > 0 {
			p.Message += fmt.Sprintf("; %d more such faults are not listed", f.more)
		}
		list.Add(p)
	}
}

type moneyFinder struct {
	scan.Scanner
	faults []moneyFault
	more   int
}

type moneyFault struct {
	offset int
	why    string
}

// value takes the offset of a value, and returns the offset after it.
func (f *moneyFinder) value(i int) int {
	opener := f.Data[i]
	if opener != '{' && opener != '[' {
		return f.Skip(i)
	}
	amount, currency := 0, 0
	i, more := f.Open(i)
	for n := 1; more; n++ {
		if opener == '[' {
			i, more = f.NextElement(f.value(i), n)
			continue
		}
		name, value := f.Name(i)
		switch {
		case value < 0:
			return scan.Failed
		case string(name) == "amount":
			amount = value
		case string(name) == "currency":
			currency = value
		}
		i, more = f.NextMember(f.value(value), n)
	}
	// An amount that is null, or is itself an object or a list, is something else.
	if amount > 0 && currency > 0 && !strings.Contains("n{[", string(f.Data[amount])) {
		f.check(amount, currency)
	}
	return i
}

// check takes the offsets of two values.
func (f *moneyFinder) check(amount, currency int) {
	if f.Data[amount] != '"' {
		f.add(amount, `an amount must be a string, such as "1250.00", so that it stays exact`)
	} else if text, _ := f.Text(amount); !isAmount(string(text)) {
		f.add(amount, fmt.Sprintf(notAmount, report.Quote(string(text))))
	}
	if f.Data[currency] != '"' {
		f.add(currency, `a currency must be a string, such as "EUR"`)
	} else if text, _ := f.Text(currency); !isCurrency(string(text)) {
		f.add(currency, fmt.Sprintf(notCurrency, report.Quote(string(text))))
	}
}

func (f *moneyFinder) add(offset int, why string) {
	if len(f.faults) < maxMoneyWarnings {
		f.faults = append(f.faults, moneyFault{offset, why})
	} else {
		f.more++
	}
}
