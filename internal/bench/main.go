// Command bench compares the speed of packspec with that of its peers, and
// prints the tables of docs/performance.md:
//
//	go run -C internal/bench .
//
// It is a module of its own, so that users of packspec never download the peers.
package main

import (
	"flag"
	"fmt"
	"log"
	"os"
	"regexp"
	"runtime"
	"runtime/pprof"
	"slices"
	"time"
)

func main() {
	log.SetFlags(0)
	corpus := flag.String("corpus", "../../../shared/corpus", "`folder` of real inputs; without it they are generated")
	only := flag.String("run", "", "measure only the rows that match this `regexp`")
	rounds := flag.Int("rounds", 15, "turns that each contender gets")
	turn := flag.Duration("turn", 60*time.Millisecond, "length of a turn")
	profile := flag.String("cpuprofile", "", "profile our side of the rows into `file`, and print no table")
	flag.Parse()
	pattern, err := regexp.Compile(*only)
	if err != nil {
		log.Fatal(err)
	}
	t := timer{rounds: *rounds, turn: *turn}
	in := inputs{corpus: *corpus}
	defer removeScratch()
	if *profile != "" {
		f := must(os.Create(*profile))
		check(pprof.StartCPUProfile(f))
		for _, r := range matching(rows(in), pattern) {
			t.measure(r.prepare()[:1])
		}
		pprof.StopCPUProfile()
		check(f.Close())
		return
	}
	machine := fmt.Sprintf("%s/%s, %d cores", runtime.GOOS, runtime.GOARCH, runtime.NumCPU())
	fmt.Printf("%s %s; inputs: %s\n\n", runtime.Version(), machine, in.origin())
	t.printRatios(matching(rows(in), pattern))
	t.printGrowth(pattern)
	t.printBudgets(in, pattern)
	printAggregator(t, pattern)
	printGoDocuments(t, pattern)
	printLauncher(pattern)
}

func rows(in inputs) []row {
	return slices.Concat(jsonRows(in), documentRows(in), bulkRows(), launchRows(), packRows(), pspfReadRows(in), renderRows())
}

func matching(all []row, pattern *regexp.Regexp) (kept []row) {
	for _, r := range all {
		if pattern.MatchString(r.name) {
			kept = append(kept, r)
		}
	}
	return kept
}

func check(err error) {
	if err != nil {
		log.Panic(err)
	}
}

func must[T any](v T, err error) T {
	check(err)
	return v
}
