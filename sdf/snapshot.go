package sdf

import (
	"bytes"
	"encoding/json"
	"maps"
	"slices"

	"github.com/packspec/packspec"
	"github.com/packspec/packspec/internal/document"
	"github.com/packspec/packspec/internal/report"
	"github.com/packspec/packspec/sdf/internal/schema"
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
// comparing values takes many times the memory of their text.
const maxRespelled = 1 << 20

// sameText reports whether two texts spell one JSON value. An absent one equals no other.
func sameText(a, b json.RawMessage) bool {
	return bytes.Equal(a, b) || max(len(a), len(b)) <= maxRespelled && schema.Equal(a, b)
}
