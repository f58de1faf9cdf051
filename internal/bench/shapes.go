package main

// These are plain structs, with no methods, that every decoder fills alike.
// They cover every member of the inputs; a test checks that.

type pspfShape struct {
	FormatVersion string `json:"format_version"`
	Package       struct {
		Name        string `json:"name"`
		Version     string `json:"version"`
		Description string `json:"description,omitempty"`
		Author      string `json:"author,omitempty"`
		License     string `json:"license,omitempty"`
		Homepage    string `json:"homepage,omitempty"`
	} `json:"package"`
	Build *struct {
		Timestamp    int64  `json:"timestamp"`
		Platform     string `json:"platform"`
		Builder      string `json:"builder"`
		SourceHash   string `json:"source_hash"`
		Reproducible bool   `json:"reproducible"`
	} `json:"build,omitempty"`
	Slots     []slotShape `json:"slots"`
	Execution *struct {
		EntryPoint       string            `json:"entry_point"`
		Args             []string          `json:"args"`
		Env              map[string]string `json:"env"`
		WorkingDirectory string            `json:"working_directory"`
	} `json:"execution,omitempty"`
	Dependencies map[string][]string `json:"dependencies,omitempty"`
	Extensions   map[string]any      `json:"extensions,omitempty"`
}

type slotShape struct {
	ID           uint32 `json:"id"`
	Name         string `json:"name"`
	Purpose      string `json:"purpose"`
	Lifecycle    string `json:"lifecycle"`
	Operations   string `json:"operations"`
	Size         int64  `json:"size"`
	OriginalSize int64  `json:"original_size,omitempty"`
	Checksum     string `json:"checksum"`
	Permissions  string `json:"permissions,omitempty"`
}

type invoiceShape struct {
	DocumentType string            `json:"document_type"`
	Number       string            `json:"number"`
	Issued       string            `json:"issued"`
	Due          string            `json:"due"`
	Currency     string            `json:"currency"`
	Seller       companyShape      `json:"seller"`
	Buyer        companyShape      `json:"buyer"`
	Lines        []lineShape       `json:"lines"`
	Totals       map[string]string `json:"totals"`
	Payment      map[string]string `json:"payment"`
}

type companyShape struct {
	Name    string            `json:"name"`
	TaxID   string            `json:"tax_id,omitempty"`
	Email   string            `json:"email"`
	Address map[string]string `json:"address"`
}

type lineShape struct {
	Position        int      `json:"position"`
	SKU             string   `json:"sku"`
	Description     string   `json:"description"`
	Quantity        float64  `json:"quantity"`
	Unit            string   `json:"unit"`
	Price           string   `json:"price"`
	DiscountPercent float64  `json:"discount_percent,omitempty"`
	DiscountReason  string   `json:"discount_reason,omitempty"`
	Delivered       string   `json:"delivered,omitempty"`
	Tags            []string `json:"tags,omitempty"`
	Tax             struct {
		Category string  `json:"category"`
		Percent  float64 `json:"percent"`
		Reason   string  `json:"reason,omitempty"`
	} `json:"tax"`
	Net string `json:"net"`
}

type fairShape struct {
	Context     string              `json:"@context"`
	ID          string              `json:"id"`
	Type        string              `json:"type"`
	Name        string              `json:"name"`
	Slug        string              `json:"slug"`
	Filename    string              `json:"filename"`
	Description string              `json:"description"`
	Authors     []map[string]string `json:"authors"`
	License     string              `json:"license"`
	Security    []map[string]string `json:"security"`
	Keywords    []string            `json:"keywords,omitempty"`
	Sections    map[string]string   `json:"sections"`
	LastUpdated string              `json:"last_updated,omitempty"`
	Links       map[string]any      `json:"_links,omitempty"`
	Releases    []releaseShape      `json:"releases"`
}

type releaseShape struct {
	Version   string                     `json:"version"`
	Requires  map[string]string          `json:"requires"`
	Suggests  map[string]string          `json:"suggests"`
	Provides  map[string]string          `json:"provides"`
	Artifacts map[string][]artifactShape `json:"artifacts"`
}

type artifactShape struct {
	ID          string `json:"id,omitempty"`
	URL         string `json:"url"`
	ContentType string `json:"content-type"`
	Height      int    `json:"height,omitempty"`
	Width       int    `json:"width,omitempty"`
	Signature   string `json:"signature,omitempty"`
	Checksum    string `json:"checksum,omitempty"`
}
