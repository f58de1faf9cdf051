package main

import (
	"crypto/sha256"
	"crypto/sha512"
	"encoding/base64"
	"encoding/json"
	"fmt"
	"math/rand/v2"
	"os"
	"path/filepath"
	"strings"
)

// inputs come from the corpus, or are generated in the same shape without it.
type inputs struct{ corpus string }

func (in inputs) generated() bool {
	_, err := os.Stat(filepath.Join(in.corpus, "bench"))
	return err != nil
}

func (in inputs) origin() string {
	if in.generated() {
		return "generated"
	}
	return "corpus"
}

func (in inputs) file(name string, generate func() []byte) []byte {
	if in.generated() {
		return generate()
	}
	return must(os.ReadFile(filepath.Join(in.corpus, name)))
}

func (in inputs) pspf() []byte {
	return in.file("bench/pspf-100k.json", func() []byte { return generatePSPF(400) })
}

func (in inputs) invoice() []byte {
	return in.file("bench/invoice-100k.json", func() []byte { return generateInvoice(300) })
}

func (in inputs) fair() []byte {
	return in.file("bench/fair-100k.json", func() []byte { return generateFAIR(75) })
}

func indent(v any) []byte { return must(json.MarshalIndent(v, "", "  ")) }

func pick(i int, words ...string) string { return words[i*7919%len(words)] }

func digest(i int) string { return fmt.Sprintf("%x", sha256.Sum256(fmt.Append(nil, i))) }

func generatePSPF(slots int) []byte {
	m := pspfShape{FormatVersion: "2025.0.0"}
	m.Package.Name, m.Package.Version, m.Package.Description = "tiles", "3.1.4", "Map tiles (Français, 日本語)"
	for i := range slots {
		m.Slots = append(m.Slots, slotShape{
			ID: uint32(i), Name: fmt.Sprintf("%s-%d", pick(i, "fonts", "locale-data", "runtime"), i),
			Purpose:    pick(i, "code", "data", "config", "media"),
			Lifecycle:  pick(i, "runtime", "lazy", "startup", "cache", "eager"),
			Operations: pick(i, "tar.gz", "raw", "tar|zstd", "gzip", "tar.xz", "xz"),
			Size:       int64(i) * 9973, OriginalSize: int64(i) * 39989,
			Checksum: digest(i)[:16], Permissions: pick(i, "", "0644", "755"),
		})
	}
	return indent(m)
}

func generateInvoice(lines int) []byte {
	company := companyShape{
		Name: "Example GmbH", Email: "billing@example.com",
		Address: map[string]string{"street": "Beispielstraße 1", "city": "Köln", "country": "DE"},
	}
	v := invoiceShape{
		DocumentType: "invoice", Number: "INV-2026-000001", Issued: "2026-03-02", Due: "2026-04-01",
		Currency: "EUR", Seller: company, Buyer: company,
		Totals:  map[string]string{"net": "100.00", "tax": "19.00", "gross": "119.00"},
		Payment: map[string]string{"method": "card", "last4": "0000"},
	}
	for i := range lines {
		l := lineShape{
			Position: i + 1, SKU: fmt.Sprintf("ART-%05d", i%100_000),
			Description: pick(i, "Hose clamp", "Kugellager, abgedichtet, Größe 6", "Washer, zinc plated"),
			Quantity:    float64(i%90+1) / 4, Unit: pick(i, "piece", "kg", "m"),
			Price: fmt.Sprintf("%d.%02d", i, i%100), Delivered: "2026-02-19", Net: fmt.Sprintf("%d.50", 3*i),
			Tags: strings.Fields(pick(i, "", "returnable backorder", "", "fragile")),
		}
		l.Tax.Category, l.Tax.Percent = "standard", 19
		v.Lines = append(v.Lines, l)
	}
	return indent(v)
}

func generateFAIR(releases int) []byte {
	const change = "<li class=\"fix\">Labels in German (Größe) and Japanese (設定) now wrap.</li>\n"
	contact := []map[string]string{{"name": "Example Team", "email": "team@example.org"}}
	m := fairShape{
		Context: "https://fair.pm/ns/metadata/v1", ID: "did:web:example.org:forms", Type: "wp-plugin",
		Name: "Forms", Slug: "forms", Filename: "forms/forms.php",
		Description: "Contact forms", Authors: contact, License: "MIT", Security: contact,
		Sections: map[string]string{"changelog": strings.Repeat(change, 3*releases)},
	}
	for i := range releases {
		version := fmt.Sprintf("%d.%d.0", i/10+1, i%10)
		base, signature := "https://example.org/packages/forms/"+version, sha512.Sum512([]byte(version))
		m.Releases = append(m.Releases, releaseShape{
			Version: version, Requires: map[string]string{"env:php": ">=8.0", "env:wp": ">=6.1"},
			Suggests: map[string]string{"env:wp": ">=6.8"}, Provides: map[string]string{},
			Artifacts: map[string][]artifactShape{
				"banner": {{ID: "wide", URL: base + "/banner.png", ContentType: "image/png", Height: 500, Width: 1544}},
				"icon":   {{URL: base + "/icon.svg", ContentType: "image/svg+xml"}},
				"package": {{
					URL: base + "/forms.zip", ContentType: "application/zip",
					Signature: base64.RawURLEncoding.EncodeToString(signature[:]), Checksum: "sha256:" + digest(i),
				}},
			},
		})
	}
	return []byte(strings.ReplaceAll(string(indent(m)), "/", `\/`)) // as PHP writes it
}

func generateMembers(n int) []byte {
	var members []string
	for _, i := range rand.New(rand.NewPCG(1, 2)).Perm(n) {
		members = append(members, fmt.Sprintf(`"member-%07d": %d`, i, i%10))
	}
	return []byte("{\n  " + strings.Join(members, ",\n  ") + "\n}")
}
