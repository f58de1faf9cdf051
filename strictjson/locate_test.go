package strictjson_test

import (
	"runtime"
	"slices"
	"strings"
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

func TestLocateTakesNoMemoryForEachStep(t *testing.T) {
	const depth = 500
	branch := strings.Repeat("[", depth) + strings.Repeat("]", depth)
	doc := []byte("[" + strings.Repeat(branch+",\n", packspec.MaxProblems) + "0]")
	var problems packspec.Problems
	for n := range packspec.MaxProblems {
		path := slices.Repeat(packspec.Path{}.Index(0), depth)
		path[0].Index = n
		problems = append(problems, packspec.Problem{Path: path})
	}
	var before, after runtime.MemStats
	runtime.ReadMemStats(&before)
	strictjson.Locate(doc, problems)
	runtime.ReadMemStats(&after)
	last := problems[len(problems)-1]
	if used := after.TotalAlloc - before.TotalAlloc; used > uint64(len(doc)) || last.Line != packspec.MaxProblems || last.Column != depth {
		t.Errorf("%d bytes, and the last problem is at %d:%d", used, last.Line, last.Column)
	}
}
