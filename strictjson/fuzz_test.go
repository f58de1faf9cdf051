package strictjson_test

import (
	"encoding/json"
	"errors"
	"reflect"
	"strings"
	"testing"
	"unicode/utf8"

	"github.com/packspec/packspec"
	"github.com/packspec/packspec/strictjson"
)

// FuzzUnmarshal holds every route through the decoder to one verdict, and that
// verdict and the values to encoding/json. The comparison with json/v2, which
// is as strict as we are, is in internal/bench.
func FuzzUnmarshal(f *testing.F) {
	for _, tc := range textFaults {
		f.Add([]byte(tc.doc))
	}
	for _, doc := range append(soundTexts, everythingDoc, object(70, `"k3":0`)) {
		f.Add([]byte(doc))
	}
	f.Fuzz(func(t *testing.T, data []byte) {
		err := strictjson.Validate(data)
		var got, want any
		if anyErr := strictjson.Unmarshal(data, &got); (err == nil) != (anyErr == nil) {
			t.Fatalf("Validate: %v; Unmarshal: %v", err, anyErr)
		}
		var typed everything
		typedErr := strictjson.Options{RejectUnknown: true, WholeFloats: true}.Unmarshal(data, &typed)
		if err != nil {
			if typedErr == nil || typedErr.Error() != err.Error() {
				t.Fatalf("Validate: %v; into a struct: %v", err, typedErr)
			}
			p := err.(packspec.Problems)[0] //nolint:errorlint // the type is part of the contract
			stricter := p.Code == strictjson.ErrDuplicateKey || p.Code == strictjson.ErrLimit || isLoneSurrogate(p)
			if p.Line < 1 || p.Column < 1 || json.Valid(data) && utf8.Valid(data) && !stricter {
				t.Fatalf("refused: %v", err)
			}
			return
		}
		if !json.Valid(data) || !utf8.Valid(data) || errors.Is(typedErr, strictjson.ErrSyntax) {
			t.Fatalf("accepted; into a struct: %v", typedErr)
		}
		if err := standardDecode(string(data), &want); err != nil || !reflect.DeepEqual(got, want) {
			t.Fatalf("got %#v, want %#v (%v)", got, want, err)
		}
		var again any
		text, err := strictjson.Marshal(got)
		if err := errors.Join(err, strictjson.Unmarshal(text, &again)); err != nil || !reflect.DeepEqual(got, again) {
			t.Fatalf("round trip gave %s, %v", text, err)
		}
	})
}

func isLoneSurrogate(p packspec.Problem) bool { return strings.Contains(p.Message, "lone surrogate") }
