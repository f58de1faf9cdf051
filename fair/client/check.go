package client

import (
	"context"
	"iter"
	"sync"

	"github.com/packspec/packspec"
	"github.com/packspec/packspec/fair"
	"github.com/packspec/packspec/internal/report"
)

// A Status says whether an installed package has an update.
type Status struct {
	Record
	Package *Package

	// Update is the highest newer release that the environment allows, or nil.
	// Whether it is signed, and whether the packages that it requires can be had,
	// is for [Client.Update] to find out.
	Update *fair.Release

	// Advisories are those that affect the installed version.
	Advisories []fair.Advisory

	// Warnings is as in a [Result], for the installed version.
	Warnings packspec.Problems
}

// CheckUpdates asks after all installed packages at once, and changes nothing.
// It yields each status as it arrives, so a dead repository holds up only its
// own packages. An error such as [ErrDeleted] or [ErrChanged] concerns one
// package, whose status then has only its Record; go on to the next. If the
// store cannot be read, that error is yielded alone.
func (c *Client) CheckUpdates(ctx context.Context) iter.Seq2[Status, error] {
	return func(yield func(Status, error) bool) {
		records, err := c.Installed(ctx)
		if err != nil {
			yield(Status{}, err)
			return
		}
		type outcome struct {
			status Status
			err    error
		}
		outcomes := make(chan outcome, len(records))
		ctx, cancel := context.WithCancel(ctx)
		var checks sync.WaitGroup
		defer checks.Wait()
		defer cancel()
		for _, record := range records {
			checks.Go(func() {
				status, err := c.status(ctx, record)
				outcomes <- outcome{status, err}
			})
		}
		for range records {
			if o := <-outcomes; !yield(o.status, o.err) {
				return
			}
		}
	}
}

func (c *Client) status(ctx context.Context, record Record) (Status, error) {
	pkg, err := c.examine(ctx, record.ID, record)
	if err != nil {
		return Status{Record: record}, err
	}
	status := Status{Record: record, Package: pkg, Advisories: pkg.Metadata.Advisories(record.Version)}
	var list report.List
	for r, reasons := range c.candidates(pkg.Metadata, "") {
		if order := r.Version.Compare(record.floor()); order < 0 || order == 0 && record.settled() {
			break
		}
		if reasons == nil {
			status.Update = r
			break
		}
		warnings(&list, reasons)
	}
	pkg.warn(&list, record.floor())
	status.Warnings = list.Problems()
	return status, nil
}
