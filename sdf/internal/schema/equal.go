package schema

import (
	"bytes"
	"context"
	"encoding/binary"
	"slices"
	"strings"
)

// Equal reports whether two texts are JSON, and are shown to have one value. A
// number with an absurd exponent equals no other.
func Equal(x, y []byte) bool {
	b := newBudget(context.Background(), compileSteps)
	var keys [2][]byte
	for i, text := range [][]byte{x, y} {
		doc, err := readDocument(b.ctx, text)
		if err != nil {
			return false
		}
		keys[i] = doc.appendKey(nil, root, b)
	}
	return b.err == nil && bytes.Equal(keys[0], keys[1])
}

// appendKey appends bytes that are the same for two values exactly when JSON
// Schema calls them equal (core §4.2.2): 1.0 is 1, and the order of members
// does not matter.
func (d *document) appendKey(key []byte, v value, b *budget) []byte {
	if !b.spend(2) {
		return key
	}
	key = append(key, byte(d.kind(v)))
	switch d.kind(v) {
	case kindArray:
		key = binary.AppendUvarint(key, uint64(d.length(v)))
		for _, item := range d.items(v) {
			key = d.appendKey(key, item, b)
		}
		return key
	case kindObject:
		key = binary.AppendUvarint(key, uint64(d.length(v)))
		for _, member := range d.sortedMembers(v, b) {
			key = d.appendKey(appendText(key, d.name(member), b), member, b)
		}
		return key
	case kindNumber:
		n := b.decimal(d.scalar(v))
		key = binary.AppendVarint(append(key, byte(n.sign)), n.exponent)
		return appendText(key, n.digits, b)
	default:
		return appendText(key, d.scalar(v), b)
	}
}

func appendText(key []byte, text string, b *budget) []byte {
	b.spendOn(text, 1)
	return append(binary.AppendUvarint(key, uint64(len(text))), text...)
}

func (d *document) sortedMembers(object value, b *budget) []value {
	members := make([]value, 0, d.length(object))
	for _, v := range d.members(object) {
		members = append(members, v)
	}
	slices.SortFunc(members, func(x, y value) int {
		if !b.spend(2) {
			return 0
		}
		return strings.Compare(d.name(x), d.name(y))
	})
	return members
}
