package pspf_test

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"math/rand/v2"
	"reflect"
	"strings"
	"testing"

	"github.com/packspec/packspec/canonical"
	"github.com/packspec/packspec/pspf"
	"github.com/packspec/packspec/strictjson"
)

// parts returns every value below v that can be set.
func parts(v reflect.Value) []reflect.Value {
	all := []reflect.Value{v}
	switch v.Kind() {
	case reflect.Pointer:
		if !v.IsNil() {
			return parts(v.Elem())
		}
	case reflect.Struct:
		for _, field := range v.Fields() {
			all = append(all, parts(field)...)
		}
	case reflect.Slice:
		for i := 0; i < v.Len() && v.Type().Elem().Kind() != reflect.Uint8; i++ {
			all = append(all, parts(v.Index(i))...)
		}
	}
	return all
}

func nested(depth int) string { return strings.Repeat("[", depth) + strings.Repeat("]", depth) }

// spoil gives v a value that JSON may not carry, or that a reader may refuse.
func spoil(rng *rand.Rand, v reflect.Value) {
	pick := func(from ...string) string { return from[rng.IntN(len(from))] }
	raw := json.RawMessage(pick(`""`, `0`, `false`, `null`, `"/"`, `-1`, `1.0`, `[]`, `{}`, ``, `{`, `{"a":1,"a":2}`, `"\ud800"`, `1e999`,
		nested(90), nested(98), nested(99), nested(100)))
	switch p := v.Addr().Interface().(type) {
	case *json.RawMessage:
		*p = raw
	case *map[string]json.RawMessage:
		*p = map[string]json.RawMessage{pick("x-a", "a", "x-\xff"): raw}
	case *map[string]string:
		*p = map[string]string{pick("A", "\xff"): pick("a", "\xff")}
	case *strictjson.Extra:
		return
	}
	switch v.Kind() {
	case reflect.String:
		v.SetString(pick("", "a", "\xff", "../x"))
	case reflect.Int, reflect.Int64:
		v.SetInt(int64(rng.IntN(3) - 1))
	case reflect.Struct:
		field := rng.IntN(v.NumField())
		name, _, _ := strings.Cut(v.Type().Field(field).Tag.Get("json"), ",")
		if rng.IntN(2) == 0 {
			v.Field(field).SetZero()
		}
		v.FieldByName("Extra").Set(reflect.ValueOf(strictjson.Extra{pick(name, name, name, "\xff"): raw}))
	}
}

// wantGeneralForm holds the short cut of Canonical against package canonical.
func wantGeneralForm(t *testing.T, m *pspf.Metadata) {
	t.Helper()
	text, err := m.MarshalJSON()
	must(t, err)
	want, wantErr := canonical.PSPF(text)
	if got, err := m.Canonical(); !bytes.Equal(got, want) || (err == nil) != (wantErr == nil) {
		t.Fatalf("got %s, %v; want %s, %v", got, err, want, wantErr)
	}
}

// Whatever short cut Validate takes, a reader must accept what it passes.
func TestValidateAgreesWithReading(t *testing.T) {
	rng := rand.New(rand.NewPCG(3, 4))
	const runs = 4000
	valid := 0
	for i := range runs {
		var v interface {
			json.Marshaler
			Validate() error
		}
		var err error
		parse := func(text []byte) error { _, err := pspf.ParseMetadata(text); return err }
		if i%2 == 0 {
			v, err = pspf.ParseMetadata([]byte(complete))
		} else {
			v, err = pspf.ParseFlavorMetadata([]byte(realFlavor))
			parse = func(text []byte) error {
				_, problems := pspf.CheckFlavorMetadata(text)
				return problems.Strict().Err()
			}
		}
		must(t, err)
		all := parts(reflect.ValueOf(v))
		spoil(rng, all[rng.IntN(len(all))])
		text, err := v.MarshalJSON()
		if err == nil {
			err = parse(text)
		}
		if got := v.Validate(); (got == nil) != (err == nil) {
			t.Fatalf("Validate gives %v, but reading gives %v: %s", got, err, text)
		}
		if err == nil {
			valid++
		}
		if m, ok := v.(*pspf.Metadata); ok && err == nil {
			wantGeneralForm(t, m)
		}
	}
	if valid < runs/10 || valid > runs*9/10 {
		t.Errorf("%d of %d are valid, which tests one side too little", valid, runs)
	}
}

func TestValidateLimits(t *testing.T) {
	members := map[string]string{}
	for i := range pspf.DefaultMaxMembers + 1 {
		members[fmt.Sprint(i)] = ""
	}
	for name, env := range map[string]pspf.FlavorRuntimeEnv{
		"members": {Set: members},
		"array":   {Pass: make([]string, pspf.DefaultMaxArray+1)},
		"size":    {Pass: []string{strings.Repeat("\x00", pspf.DefaultMaxSize/6)}},
	} {
		f := pspf.FlavorMetadata{Format: pspf.FlavorFormat, Package: pspf.FlavorPackage{Name: "a"}, Runtime: &pspf.FlavorRuntime{Env: &env}}
		if err := f.Validate(); !errors.Is(err, pspf.ErrOutOfRange) {
			t.Errorf("%s: got %v", name, err)
		}
	}
}
