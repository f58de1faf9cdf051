package strictjson_test

import (
	"encoding/json"
	"errors"
	"io"
	"math"
	"math/big"
	"net/netip"
	"reflect"
	"runtime"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/packspec/packspec"
	"github.com/packspec/packspec/internal/scan"
	"github.com/packspec/packspec/strictjson"
)

type (
	Base struct {
		ID     int `json:"id"`
		Hidden int `json:"name"`
		Clash  int
		Tagged int `json:"Wins"`
	}
	Other struct {
		Clash int
		Wins  int
		Only  string `json:"only,omitempty"`
	}
	lower struct{ Promoted bool }

	everything struct {
		Base
		*Other
		lower
		Name    string             `json:"name"`
		Skipped string             `json:"-"`
		Dash    string             `json:"-,"` //nolint:staticcheck // the member is named "-"
		Ptr     **uint8            `json:"ptr"`
		Bytes   []byte             `json:"bytes"`
		Pair    [2]float32         `json:"pair"`
		List    []*everything      `json:"list,omitempty"`
		ByInt   map[int16]string   `json:"by_int"`
		ByAddr  map[netip.Addr]int `json:"by_addr"`
		Any     any                `json:"any"`
		Raw     json.RawMessage    `json:"raw"`
		Number  json.Number        `json:"number"`
		Time    time.Time          `json:"time,omitzero"`
		Big     *big.Int           `json:"big"`
		Addr    netip.Addr         `json:"addr"`
		Quoted  int64              `json:"quoted,string"`
		QuotedS *string            `json:"quoted_s,string"`
	}
)

const everythingDoc = `{"id":7,"name":"é\n<","Clash":1,"Wins":2,"only":"x","Promoted":true,"Skipped":"no","-":"dash","ptr":255,
	"bytes":"AQID","pair":[1.5,-2e-7],"list":[null,{"list":[]}],"by_int":{"-3":"a","0":"b"},"by_addr":{"::1":1},
	"any":{"n":[12345678901234567890123,1.0,null,true,"s",{},[]]},"raw":{"a":[1]},"number":1e400,
	"time":"2026-01-02T03:04:05Z","big":123456789012345678901234567890,"addr":"127.0.0.1","quoted":"-9","quoted_s":"\"q\"","unknown":[]}`

func standardDecode(doc string, v any) error {
	d := json.NewDecoder(strings.NewReader(doc))
	d.UseNumber()
	return d.Decode(v)
}

func TestSameAsEncodingJSON(t *testing.T) {
	var got, want everything
	for _, doc := range []string{
		everythingDoc,
		`{"by_int":{"5":"merged"},"list":[{"id":1}],"name":null,"ptr":null,"any":null,"raw":null,"time":null,"big":null}`,
		`{"list":null,"by_int":null,"bytes":[1,2],"quoted":null}`,
		`null`,
	} {
		if err := errors.Join(strictjson.Unmarshal([]byte(doc), &got), standardDecode(doc, &want)); err != nil {
			t.Fatal(err)
		}
		if !reflect.DeepEqual(got, want) {
			t.Errorf("%s:\n got %+v\nwant %+v", doc, got, want)
		}
		var standard strings.Builder
		e := json.NewEncoder(&standard)
		e.SetEscapeHTML(false)
		e.SetIndent("", "\t")
		text, err := strictjson.MarshalIndent(got, "\t")
		if err := errors.Join(err, e.Encode(want)); err != nil || string(text)+"\n" != standard.String() {
			t.Errorf("MarshalIndent: %v\n got %s\nwant %s", err, text, &standard)
		}
	}
}

func TestNamesMatchByExactCase(t *testing.T) {
	var v struct {
		Name string `json:"name"`
	}
	if err := strictjson.Unmarshal([]byte(`{"n\u0061me":"demo","NAME":"other","names":1}`), &v); err != nil || v.Name != "demo" {
		t.Errorf("got %q, %v", v.Name, err)
	}
}

