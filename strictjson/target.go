package strictjson

import "reflect"

// A caller may prepare a target by putting pointers into it, as in
// []any{&when, &price}. This file finds them, so that they are filled and not replaced.

// heldPointer returns the pointer that the interface v holds, if it is to be
// decoded into. One that leads round in a loop is not.
func heldPointer(v reflect.Value) (_ reflect.Value, ok bool) {
	held := v.Elem()
	if held.Kind() != reflect.Pointer || held.IsNil() {
		return reflect.Value{}, false
	}
	for range maxHops {
		if v = v.Elem(); v.Kind() != reflect.Pointer && v.Kind() != reflect.Interface {
			return held, true
		}
	}
	return reflect.Value{}, false
}

// reset readies an element of a slice or array for decoding. It is cleared, so
// that nothing of an earlier document shows through, unless it is a pointer or
// the caller has prepared it.
func reset(elem reflect.Value) {
	if elem.Kind() != reflect.Pointer && !prepared(elem, 16) {
		elem.SetZero()
	}
}

// prepared reports whether an interface within v holds a pointer. Decoding never
// puts one there, so the caller did. The search does not go through pointers,
// and gives up below the given number of levels.
func prepared(v reflect.Value, levels int) bool {
	if levels == 0 {
		return false
	}
	switch v.Kind() {
	case reflect.Interface:
		_, ok := heldPointer(v)
		return ok
	case reflect.Struct:
		for i := range v.NumField() {
			if f := v.Field(i); (f.CanSet() || v.Type().Field(i).Anonymous) && prepared(f, levels-1) {
				return true
			}
		}
	case reflect.Slice, reflect.Array:
		if v.Type().Elem().Kind() == reflect.Uint8 {
			return false
		}
		for i := range v.Len() {
			if prepared(v.Index(i), levels-1) {
				return true
			}
		}
	}
	return false
}
