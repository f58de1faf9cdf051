package sdf

import (
	"bytes"

	"github.com/packspec/packspec"
	"github.com/packspec/packspec/internal/report"
	"github.com/packspec/packspec/strictjson"
)

// requireObject reports whether text starts as a JSON object. If not, it
// records under code what is there instead.
func requireObject(list *report.List, code packspec.Code, text []byte) bool {
	value := bytes.TrimLeft(text, " \t\r\n")
	if bytes.HasPrefix(value, []byte("{")) {
		return true
	}
	problems := report.Of(strictjson.Validate(text))
	if problems == nil {
		kind := "a number"
		switch value[0] {
		case '[':
			kind = "an array"
		case '"':
			kind = "a string"
		case 't', 'f':
			kind = "a boolean"
		case 'n':
			kind = "null"
		}
		problems = packspec.Problems{{
			Code: strictjson.ErrType, Expected: "an object", Actual: kind,
			Message: "the file must hold a JSON object, not " + kind,
		}}
		strictjson.Locate(text, problems)
	}
	for _, p := range problems {
		recode(&p, code)
		list.Add(p)
	}
	return false
}