func TestPointerInsideInterface(t *testing.T) {
	var n int
	var v any = &n
	if err := strictjson.Unmarshal([]byte(`5`), &v); err != nil || n != 5 {
		t.Errorf("got %d, %v", n, err)
	}
	v = &v
	if err := strictjson.Unmarshal([]byte(`"s"`), &v); err != nil || v != "s" {
		t.Errorf("interface that holds itself: got %v, %v", v, err)
	}
}

func TestNumbers(t *testing.T) {
	for _, tc := range []struct {
		doc   string
		whole bool
		want  any // a zero of the target's type, if code is set
		code  error
	}{
		{"9007199254740993", false, int64(9007199254740993), nil},
		{"9223372036854775807", false, int64(math.MaxInt64), nil},
		{"9223372036854775808", false, int64(0), strictjson.ErrRange},
		{"-9223372036854775808", false, int64(math.MinInt64), nil},
		{"-9223372036854775809", false, int64(0), strictjson.ErrRange},
		{"18446744073709551615", false, uint64(math.MaxUint64), nil},
		{"18446744073709551616", false, uint64(0), strictjson.ErrRange},
		{"99999999999999999999", false, uint64(0), strictjson.ErrRange},
		{"-128", false, int8(-128), nil},
		{"128", false, int8(0), strictjson.ErrRange},
		{"256", false, uint8(0), strictjson.ErrRange},
		{"-1", false, uint(0), strictjson.ErrRange},
		{"-0", false, uint(0), strictjson.ErrRange},
		{"1.0", false, 0, strictjson.ErrType},
		{"1e3", false, 0, strictjson.ErrType},
		{`"1"`, false, 0, strictjson.ErrType},
		{"1.0", true, 1, nil},
		{"-0.0", true, uint(0), nil},
		{"0e99999999999999999999", true, 0, nil},
		{"1500e-2", true, 15, nil},
		{"-1.5E3", true, -1500, nil},
		{"9007199254740993.0", true, int64(9007199254740993), nil},
		{"1.8446744073709551615e19", true, uint64(math.MaxUint64), nil},
		{"1e20", true, uint64(0), strictjson.ErrRange},
		{"1e99999999999999999999", true, 0, strictjson.ErrRange},
		{"1.0000000000000000000001", true, 0, strictjson.ErrType},
		{"1e-99999999999999999999", true, 0, strictjson.ErrType},
		{"1e39", false, float32(0), strictjson.ErrRange},
		{"1e400", false, 0.0, strictjson.ErrRange},
		{"-25" + strings.Repeat("0", 900) + "e-901", false, -2.5, nil},
		{"0." + strings.Repeat("0", 200_000) + "1e200001", false, 1.0, nil},
		{`"1"`, false, json.Number(""), strictjson.ErrType},
	} {
		got := reflect.New(reflect.TypeOf(tc.want))
		err := strictjson.Options{WholeFloats: tc.whole}.Unmarshal([]byte(tc.doc), got.Interface())
		if got.Elem().Interface() != tc.want || !errors.Is(err, tc.code) {
			t.Errorf("%.40s into %T: got %v, %v; want %v, %v", tc.doc, tc.want, got.Elem(), err, tc.want, tc.code)
		}
	}
}

type (
	order struct {
		ID    string `json:"id" strictjson:"required"`
		Lines []line `json:"lines"`
		Note  *int   `json:"note"`
	}
	line struct {
		SKU   string `json:"sku" strictjson:"required"`
		Count uint8  `json:"count"`
	}
)

