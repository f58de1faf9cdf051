//go:build linux || darwin

package scan

import (
	"errors"
	"os"
	"syscall"
	"testing"
)

// guardedPage returns a page that lies between two which cannot be read.
func guardedPage(tb testing.TB) []byte {
	size := os.Getpagesize()
	pages, err := syscall.Mmap(-1, 0, 3*size, syscall.PROT_READ|syscall.PROT_WRITE, syscall.MAP_ANON|syscall.MAP_PRIVATE)
	if err != nil {
		tb.Skip("cannot map memory:", err)
	}
	tb.Cleanup(func() { _ = syscall.Munmap(pages) })
	err = errors.Join(syscall.Mprotect(pages[:size], syscall.PROT_NONE), syscall.Mprotect(pages[2*size:], syscall.PROT_NONE))
	if err != nil {
		tb.Skip("cannot protect memory:", err)
	}
	return pages[size : 2*size : 2*size]
}

// checkAtBothEnds crashes if a byte before or after the text is read.
func checkAtBothEnds(t *testing.T, page []byte, text string) {
	checkRun(t, append(page[:0], text...))
	checkRun(t, append(page[len(page)-len(text):][:0], text...))
}

func TestRunBesideAnUnreadablePage(t *testing.T) {
	page := guardedPage(t)
	for _, filler := range append(fillers, "\x80") {
		for n := range 4*vectorSize + 2 {
			for _, ender := range append(enders, "") {
				checkAtBothEnds(t, page, fill(filler, n)+ender)
			}
		}
	}
}

func FuzzRunBesideAnUnreadablePage(f *testing.F) {
	page := guardedPage(f)
	for i, filler := range fillers {
		f.Add(fill(filler, 2*vectorSize+i))
	}
	f.Fuzz(func(t *testing.T, text string) {
		checkAtBothEnds(t, page, text[:min(len(text), len(page))])
	})
}
