package main

import (
	"cmp"
	"fmt"
	"runtime"
	"slices"
	"strings"
	"time"
)

// A row is one piece of work.
type row struct {
	name string
	size int // bytes of input, for a rate in MB/s; 0 to show a time
	// prepare returns our way of doing the work, then the baseline, then other peers.
	prepare func() []contender
}

type contender struct {
	name string
	run  func() error
}

// A result is the cost of one run.
type result struct {
	seconds       float64
	bytes, allocs uint64
}

type timer struct {
	rounds int
	turn   time.Duration
	warmUp time.Duration // not counted, before each turn
}

// measure gives the contenders turns in rotation, so that a busy machine slows
// them alike, and returns the median turn of each. Every run must succeed.
func (t timer) measure(contenders []contender) []result {
	turns := make([][]result, len(contenders))
	for _, c := range contenders {
		check(c.run())
	}
	for range t.rounds {
		for i, c := range contenders {
			turns[i] = append(turns[i], t.takeTurn(c))
		}
	}
	medians := make([]result, len(contenders))
	for i, results := range turns {
		slices.SortFunc(results, func(a, b result) int { return cmp.Compare(a.seconds, b.seconds) })
		medians[i] = results[len(results)/2]
	}
	return medians
}

func (t timer) takeTurn(c contender) result {
	runtime.GC()
	// Memory that the runtime gave back during another's turn is faulted in again first.
	for start := time.Now(); time.Since(start) < t.warmUp; {
		check(c.run())
	}
	var before, after runtime.MemStats
	runtime.ReadMemStats(&before)
	leftOut = 0
	start, runs := time.Now(), uint64(0)
	for ; runs == 0 || time.Since(start) < t.turn; runs++ {
		check(c.run())
	}
	elapsed := time.Since(start) - leftOut
	runtime.ReadMemStats(&after)
	return result{
		seconds: elapsed.Seconds() / float64(runs),
		bytes:   (after.TotalAlloc - before.TotalAlloc) / runs,
		allocs:  (after.Mallocs - before.Mallocs) / runs,
	}
}

// leftOut is the time that the current turn has spent in untimed.
var leftOut time.Duration

// untimed lets a contender clean up without being charged for it.
func untimed(work func()) {
	start := time.Now()
	work()
	leftOut += time.Since(start)
}

// coldBytes returns all that one run allocates when the pools are empty.
func coldBytes(c contender) float64 {
	runtime.GC() // a pool lasts for two collections, and takeTurn makes the other
	return float64(timer{}.takeTurn(c).bytes)
}

func (t timer) printRatios(rows []row) {
	if len(rows) == 0 {
		return
	}
	fmt.Println("| Work | packspec | Allocations | Baseline | Ratio | Ratio to other peers |")
	fmt.Println("| --- | --- | --- | --- | --- | --- |")
	for _, r := range rows {
		contenders := r.prepare()
		results := t.measure(contenders)
		ours := results[0]
		var others []string
		for i, c := range contenders[2:] {
			others = append(others, fmt.Sprintf("%s %.2f", c.name, results[i+2].seconds/ours.seconds))
		}
		ratio := results[1].seconds / ours.seconds
		speed := duration(ours.seconds)
		if r.size > 0 {
			speed = fmt.Sprintf("%.0f MB/s", float64(r.size)/1e6/ours.seconds)
		}
		fmt.Printf("| %s | %s | %d | %s | **%.2f** | %s |\n",
			r.name, speed, ours.allocs, contenders[1].name, ratio, strings.Join(others, ", "))
	}
	fmt.Println()
}

func duration(seconds float64) string {
	if seconds < 1e-3 {
		return fmt.Sprintf("%.0f µs", seconds*1e6)
	}
	return fmt.Sprintf("%.1f ms", seconds*1e3)
}
