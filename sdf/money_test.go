package sdf_test

import (
	"bytes"
	"encoding/json"
	"errors"
	"math/big"
	"strings"
	"testing"
	"time"
	_ "time/tzdata"

	"github.com/packspec/packspec/sdf"
	"github.com/packspec/packspec/strictjson"
)

func TestMoneyAndDateAreExact(t *testing.T) {
	var bill struct {
		Total sdf.Money `json:"total"`
		Due   sdf.Date  `json:"due"`
		Paid  sdf.Date  `json:"paid,omitzero"`
	}
	const text = `{"total":{"amount":"-9007199254740993.10","currency":"EUR"},"due":"2024-02-29"}`
	must(0, strictjson.Unmarshal([]byte(text), &bill))
	if got := string(must(json.Marshal(bill))); got != text {
		t.Errorf("written again as %s", got)
	}
	if got := must(bill.Total.Rat()).String(); got != "-90071992547409931/10" {
		t.Errorf("the amount is %s", got)
	}
	if zone := time.FixedZone("", 14*3600); sdf.DateOf(bill.Due.In(zone)) != (sdf.Date{Year: 2024, Month: time.February, Day: 29}) {
		t.Errorf("the day is %v", bill.Due)
	}
	for amount, want := range map[string]string{"1/3": "0.33", "2.675": "2.68", "-2.675": "-2.68", "-0.001": "0.00", "7": "7.00"} {
		exact, _ := new(big.Rat).SetString(amount)
		if got := sdf.NewMoney(exact, 2, "EUR").String(); got != want+" EUR" {
			t.Errorf("%s rounds to %s", amount, got)
		}
	}
}

func TestADayWithoutMidnight(t *testing.T) {
	for zone, want := range map[string]string{
		"America/Santiago": "2022-09-11T01:00:00-03:00", "Asia/Beirut": "2022-03-27T01:00:00+03:00", "UTC": "2022-03-27T00:00:00Z",
	} {
		if got := must(sdf.ParseDate(want[:10])).In(must(time.LoadLocation(zone))).Format(time.RFC3339); got != want {
			t.Errorf("in %s the day starts at %s, want %s", zone, got, want)
		}
	}
}

func TestMoneyAndDateRefuse(t *testing.T) {
	for _, text := range []string{
		`{"amount":1.5,"currency":"EUR"}`, `{"amount":"1,50","currency":"EUR"}`, `{"amount":"1e3","currency":"EUR"}`,
		`{"amount":"1.","currency":"EUR"}`, `{"amount":"1","currency":"eur"}`, `{"amount":"1"}`, `"1 EUR"`,
	} {
		if err := json.Unmarshal([]byte(text), new(sdf.Money)); err == nil {
			t.Errorf("%s was read as money", text)
		}
	}
	for _, value := range []any{sdf.Money{}, sdf.Date{}, sdf.Date{Year: 2026, Month: 2, Day: 29}, sdf.Date{Year: 10000, Month: 1, Day: 1}} {
		if text, err := json.Marshal(value); err == nil {
			t.Errorf("%#v was written as %s", value, text)
		}
	}
	if _, err := (sdf.Money{Amount: "1/3", Currency: "EUR"}).Rat(); err == nil {
		t.Error("a fraction is an amount")
	}
	if _, err := sdf.ParseDate("15.3.2026"); err == nil || !strings.HasSuffix(err.Error(), `write "2026-03-15"`) {
		t.Errorf("got %v", err)
	}
}

// What a reader warns of here does not stop a writer.
func TestWarningsOnlyOnReading(t *testing.T) {
	write := func(version, data string) *sdf.Reader {
		doc := document()
		doc.Meta.DocumentVersion, doc.Data = version, []byte(`{"number":"1",`+data+`}`)
		var file bytes.Buffer
		must(0, sdf.Write(t.Context(), &file, doc, sdf.WriteOptions{}))
		return must(open(file.Bytes()))
	}
	for _, c := range []struct{ version, data, want, says string }{
		{"1.0.0-rc.1", `"a":{"currency":"EUR","amount":"-1.50"}`, "", ""},
		{"", `"amount":{"amount":"1","currency":"EUR"},"currency":"euro","b":{"amount":3},"c":{"amount":null,"currency":null}`, "", ""},
		{"", `"a":[{"amount":1.5,"currency":"EUR"}]`, "money-form data.json:1:30 a[0].amount", "must be a string"},
		{"", `"a":{"currency":"€","amount":"1,50"}`, "money-form data.json:1:31 a.currency\nmoney-form data.json:1:44 a.amount", "ISO 4217"},
		{"2", `"a":1`, "document-version-not-semver meta.json:7:23 document_version", `"2" is not a semantic version`},
	} {
		expect(t, write(c.version, c.data).Warnings(), c.want, c.says)
	}
	warnings := write("", `"a":[`+strings.Repeat(`{"amount":1,"currency":"EUR"},`, 50)+`0]`).Warnings()
	if len(warnings) != 10 || !strings.HasSuffix(warnings[9].Message, "40 more such faults are not listed") {
		t.Errorf("got %v", warnings)
	}
}

// The reader warns of the money that Money refuses, and what either type takes it writes again.
func FuzzMoneyAndDate(f *testing.F) {
	f.Add("-1250.00", "EUR", "2026-03-15")
	f.Add("1e3", "eur", "15.3.2026")
	f.Fuzz(func(t *testing.T, amount, currency, day string) {
		if date, err := sdf.ParseDate(day); err == nil && string(must(date.MarshalText())) != day {
			t.Errorf("%q became %v", day, date)
		}
		text := must(json.Marshal(map[string]string{"amount": amount, "currency": currency}))
		var money sdf.Money
		err := json.Unmarshal(text, &money)
		if err == nil {
			_, fraction, _ := strings.Cut(amount, ".")
			value := must(money.Rat())
			if again := sdf.NewMoney(value, len(fraction), currency); must(again.Rat()).Cmp(value) != 0 {
				t.Errorf("%v became %v", money, again)
			}
		}
		doc := sdf.Document{
			Meta: sdf.Meta{Issuer: "A"}, PDF: []byte("%PDF-1.4"),
			Data: json.RawMessage(`{"lines": [[], ` + string(text) + `]}`), Schema: must(sdf.CompileSchema(t.Context(), []byte("{}"))),
		}
		var file bytes.Buffer
		must(0, sdf.Write(t.Context(), &file, doc, sdf.WriteOptions{}))
		r := must(sdf.NewReader(bytes.NewReader(file.Bytes()), int64(file.Len())))
		if warned := errors.Is(r.Warnings(), sdf.ErrMoneyForm); warned != (err != nil) {
			t.Errorf("%s: decoding gave %v, and the reader %v", text, err, r.Warnings())
		}
	})
}
