package strictjson_test

import (
	"errors"
	"reflect"
	"testing"

	"github.com/packspec/packspec/strictjson"
)

type (
	user struct {
		Name string `json:"name"`
	}
	envelope struct {
		Data any `json:"data"`
	}
)

// TestPreparedTargets compares with encoding/json both the target and what its
// pointers led to.
func TestPreparedTargets(t *testing.T) {
	const tuple, wrapped = `[1700000000, "19.50"]`, `{"data": {"name": "example"}}`
	type kept struct {
		When  int64
		Price string
		User  *user
		Any   any
		Line  line
	}
	for _, tc := range []struct {
		name, doc string
		target    func(*kept) any
	}{
		{"slice", tuple, func(k *kept) any { return &[]any{&k.When, &k.Price} }},
		{"array", tuple, func(k *kept) any { return &[2]any{&k.When, &k.Price} }},
		{"short slice", tuple, func(k *kept) any { return &[]any{&k.When} }},
		{"nested slices", "[" + tuple + "]", func(k *kept) any { return &[][]any{{&k.When, &k.Price}} }},
		{"slice in an interface", `{"data":` + tuple + `}`, func(k *kept) any { return &envelope{&[]any{&k.When, &k.Price}} }},
		{"typed pointers", `[5]`, func(k *kept) any { return &[]*int64{&k.When} }},
		{"array of typed pointers", `[{"sku":"a"}]`, func(k *kept) any { return &[1]*line{&k.Line} }},
		{"pointer to a pointer", wrapped, func(k *kept) any { return &envelope{&k.User} }},
		{"pointer to an interface", wrapped, func(k *kept) any { return &envelope{&k.Any} }},
		{"envelopes", "[" + wrapped + "]", func(k *kept) any { return &[]envelope{{&k.User}} }},
		{"null for a pointer", `{"data":null}`, func(k *kept) any { k.When = 1; return &envelope{&k.When} }},
		{"null for a pointer to a pointer", `{"data":null}`, func(k *kept) any { k.User = new(user); return &envelope{&k.User} }},
	} {
		var got, want kept
		ours, theirs := tc.target(&got), tc.target(&want)
		if err := errors.Join(strictjson.Unmarshal([]byte(tc.doc), ours), standardDecode(tc.doc, theirs)); err != nil {
			t.Errorf("%s: %v", tc.name, err)
		}
		if !reflect.DeepEqual(got, want) || !reflect.DeepEqual(ours, theirs) {
			t.Errorf("%s: got %+v in %+v, want %+v in %+v", tc.name, got, ours, want, theirs)
		}
	}
}

func TestInterfacesInALoopAreReplaced(t *testing.T) {
	var a, b any
	a, b = &b, &a
	if err := strictjson.Unmarshal([]byte(`"s"`), &a); err != nil || a != "s" {
		t.Errorf("got %v, %v", a, err)
	}
	list := []any{nil}
	list[0] = &list
	if err := strictjson.Unmarshal([]byte(`[[[],1],2]`), &list); err != nil {
		t.Error(err)
	}
}

func TestAnEarlierDocumentDoesNotShowThrough(t *testing.T) {
	var plain []line
	var pointers []*line // emptied each time, or its pointers would count as the caller's
	var notes []order
	for _, doc := range []string{`[{"id":"1","note":1,"sku":"a","count":1},{"id":"2","sku":"b","count":2}]`, `[{"id":"3","sku":"c"}]`} {
		data := []byte(doc)
		pointers = pointers[:0]
		if err := errors.Join(strictjson.Unmarshal(data, &plain), strictjson.Unmarshal(data, &pointers),
			strictjson.Unmarshal(data, &notes)); err != nil {
			t.Fatal(err)
		}
	}
	if len(plain) != 1 || plain[0] != (line{SKU: "c"}) || *pointers[0] != plain[0] || notes[0].Note != nil {
		t.Errorf("got %v, %v and %v", plain, *pointers[0], notes)
	}
}