func TestEveryFaultIsReported(t *testing.T) {
	doc := "{\r\n" + ` "lines": [{"sku": "Łódź", "count": 300}, {"Sku": "b"}, 5, {"sku": "c", "count": 3}],
 "note": "secret"
}`
	var got order
	err := strictjson.Options{RejectUnknown: true}.Unmarshal([]byte(doc), &got)
	want := []string{
		"json-missing-member id 1:1",
		"json-range lines[0].count 2:37",
		"json-missing-member lines[1].sku 2:43",
		"json-unknown-member lines[1].Sku 2:44",
		"json-type lines[2] 2:57",
		"json-type note 3:10",
	}
	if !slices.Equal(brief(err), want) {
		t.Errorf("got %q\nwant %q", brief(err), want)
	}
	if text := err.Error(); !strings.Contains(text, `did you mean "sku"`) || strings.Contains(text, "secret") {
		t.Errorf("message: %s", text)
	}
	if usable := (order{Lines: []line{{"Łódź", 0}, {}, {}, {"c", 3}}}); !reflect.DeepEqual(got, usable) {
		t.Errorf("got %+v, want %+v", got, usable)
	}
}

func TestNullRules(t *testing.T) {
	const doc = `{"id":null,"note":null,"lines":[null]}`
	for rule, want := range map[strictjson.NullRule][]string{
		strictjson.NullZero:   {"json-missing-member id 1:7", "json-type lines[0] 1:33"},
		strictjson.NullAbsent: {"json-missing-member id 1:7", "json-type lines[0] 1:33"},
		strictjson.NullReject: {"json-type id 1:7", "json-type note 1:19", "json-type lines[0] 1:33"},
	} {
		opts := strictjson.Options{Null: rule}
		if got := brief(opts.Unmarshal([]byte(doc), new(order))); !slices.Equal(got, want) {
			t.Errorf("rule %d: got %q, want %q", rule, got, want)
		}
		if err := opts.Unmarshal([]byte(`[null]`), new([]string)); (err == nil) != (rule == strictjson.NullZero) {
			t.Errorf("rule %d, null element: got %v", rule, err)
		}
		if err := errors.Join(opts.Unmarshal([]byte(`[null]`), new([]any)),
			opts.Unmarshal([]byte(`[null]`), new([]json.RawMessage))); err != nil {
			t.Errorf("rule %d: %v", rule, err)
		}
	}
}

// nested has an unmarshaler that calls the package again.
type nested struct{ line }

func (n *nested) UnmarshalJSON(b []byte) error { return strictjson.Unmarshal(b, &n.line) }

func TestRefusedValues(t *testing.T) {
	for _, tc := range []struct {
		doc  string
		into any
		want []string
	}{
		{`{"time":"soon","addr":1}`, new(everything), []string{"json-value time 1:9", "json-type addr 1:23"}},
		{`{"bytes":"AQ\nID","pair":[1]}`, new(everything), []string{"json-value bytes 1:10", "json-type pair 1:26"}},
		{`{"quoted":1,"quoted_s":"x"}`, new(everything), []string{"json-type quoted 1:11", "json-value quoted_s 1:24"}},
		{`{"01":1,"-0":1,"128":1,"1":1}`, new(map[int8]int), []string{"json-value 01 1:2", "json-value -0 1:9", "json-value 128 1:16"}},
		{`{"::1":1,"0::1":2}`, new(map[netip.Addr]int), []string{`json-value ["0::1"] 1:10`}},
		{"[\n{\"count\":-1}]", new([]nested), []string{"json-missing-member [0].sku 2:1", "json-range [0].count 2:10"}},
	} {
		if got := brief(strictjson.Unmarshal([]byte(tc.doc), tc.into)); !slices.Equal(got, tc.want) {
			t.Errorf("%s: got %q, want %q", tc.doc, got, tc.want)
		}
	}
	if err := strictjson.Unmarshal([]byte(`"soon"`), new(time.Time)); !errors.As(err, new(*time.ParseError)) {
		t.Errorf("the unmarshaler's error is lost in %v", err)
	}
}

