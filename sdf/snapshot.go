package sdf

import (
	"bytes"
	"encoding/json"
	"maps"
	"slices"
	"strconv"
	"strings"

	"github.com/packspec/packspec"
	"github.com/packspec/packspec/internal/document"
	"github.com/packspec/packspec/internal/report"
	"github.com/packspec/packspec/strictjson"
)

// compareSnapshot requires the stored meta.json to say what the signed snapshot
// says. An envelope's signature covers only the snapshot, so without this anyone
// could change the issuer. sdf-kit rewrites two members after signing.
func compareSnapshot(snapshot, meta []byte) error {
	if bytes.Equal(snapshot, meta) {
		return nil
	}
	snapshot, meta = document.TrimBOM(snapshot), document.TrimBOM(meta)
	var signed, stored map[string]json.RawMessage
	if strictjson.Unmarshal(snapshot, &signed) != nil {
		return badSignature("the signed copy of meta.json, in meta_snapshot, is not a valid JSON object")
	}
	if err := strictjson.Unmarshal(meta, &stored); err != nil {
		return report.InEntry(MetaName, err)
	}
	names := slices.AppendSeq(slices.Collect(maps.Keys(signed)), maps.Keys(stored))
	slices.Sort(names)
	list := report.List{Entry: MetaName}
	for _, name := range slices.Compact(names) {
		was, is := signed[name], stored[name]
		if name == memberAlgorithm || name == memberSignedAt || sameText(was, is) {
			continue
		}
		p := packspec.Problem{Code: ErrInvalidSignature, Path: member(name), Expected: show(was), Actual: show(is)}
		p.Message = "the member was changed after signing: it was " + p.Expected + " and is " + p.Actual
		if list.Add(p); list.Full() {
			break
		}
	}
	problems := list.Problems()
	strictjson.Locate(meta, problems)
	return problems.Err()
}

func show(value json.RawMessage) string {
	if value == nil {
		return "absent"
	}
	return report.Clip(string(value))
}

// maxRespelled is the size past which a member must match byte for byte, since
// a decoded value takes many times the memory of its text.
const maxRespelled = 1 << 20

// sameText reports whether two texts spell one JSON value. An absent one equals no other.
func sameText(a, b json.RawMessage) bool {
	opts := strictjson.Options{MaxSize: maxRespelled}
	var x, y any
	return bytes.Equal(a, b) || opts.Unmarshal(a, &x) == nil && opts.Unmarshal(b, &y) == nil && sameValue(x, y)
}

// sameValue compares decoded JSON values.
func sameValue(a, b any) bool {
	switch a := a.(type) {
	case map[string]any:
		b, ok := b.(map[string]any)
		return ok && maps.EqualFunc(a, b, sameValue)
	case []any:
		b, ok := b.([]any)
		return ok && slices.EqualFunc(a, b, sameValue)
	case json.Number:
		b, ok := b.(json.Number)
		return ok && normalNumber(string(a)) == normalNumber(string(b))
	}
	return a == b
}

// normalNumber spells equal numbers alike, without rounding: 1.50 and 15e-1
// both become 15e-1. One with an absurd exponent equals only itself.
func normalNumber(n string) string {
	mantissa, exponent, scaled := strings.Cut(strings.ToLower(n), "e")
	power, err := strconv.ParseInt(exponent, 10, 32)
	if scaled && err != nil {
		return "=" + n
	}
	unsigned := strings.TrimPrefix(mantissa, "-")
	whole, fraction, _ := strings.Cut(unsigned, ".")
	digits := strings.TrimLeft(whole+fraction, "0")
	significant := strings.TrimRight(digits, "0")
	if significant == "" {
		return "0"
	}
	power += int64(len(digits) - len(significant) - len(fraction))
	return mantissa[:len(mantissa)-len(unsigned)] + significant + "e" + strconv.FormatInt(power, 10)
}
