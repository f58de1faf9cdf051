package client

import (
	"context"
	"iter"
	"sync"

	"github.com/packspec/packspec"
	"github.com/packspec/packspec/fair"
	"github.com/packspec/packspec/fair/labels"
	"github.com/packspec/packspec/internal/report"
)

// A Status says whether an installed package has an update.
type Status struct {
	Record
	Package *Package

	// Update is the highest newer release that the environment, the labels and a
	// hold allow, or nil. Whether it is signed, and whether the packages that it
	// requires can be had, is for [Client.Update] to find out.
	Update *fair.Release

	// Advisories are those that affect the installed version.
	Advisories []fair.Advisory

	// Warnings is as in a [Result], for the installed version. It also says if that
	// was withdrawn or labelled, if its key is gone, or if it lacks a required package.
	Warnings packspec.Problems
}

// CheckUpdates asks after all installed packages at once, and changes nothing.
// It yields each status as it arrives, so a dead repository holds up only its
// own packages. An error such as [ErrDeleted] or [ErrChanged] concerns one
// package, whose status still has its Record and Warnings; go on to the next. If the
// store cannot be read, that error is yielded alone.
func (c *Client) CheckUpdates(ctx context.Context) iter.Seq2[Status, error] {
	return func(yield func(Status, error) bool) {
		inv, err := c.inventory(ctx, false)
		if err != nil {
			yield(Status{}, err)
			return
		}
		records := inv.installed()
		type outcome struct {
			status Status
			err    error
		}
		outcomes := make(chan outcome, len(records))
		ctx, cancel := context.WithCancel(c.begin(ctx))
		var checks sync.WaitGroup
		defer checks.Wait()
		defer cancel()
		for _, record := range records {
			checks.Go(func() {
				status, err := c.status(ctx, inv, record)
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

func (c *Client) status(ctx context.Context, inv inventory, record Record) (Status, error) {
	status, said := Status{Record: record}, c.moderation()
	var list report.List
	// A package that its repository has dropped is the likeliest to have a label.
	labelErr := said.ask(ctx, labels.NewSubject(record.ID, record.floor()))
	said.nameInstalled(&list, record.ID, record.floor())
	inv.checkRequired(&list, record)
	pkg, err := c.examine(ctx, record.ID, record)
	if err == nil {
		status.Package, status.Advisories = pkg, pkg.Metadata.Advisories(record.Version)
		if err = labelErr; err == nil {
			status.Update, err = record.findUpdate(ctx, &list, said, c.candidates(pkg.Metadata, ""))
		}
		c.checkStanding(ctx, &list, record, pkg)
		c.checkCopies(&list, record, pkg.Metadata)
		pkg.warn(&list, record.floor())
	}
	if record.Pending != "" && status.Update == nil { // so no update will finish it
		list.Warnf(ErrModified, nil, interrupted, record.Pending)
	}
	said.nameSilent(&list)
	status.Warnings = list.Problems()
	return status, about(record.ID, err)
}

// findUpdate returns the release to update to, or nil, and warns of why higher ones
// were passed over.
func (r Record) findUpdate(ctx context.Context, list *report.List, said *moderation, all candidates) (*fair.Release, error) {
	lowest := r.floor()
	if r.Held {
		lowest = r.target()
	}
	var last packspec.Problems
	for release, reasons := range all {
		if order := release.Version.Compare(lowest); order < 0 || order == 0 && r.settled() {
			break
		}
		if reasons == nil {
			reasons = r.objections(release.Version)
		}
		if reasons == nil && said.objections(r.ID, release.Version) == nil {
			if err := said.ask(ctx, labels.NewSubject(r.ID, release.Version)); err != nil {
				return nil, err
			}
		}
		if reasons == nil {
			reasons = said.objections(r.ID, release.Version)
		}
		if reasons == nil {
			said.nameNew(list, r.ID, release.Version)
			return release, nil
		}
		if !repeats(reasons, last) {
			warnings(list, reasons)
		}
		last = reasons
	}
	return nil, nil
}