func TestWrongCallsAreNotProblems(t *testing.T) {
	type loop *loop
	for _, v := range []any{nil, 1, (*int)(nil), new(chan int), new(io.Reader), new(map[float64]int), new(struct{ *lower }), new(loop)} {
		if err := strictjson.Unmarshal([]byte(`{"Promoted":true}`), v); err == nil || errors.As(err, new(packspec.Problems)) {
			t.Errorf("%T: got %v", v, err)
		}
	}
}

func TestAMillionFaultsGiveACappedList(t *testing.T) {
	doc := "[" + strings.Repeat("0,", 1_000_000) + `"last"]`
	var got []string
	problems, _ := errors.AsType[packspec.Problems](strictjson.Unmarshal([]byte(doc), &got))
	if len(problems) != packspec.MaxProblems+1 || problems[packspec.MaxProblems].Code != packspec.ErrTooManyProblems ||
		got[1_000_000] != "last" {
		t.Errorf("got %d problems", len(problems))
	}
}

func TestNothingAliasesTheInput(t *testing.T) {
	data := []byte(everythingDoc)
	var got, want everything
	var once sync.WaitGroup
	once.Go(func() { _ = strictjson.Unmarshal([]byte(everythingDoc), &want) })
	err := strictjson.Unmarshal(data, &got)
	once.Wait()
	clear(data)
	_ = strictjson.Unmarshal([]byte(strings.ToUpper(everythingDoc[:20])+`\t"}`), new(any)) // reuses the scratch space
	if err != nil || !reflect.DeepEqual(got, want) {
		t.Errorf("got %+v, %v", got, err)
	}
}

func TestMisspeltTagsAreWrongCalls(t *testing.T) {
	for tag, sound := range map[reflect.StructTag]bool{
		`json:"a" strictjson:"required"`:      true,
		`json:"strictjson" doc:"strictjson:"`: true,
		`strictjson:"requird"`:                false,
		`strictjson:"Required"`:               false,
		`strictjson:"required,omitempty"`:     false,
		`strictjson:required`:                 false,
		`strictjson: "required"`:              false,
		`strictJSON:"required"`:               false,
		`strict_json:"required"`:              false,
		`json:"a",strictjson:"required"`:      false,
	} {
		// The mistake shows even where the data never reach the field.
		inner := reflect.StructOf([]reflect.StructField{{Name: "A", Type: reflect.TypeFor[int](), Tag: tag}})
		v := reflect.New(reflect.SliceOf(inner)).Interface()
		_, writeErr := strictjson.Marshal(v)
		for _, err := range []error{strictjson.Unmarshal([]byte(`[]`), v), writeErr} {
			if sound != (err == nil) || errors.As(err, new(packspec.Problems)) || !sound && !strings.Contains(err.Error(), "field A") {
				t.Errorf("%s: got %v", tag, err)
			}
		}
	}
}

func TestASpanIsAPartOfTheInput(t *testing.T) {
	data := []byte(`[{"a": 1}, null]`)
	var spans []scan.Span
	err := strictjson.Options{Null: strictjson.NullReject}.Unmarshal(data, &spans)
	if err != nil || string(spans[0]) != `{"a": 1}` || string(spans[1]) != "null" || &spans[0][0] != &data[1] {
		t.Errorf("got %q, %v", spans, err)
	}
}

func TestAKeptStringKeepsLittleElse(t *testing.T) {
	doc := []byte("[" + strings.Repeat(`"a string that is of no interest",`, 200) + `"x"]`)
	heap := func() int64 {
		var m runtime.MemStats
		runtime.GC()
		runtime.ReadMemStats(&m)
		return int64(m.HeapAlloc)
	}
	kept := make([]string, 2000)
	before := heap()
	for i := range kept {
		var all []string
		if err := strictjson.Unmarshal(doc, &all); err != nil {
			t.Fatal(err)
		}
		kept[i] = all[100]
	}
	if each := (heap() - before) / int64(len(kept)); each > 600 {
		t.Errorf("each string keeps %d bytes", each)
	}
	runtime.KeepAlive(kept)
}
