package pspf_test

import (
	"testing"

	"github.com/packspec/packspec/internal/corpus"
	"github.com/packspec/packspec/pspf"
)

func BenchmarkMetadata(b *testing.B) {
	data := corpus.Read(b, "bench/pspf-100k.json")
	m, err := pspf.ParseMetadata(data)
	must(b, err)
	for name, work := range map[string]func() error{
		"Parse":     func() error { _, err := pspf.ParseMetadata(data); return err },
		"Validate":  m.Validate,
		"Canonical": func() error { _, err := m.Canonical(); return err },
	} {
		b.Run(name, func(b *testing.B) {
			b.SetBytes(int64(len(data)))
			b.ReportAllocs()
			for b.Loop() {
				if err := work(); err != nil {
					b.Fatal(err)
				}
			}
		})
	}
}
