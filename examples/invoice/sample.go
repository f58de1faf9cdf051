package main

import "github.com/packspec/packspec/sdf"

// Invoice is the data of the built-in document. Its schema is inferred from
// this type and its tags, and the titles become labels in the PDF.
type Invoice struct {
	Number  string   `json:"invoice_number" title:"Invoice no."`
	Issued  sdf.Date `json:"issue_date" title:"Date of issue"`
	Order   string   `json:"order_ref,omitempty" title:"Your order"`
	Due     sdf.Date `json:"due_date" title:"Payable by"`
	Seller  Party    `json:"issuer" title:"From"`
	Buyer   Party    `json:"recipient" title:"Bill to"`
	Lines   []Line   `json:"line_items" title:"Items"`
	Totals  Totals   `json:"totals"`
	Payment Payment  `json:"payment"`
}

// A Party is a seller or a buyer.
type Party struct {
	Name    string `json:"name"`
	Street  string `json:"street"`
	City    string `json:"city"`
	Country string `json:"country" pattern:"^[A-Z]{2}$"`
	VATID   string `json:"vat_id,omitempty"`
	Email   string `json:"email,omitempty" format:"email"`
}

// A Line is one item that is charged for.
type Line struct {
	Description string    `json:"description"`
	Quantity    int       `json:"quantity"`
	Unit        string    `json:"unit"`
	UnitPrice   sdf.Money `json:"unit_price"`
	Subtotal    sdf.Money `json:"subtotal" title:"Amount"`
}

// Totals sum up the lines.
type Totals struct {
	Net   sdf.Money `json:"net"`
	VAT   sdf.Money `json:"vat" title:"VAT (export, 0%)"`
	Gross sdf.Money `json:"gross" title:"Total due"`
}

// Payment says how to pay.
type Payment struct {
	IBAN      string `json:"iban"`
	Reference string `json:"reference"`
	Terms     string `json:"terms"`
}

// sample returns the built-in document.
func sample() sdf.Document {
	eur := func(amount string) sdf.Money { return sdf.Money{Amount: amount, Currency: "EUR"} }
	invoice := Invoice{
		Number: "2026-0142", Order: "PO-7781",
		Issued: sdf.Date{Year: 2026, Month: 3, Day: 15},
		Due:    sdf.Date{Year: 2026, Month: 4, Day: 14},
		Seller: Party{"Example Armatura Sp. z o.o.", "ul. Przykładowa 12", "90-001 Łódź", "PL", "PL0000000000", "billing@example.com"},
		Buyer:  Party{Name: "Örnek Makine A.Ş.", Street: "Örnek Sokağı 4", City: "34360 Şişli, İstanbul", Country: "TR"},
		Lines: []Line{
			{"Ball valve DN50, stainless steel", 50, "pcs", eur("24.00"), eur("1200.00")},
			{"Gasket set for DN50", 50, "sets", eur("4.80"), eur("240.00")},
			{"Pressure test with certificate", 3, "hours", eur("65.00"), eur("195.00")},
			{"Freight, Łódź to Şişli", 1, "pallet", eur("180.00"), eur("180.00")},
		},
		Totals:  Totals{Net: eur("1815.00"), VAT: eur("0.00"), Gross: eur("1815.00")},
		Payment: Payment{"PL00 0000 0000 0000 0000 0000 0000", "2026-0142", "Within 30 days, by bank transfer, without deduction."},
	}
	return sdf.Document{
		Meta: sdf.Meta{Issuer: invoice.Seller.Name, Recipient: invoice.Buyer.Name, DocumentType: "invoice"},
		Data: invoice,
	}
}
