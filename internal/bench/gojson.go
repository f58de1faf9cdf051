package main

import (
	stdjson "encoding/json"
	"fmt"
	"math"
	"regexp"
	"runtime"
	"strings"

	"github.com/packspec/packspec/canonical"
	"github.com/packspec/packspec/strictjson"
)

// goWork is what is measured on each of Go's documents: our way, and then one peer's.
var goWork = []struct {
	name       string
	contenders func(document) []contender
}{
	{"Validate", func(d document) []contender { return against("goccy", validators(d)) }},
	{"Unmarshal into structs", func(d document) []contender { return against("goccy", decoders(d.data, d.target)) }},
	{"Unmarshal into any", func(d document) []contender {
		return against("goccy", decoders(d.data, func() any { return new(any) }))
	}},
	{"Marshal from structs", func(d document) []contender { return encoders(d.data, d.target()) }},
	{"Marshal from any", func(d document) []contender { return encoders(d.data, new(any)) }},
	{"canonical.JCS", func(d document) []contender { return against("jsontext", canonicalizers(d.data, canonical.JCS)) }},
}

func against(peer string, all []contender) []contender {
	for _, c := range all {
		if c.name == peer {
			return []contender{all[0], c}
		}
	}
	panic("no contender is named " + peer)
}

// encoders write the value that data gives when it is decoded into v.
func encoders(data []byte, v any) []contender {
	check(stdjson.Unmarshal(data, v))
	return []contender{
		{"packspec", func() error { return errOf(strictjson.Marshal(v)) }},
		{"encoding/json", func() error { return errOf(stdjson.Marshal(v)) }},
	}
}

// printGoDocuments gives a ratio for each document, and their geometric mean.
func printGoDocuments(t timer, pattern *regexp.Regexp) {
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(1))
	var docs []document
	for _, work := range goWork {
		if !pattern.MatchString(work.name + ", Go's documents") {
			continue
		}
		if docs == nil {
			var err error
			if docs, err = goDocuments(); err != nil {
				fmt.Printf("Go's documents are left out: %v\n\n", err)
				return
			}
			fmt.Print("| On Go's documents, one core | Peer | Mean |")
			for _, d := range docs {
				fmt.Printf(" %s |", d.name)
			}
			fmt.Println("\n|" + strings.Repeat(" --- |", 3+len(docs)))
			defer fmt.Println()
		}
		var peer, cells string
		product := 1.0
		for _, d := range docs {
			contenders := work.contenders(d)
			results := t.measure(contenders)
			ratio := results[1].seconds / results[0].seconds
			peer, product = contenders[1].name, product*ratio
			cells += fmt.Sprintf(" %.2f |", ratio)
		}
		fmt.Printf("| %s | %s | **%.2f** |%s\n", work.name, peer, math.Pow(product, 1/float64(len(docs))), cells)
	}
}
