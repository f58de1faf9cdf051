package strictjson_test

import (
	"encoding/json"
	"errors"
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/packspec/packspec"
	"github.com/packspec/packspec/strictjson"
)

// Document stands for the document types of this module.
type Document = lossless

// inheriting has only the methods of Document, which know nothing of Note.
type inheriting struct {
	Document
	Note string `json:"note"`
}

// overriding is written as a bare string.
type overriding struct{ Document }

func (o overriding) MarshalJSON() ([]byte, error)  { return json.Marshal(o.Name) }
func (o *overriding) UnmarshalJSON(b []byte) error { return json.Unmarshal(b, &o.Name) }

type generic[T any] struct{ *Document }

func (g *generic[T]) MarshalJSON() ([]byte, error) { return json.Marshal(g.Name) }
func (g *generic[T]) UnmarshalJSON(b []byte) error {
	g.Document = new(Document)
	return json.Unmarshal(b, &g.Name)
}

type genericInheriting[T any] struct {
	Document
	Note T `json:"note"`
}

type textual struct{ Keeper }

type Keeper struct {
	Name  string
	Extra strictjson.Extra
}

func (x textual) MarshalText() ([]byte, error) { return []byte(x.Name), nil }
func (x *textual) UnmarshalText(b []byte) error {
	x.Name = string(b)
	return nil
}

// delegating hands itself back to this package, as Document does, and adds to the result.
type delegating struct {
	Document
	Note string `json:"note"`
	read int
}

func (d delegating) MarshalJSON() ([]byte, error) {
	d.Note = strings.Repeat("!", d.read)
	return strictjson.Marshal(d)
}

func (d *delegating) UnmarshalJSON(b []byte) error {
	d.read++
	return strictjson.Unmarshal(b, d)
}

type genericDelegating[T any] struct {
	Document
	Note T `json:"note"`
}

func (g genericDelegating[T]) MarshalJSON() ([]byte, error)  { return strictjson.Marshal(g) }
func (g *genericDelegating[T]) UnmarshalJSON(b []byte) error { return strictjson.Unmarshal(b, g) }

func TestMethodsOfAStructThatEmbedsAnExtra(t *testing.T) {
	const object = `{"name":"a","note":"n","x":1}`
	for _, tc := range []struct {
		v         any
		doc, want string
	}{
		{new(inheriting), object, object},
		{new(genericInheriting[string]), object, object},
		{new(overriding), `"a"`, `"a"`},
		{new([]overriding), `["a","b"]`, `["a","b"]`},
		{new(map[string]*overriding), `{"k":"a"}`, `{"k":"a"}`},
		{new(struct{ overriding }), `"a"`, `"a"`},
		{new(generic[int]), `"a"`, `"a"`},
		{new(textual), `"a"`, `"a"`},
		{new(delegating), object, `{"name":"a","note":"!","x":1}`},
		{new([]delegating), "[" + object + "]", `[{"name":"a","note":"!","x":1}]`},
		{new(genericDelegating[string]), object, object},
	} {
		err := strictjson.Unmarshal([]byte(tc.doc), tc.v)
		got, writeErr := strictjson.Marshal(tc.v)
		if err := errors.Join(err, writeErr); err != nil || string(got) != tc.want {
			t.Errorf("%T: got %s, %v; want %s", tc.v, got, err, tc.want)
		}
	}
}

func TestClearedFieldsStayCleared(t *testing.T) {
	type sizes struct {
		Plain   int64            `json:"plain,omitempty"`
		Pointer *int64           `json:"pointer,omitempty"`
		Zero    int64            `json:"zero,omitempty"`
		Extra   strictjson.Extra `json:"-"`
	}
	const doc = `{"plain":17.0,"pointer":99e0,"zero":0.0}`
	var v sizes
	err := strictjson.Options{WholeFloats: true}.Unmarshal([]byte(doc), &v)
	if got, _ := strictjson.Marshal(v); err != nil || string(got) != doc {
		t.Errorf("untouched: got %s, %v", got, err)
	}
	v.Plain, v.Pointer = 0, nil
	if got, err := strictjson.Marshal(v); string(got) != `{"zero":0.0}` {
		t.Errorf("cleared: got %s, %v", got, err)
	}
}

func TestOmitZeroNeverCallsThroughNil(t *testing.T) {
	type zeroer interface{ IsZero() bool }
	var v struct {
		Nil     zeroer     `json:"nil,omitzero"`
		Held    zeroer     `json:"held,omitzero"`
		Zero    zeroer     `json:"zero,omitzero"`
		Set     zeroer     `json:"set,omitzero"`
		Pointer *time.Time `json:"pointer,omitzero"`
	}
	v.Held, v.Zero, v.Set = (*time.Time)(nil), time.Time{}, time.Unix(0, 0).UTC()
	if got, err := strictjson.Marshal(v); string(got) != `{"set":"1970-01-01T00:00:00Z"}` {
		t.Errorf("got %s, %v", got, err)
	}
}

var errSentinel = errors.New("bad line")

// wrapping puts a sentinel around the errors of this package.
type wrapping struct{ line }

func (w *wrapping) UnmarshalJSON(b []byte) error {
	if err := strictjson.Unmarshal(b, &w.line); err != nil {
		return fmt.Errorf("%w: %w", errSentinel, err)
	}
	return nil
}

func (wrapping) MarshalJSON() ([]byte, error) { return nil, fmt.Errorf("cannot: %w", errSentinel) }

func TestWrappedSentinelsAreKept(t *testing.T) {
	err := strictjson.Unmarshal([]byte(`[{"count":-1}]`), new([]wrapping))
	want := []string{"json-missing-member [0].sku 1:2", "json-range [0].count 1:11"}
	if !errors.Is(err, errSentinel) || !errors.Is(err, strictjson.ErrRange) || !slices.Equal(brief(err), want) {
		t.Errorf("reading: got %v", err)
	}
	if _, err := strictjson.Marshal([]wrapping{{}}); !errors.Is(err, errSentinel) {
		t.Errorf("writing: got %v", err)
	}
}

// verbose refuses everything, at length.
type verbose struct{}

func (verbose) MarshalText() ([]byte, error) { return nil, errors.New(strings.Repeat("no ", 1e5)) }
func (*verbose) UnmarshalText([]byte) error  { return errors.New(strings.Repeat("no ", 1e5)) }

func TestAMethodsMessageIsCutShort(t *testing.T) {
	_, writeErr := strictjson.Marshal(verbose{})
	_, keyErr := strictjson.Marshal(map[verbose]int{{}: 1})
	for _, err := range []error{writeErr, keyErr, strictjson.Unmarshal([]byte(`""`), new(verbose))} {
		if problems, _ := errors.AsType[packspec.Problems](err); len(problems) != 1 || len(problems[0].Message) > 1000 {
			t.Errorf("got %.200v", err)
		}
	}
}
