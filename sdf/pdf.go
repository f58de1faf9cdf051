package sdf

import (
	"github.com/packspec/packspec"
	"github.com/packspec/packspec/sdf/internal/pdfcheck"
)

// The faults for which [Write] refuses a PDF. A reader does not look for them.
var (
	// ErrPDFCutShort marks a PDF whose end is missing.
	ErrPDFCutShort = packspec.Code{Name: "pdf-cut-short"}
	// ErrPDFLocked marks a PDF that does not open without a password or a key.
	ErrPDFLocked = packspec.Code{Name: "pdf-locked"}
)

// checkWholePDF refuses a visual.pdf from which a recipient could not read the
// document (SDF_FORMAT §4.3).
func checkWholePDF(pdf []byte) error {
	if err := checkPDF(pdf).Strict().Err(); err != nil {
		return err
	}
	switch {
	case pdfcheck.CutShort(pdf):
		return fault(ErrPDFCutShort, PDFName, "the PDF is cut short after %d bytes; export or copy it again", len(pdf))
	case pdfcheck.Locked(pdf):
		return fault(ErrPDFLocked, PDFName, "the PDF is encrypted, and a recipient could not open it; save it without a password")
	}
	return nil
}
