package main

import (
	"context"
	"encoding/json"
	"errors"
	"maps"
	"math/big"
	"slices"

	"github.com/packspec/packspec"
	"github.com/packspec/packspec/examples/internal/detect"
	"github.com/packspec/packspec/strictjson"
)

// toCanonical adds no final line break: the output is exactly the bytes to hash.
func toCanonical(form func([]byte) ([]byte, error)) func(context.Context, *job) ([]byte, error) {
	return func(_ context.Context, j *job) ([]byte, error) {
		data, err := detect.ReadJSON(j.file, detect.JSON)
		if err != nil {
			return nil, err
		}
		if len(data) <= strictjson.DefaultMaxSize { // or else it was cut short, and form refuses it
			if data, _, err = strictjson.ToUTF8(data); err != nil {
				return nil, err
			}
		}
		out, err := form(data)
		if err != nil {
			return nil, err
		}
		var before, after any
		if err := errors.Join(strictjson.Unmarshal(data, &before), strictjson.Unmarshal(out, &after)); err != nil {
			return nil, err
		}
		j.compare(nil, before, after)
		strictjson.Locate(data, j.notes)
		return out, nil
	}
}

// compare notes each value whose meaning, not just its spelling, has changed.
func (j *job) compare(path packspec.Path, before, after any) {
	// The path is extended in place, and copied only for a note.
	switch before := before.(type) {
	case map[string]any:
		for _, name := range slices.Sorted(maps.Keys(before)) {
			if value, ok := after.(map[string]any)[name]; ok {
				j.compare(append(path, packspec.Step{Key: name}), before[name], value)
			} else {
				j.lost(path.Key(name), "the name was normalised to NFC")
			}
		}
	case []any:
		for i := range before {
			j.compare(append(path, packspec.Step{Index: i, IsIndex: true}), before[i], after.([]any)[i])
		}
	case string:
		if before != after {
			j.lost(slices.Clone(path), "the text was normalised to NFC")
		}
	case json.Number:
		if !sameNumber(before, after.(json.Number)) {
			j.lost(slices.Clone(path), "the number was rounded to %s", after)
		}
	}
}

func sameNumber(a, b json.Number) bool {
	const digits, bits = 1000, 4096
	if a == b || len(a) > digits {
		return a == b
	}
	x, _, errX := big.ParseFloat(string(a), 10, bits, big.ToNearestEven)
	y, _, errY := big.ParseFloat(string(b), 10, bits, big.ToNearestEven)
	return errX == nil && errY == nil && x.Cmp(y) == 0
}
