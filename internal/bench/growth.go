package main

import (
	"bytes"
	"encoding/json"
	"fmt"
	"regexp"
	"strings"

	"github.com/packspec/packspec/canonical"
	"github.com/packspec/packspec/fair"
	"github.com/packspec/packspec/pspf"
	"github.com/packspec/packspec/sdf"
	"github.com/packspec/packspec/strictjson"
)

// growths are the jobs that are measured at one size and at ten times that.
var growths = []struct {
	name     string
	count    int
	generate func(n int) []byte
	run      func(data []byte) error
}{
	{"Slots: pspf.ParseMetadata", 3000, generatePSPF, func(b []byte) error { return errOf(pspf.ParseMetadata(b)) }},
	{"Slots: open and verify a .psp", 1000, generatePackage, func(b []byte) error {
		return verifyPackage(bytes.NewReader(b), int64(len(b)))
	}},
	{"Releases: fair.ParseMetadata", 1000, generateFAIR, func(b []byte) error { return errOf(fair.ParseMetadata(b)) }},
	{"Members: strictjson.Validate", 5000, generateMembers, strictjson.Validate},
	{"Members: strictjson.Unmarshal into any", 5000, generateMembers, func(b []byte) error {
		return strictjson.Unmarshal(b, new(any))
	}},
	{"Members: canonical.PSPF", 5000, generateMembers, func(b []byte) error { return errOf(canonical.PSPF(b)) }},
	{"Entries: sdf.NewReader", 3000, generateSDF, func(b []byte) error {
		return errOf(sdf.NewReader(bytes.NewReader(b), int64(len(b))))
	}},
	{"Lines: render.PDF", 500, generateInvoice, drawInvoice},
}

func generatePackage(slots int) []byte {
	sources := make([]pspf.Source, slots)
	for i := range sources {
		sources[i].Reader = strings.NewReader(digest(i))
	}
	var out bytes.Buffer
	writePackage(&out, "raw", sources...)
	return out.Bytes()
}

func (t timer) printGrowth(pattern *regexp.Regexp) {
	t.turn *= 5 // so that the large input too is run several times
	t.warmUp = t.turn
	head := "| Ten times the input | From | Time grows | Memory grows |\n| --- | --- | --- | --- |\n"
	for _, g := range growths {
		if !pattern.MatchString("Growth " + g.name) {
			continue
		}
		small, large := g.generate(g.count), g.generate(10*g.count)
		runs := []contender{{"", func() error { return g.run(small) }}, {"", func() error { return g.run(large) }}}
		results := t.measure(runs)
		seconds, memory := results[1].seconds/results[0].seconds, coldBytes(runs[1])/coldBytes(runs[0])
		fmt.Printf("%s| %s | %d | %.1f | %.1f |\n", head, g.name, g.count, seconds, memory)
		head = ""
	}
	if head == "" {
		fmt.Println()
	}
}

// printBudgets measures the budgets of FEP-0002 §12.3.
func (t timer) printBudgets(in inputs, pattern *regexp.Regexp) {
	if !pattern.MatchString("FEP-0002") {
		return
	}
	data := in.pspf()
	var compact bytes.Buffer
	check(json.Compact(&compact, data))
	m := must(pspf.ParseMetadata(data))
	parse := func(b []byte) contender { return contender{"", func() error { return errOf(pspf.ParseMetadata(b)) }} }
	results := t.measure([]contender{parse(data), {"", m.Validate}, {"", func() error { return errOf(m.Canonical()) }}})
	fmt.Println("| FEP-0002 §12.3, on 100 KB | packspec | Its budget |\n| --- | --- | --- |")
	fmt.Printf("| Parsing, with all rules | %s | 10 ms |\n", duration(results[0].seconds))
	fmt.Printf("| Validation of a value | %s | 5 ms |\n", duration(results[1].seconds))
	fmt.Printf("| Canonical form of a value | %s | 2 ms |\n", duration(results[2].seconds))
	fmt.Printf("| Memory allocated in parsing | %.1f times the document; %.1f times if it has no white space | 10 times |\n",
		coldBytes(parse(data))/float64(len(data)), coldBytes(parse(compact.Bytes()))/float64(compact.Len()))
}
