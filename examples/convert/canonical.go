package main

import (
	"context"

	"github.com/packspec/packspec"
	"github.com/packspec/packspec/canonical"
	"github.com/packspec/packspec/strictjson"
)

// toCanonical adds no final line break: the output is exactly the bytes to hash.
func toCanonical(form func([]byte) ([]byte, packspec.Problems)) func(context.Context, *job) ([]byte, error) {
	return func(_ context.Context, j *job) ([]byte, error) {
		data, err := j.read(strictjson.DefaultMaxSize)
		if err == nil && len(data) <= strictjson.DefaultMaxSize { // or else it was cut short, and form refuses it
			data, _, err = strictjson.ToUTF8(data)
		}
		if err != nil {
			return nil, err
		}
		out, notes := form(data)
		for _, p := range notes {
			if p.Code == canonical.ErrChanged {
				p.Code = errNotConverted
			}
			j.notes = append(j.notes, p)
		}
		return out, notes.Err()
	}
}
