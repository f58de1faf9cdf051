package repo

import (
	"context"
	"errors"
	"fmt"
	"iter"
	"path/filepath"

	"github.com/packspec/packspec/fair/did"
	"github.com/packspec/packspec/internal/lazy"
	"github.com/packspec/packspec/internal/report"
)

// A storedRecord is a record's bytes, or why they could not be read.
type storedRecord struct {
	file string // "" unless the store is a Dir
	data []byte
	err  error
}

// stored is Store.All with the names of files, where there are any.
func (a *Aggregator) stored(ctx context.Context) iter.Seq2[storedRecord, error] {
	if dir, ok := a.Store.(Dir); ok {
		return dir.files(ctx)
	}
	return func(yield func(storedRecord, error) bool) {
		for data, err := range a.Store.All(ctx) {
			if !yield(storedRecord{data: data}, err) {
				return
			}
		}
	}
}

// A damage is a record that was skipped.
type damage struct {
	id  did.DID // "" if the record no longer tells
	err error
}

// scan visits every record, but for those that are damaged or that visit finds to be.
func (a *Aggregator) scan(ctx context.Context, visit func(*record) error) (skipped []damage, err error) {
	if a.Store == nil {
		return nil, errNoStore
	}
	for stored, err := range a.stored(ctx) {
		if err == nil {
			err = ctx.Err()
		}
		if err != nil {
			return nil, err
		}
		rec, err := stored.decode()
		if err == nil {
			err = visit(rec)
		}
		if errors.Is(err, ErrDamaged) {
			a.logSkipped(ctx, err)
			skipped = append(skipped, damage{stored.id(), err})
		} else if err != nil {
			return nil, fmt.Errorf("repo: a stored record: %w", err)
		}
	}
	return skipped, nil
}

func (a *Aggregator) logSkipped(ctx context.Context, err error) {
	if a.Logger != nil {
		a.Logger.WarnContext(ctx, "a record is skipped", "error", err)
	}
}

func (s storedRecord) decode() (*record, error) {
	rec, err := new(record), s.err
	if err == nil {
		err = rec.decode(s.data)
	}
	if err == nil && !s.isFor(rec.ID) {
		err = fmt.Errorf("it is that of %s", report.Quote(string(rec.ID)))
	}
	if err == nil || errors.Is(err, ErrFormat) {
		return rec, err
	}
	name := "that starts " + report.Quote(string(s.data[:min(len(s.data), 200)]))
	switch id := s.id(); {
	case id != "" && s.file != "":
		name = fmt.Sprintf("of %s, in %s,", id, s.file)
	case id != "":
		name = "of " + string(id)
	case s.file != "":
		name = "in " + s.file
	}
	return nil, damagedRecord(name, err)
}

func (s storedRecord) isFor(id did.DID) bool {
	return s.file == "" || filepath.Base(s.file) == packageName(id)+".json"
}

// A record has its DID near its start, and again in its metadata.
var idMember = lazy.Regexp(`"id"\s*:\s*"(did:[^"\\]+)"`)

// id returns the DID of a record that may be damaged, or "".
func (s storedRecord) id() did.DID {
	for _, match := range idMember().FindAllSubmatch(s.data, 2) {
		if id, err := did.Parse(string(match[1])); err == nil && s.isFor(id) {
			return id
		}
	}
	return ""
}

// damagedRecord gives the cause as text, which keeps no part of the record in memory.
func damagedRecord(name string, cause error) error {
	text := cause.Error()
	if problems := report.Of(cause); problems != nil {
		text = problems[0].Message
	}
	return report.Errorf(ErrDamaged, "the record %s is damaged: %s", name, text)
}
