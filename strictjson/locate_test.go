package strictjson_test

import (
	"slices"
	"testing"

	"github.com/packspec/packspec"
	"github.com/packspec/packspec/strictjson"
)

func TestLocate(t *testing.T) {
	const doc = " {\"é\": [1, {\"\\u0030\": \"x\"}],\n \"b\": 2}"
	var root packspec.Path
	problems := packspec.Problems{
		{Path: root.Key("b")},
		{Path: root.Key("é").Index(1).Key("0")},
		{Path: root.Key("é").Index(1).Key("absent")},
		{Path: root.Key("é").Key("0")},
		{Path: root.Key("b"), Line: 1, Column: 9},
		{},
	}
	strictjson.Locate([]byte(doc), problems)
	want := []string{"  1:2", " é.0 1:8", " b 1:9", " é[1].absent 1:12", " é[1].0 1:23", " b 2:7"}
	if got := brief(problems); !slices.Equal(got, want) {
		t.Errorf("got %q\nwant %q", got, want)
	}
}
