package sdf_test

import (
	"bytes"
	"errors"
	"os"
	"testing"

	"github.com/packspec/packspec/sdf"
)

func TestWriteRefusesUnreadablePDF(t *testing.T) {
	read := func(name string) []byte { return must(os.ReadFile("internal/pdfcheck/testdata/" + name)) }
	for _, c := range []struct {
		pdf  []byte
		want error
	}{
		{read("open-plain.pdf"), nil},
		{read("open-r6.pdf"), nil},
		{read("open-plain.pdf")[:200], sdf.ErrPDFCutShort},
		{read("locked-r6.pdf"), sdf.ErrPDFLocked},
	} {
		doc := document()
		doc.PDF = c.pdf
		var out bytes.Buffer
		if err := sdf.Write(t.Context(), &out, doc, sdf.WriteOptions{}); !errors.Is(err, c.want) || err != nil && out.Len() > 0 {
			t.Errorf("got %v and %d bytes, want %v", err, out.Len(), c.want)
		}
	}
}
