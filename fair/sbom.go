package fair

import (
	"github.com/packspec/packspec/internal/report"
	"github.com/packspec/packspec/strictjson"
)

// An SBOM points to a release's software bill of materials.
type SBOM struct {
	Format   string           `json:"format,omitempty"` // "cyclonedx" or "spdx"
	URL      string           `json:"url,omitempty"`
	Checksum string           `json:"checksum,omitempty"` // for VerifyChecksum
	Extra    strictjson.Extra `json:"-"`
}

// check applies the rules of FAIR Core, "sbom".
func (s *SBOM) check(c checker, at *place) {
	if present(s.Extra, "format", s.Format) && s.Format != "cyclonedx" && s.Format != "spdx" {
		const msg = `the SBOM format must be "cyclonedx" or "spdx", not %s`
		c.Fail(ErrSBOMFormat, at.Key("format"), msg, report.Quote(s.Format))
	}
	c.notNull(at, s.Extra, optional{"format", s.Format != ""})
	c.formatted(at, s.Extra, "url", s.URL, urlFormat)
	checkChecksum(c, at, s.Extra, s.Checksum)
}
