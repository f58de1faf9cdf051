package stream_test

import (
	"context"
	"errors"
	"io"
	"math"
	"slices"
	"strings"
	"testing"
	"testing/iotest"

	"github.com/packspec/packspec/internal/stream"
)

func TestLimit(t *testing.T) {
	for limit, want := range map[int64]error{0: stream.ErrTooLong, 3: stream.ErrTooLong, 4: nil, math.MaxInt64: nil} {
		got, err := io.ReadAll(stream.Limit(iotest.DataErrReader(strings.NewReader("four")), limit, stream.ErrTooLong))
		if !errors.Is(err, want) || string(got) != "four"[:min(limit, 4)] {
			t.Errorf("limit %d: got %q, %v", limit, got, err)
		}
	}
}

func TestMeterCountsAndCancels(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	var seen []int64
	m := stream.NewMeter(ctx, 6, func(done, _ int64) {
		if seen = append(seen, done); done == 3 {
			cancel()
		}
	})
	source := stream.NewSource(io.MultiReader(m.Reader(strings.NewReader("ab")), m.Reader(iotest.OneByteReader(strings.NewReader("cdef")))))
	got, _ := io.ReadAll(source)
	if string(got) != "abc" || !slices.Equal(seen, []int64{2, 3}) || !errors.Is(source.Err(), context.Canceled) {
		t.Errorf("got %q, progress %v, %v", got, seen, source.Err())
	}
}
