package describe

import (
	"errors"
	"fmt"
	"math/big"
	"reflect"
	"slices"
	"strconv"
	"strings"

	"github.com/packspec/packspec/internal/lazy"
	"github.com/packspec/packspec/internal/syntax"
	"github.com/packspec/packspec/sdf/internal/schema"
	"github.com/packspec/packspec/sdf/internal/tree"
)

// A rule turns a tag into the keyword of the same name.
type rule struct {
	tag string
	// about is the type that the keyword constrains. On a slice, array or map
	// that is not of that type, the tag goes to the elements.
	about string
	set   func(s *draft, keyword, text string) error
}

// The values of about that are no JSON type.
const (
	theField = ""
	anyLeaf  = "value"
)

var rules = []rule{
	{"title", theField, setText}, {"jsonschema", theField, setDescription}, {"description", theField, setText},
	{"minimum", "number", setBound}, {"exclusiveMinimum", "number", setBound}, {"multipleOf", "number", setStep},
	{"maximum", "number", setBound}, {"exclusiveMaximum", "number", setBound},
	{"minLength", "string", setCount}, {"maxLength", "string", setCount}, {"pattern", "string", setText},
	{"format", anyLeaf, setFormat}, {"enum", anyLeaf, setEnum},
	{"minItems", "array", setCount}, {"maxItems", "array", setCount}, {"uniqueItems", "array", setFlag},
	{"minProperties", "object", setCount}, {"maxProperties", "object", setCount},
}

// apply adds the keywords that a field's tags call for.
func (s *draft) apply(tags reflect.StructTag) error {
	if err := checkSpelling(tags); err != nil {
		return err
	}
	for _, r := range rules {
		text, found := tags.Lookup(r.tag)
		if !found {
			continue
		}
		target := s
		for r.about != theField && target.element != nil && !target.mayBe(r.about) {
			target = target.element
		}
		if r.about != theField && r.about != anyLeaf && !target.mayBe(r.about) {
			return fmt.Errorf("the tag %s is for %ss, and cannot apply to %s", r.tag, r.about, target.what())
		}
		if err := r.set(target, r.tag, text); err != nil {
			return fmt.Errorf("the tag %s:%q %w", r.tag, text, err)
		}
		if err := target.checkRanges(); err != nil {
			return err
		}
	}
	return nil
}

// applyOwn is like apply for the tags of a field named _, which are about its struct.
func (s *draft) applyOwn(tags reflect.StructTag, isRoot bool) error {
	for _, name := range []string{"id", "$id"} {
		switch id, found := tags.Lookup(name); {
		case !found:
		case !isRoot:
			const msg = "the tag %s names a whole schema, and cannot apply to a part; put it in a struct that embeds this one"
			return fmt.Errorf(msg, name)
		case !syntax.URI(id) || strings.Contains(id, "#"):
			return fmt.Errorf("the tag %s:%q must be an absolute URI without a fragment", name, id)
		default:
			s.Set("$id", tree.NewString(id))
		}
	}
	return s.apply(tags)
}

var tagPair = lazy.Regexp(`^ *([^ :"]+):("(\\.|[^"\\])*")`)

// checkSpelling refuses a tag of ours that reflect would pass over: one in
// another letter case, or in a string that Go cannot read.
func checkSpelling(tags reflect.StructTag) error {
	fold := strings.NewReplacer("_", "", "-", "")
	for rest := string(tags); strings.TrimSpace(rest) != ""; {
		pair := tagPair().FindStringSubmatch(rest)
		for _, r := range rules {
			_, readable := tags.Lookup(r.tag)
			switch {
			case pair == nil && strings.Contains(rest, r.tag+":"), pair != nil && strings.HasSuffix(pair[1], ","+r.tag):
				return fmt.Errorf(`the tag %s cannot be read: tags have the form name:"value", with spaces between them`, r.tag)
			case pair == nil || !strings.EqualFold(fold.Replace(pair[1]), r.tag):
			case pair[1] != r.tag:
				return fmt.Errorf("the tag %s must be spelled %s", pair[1], r.tag)
			case !readable:
				return fmt.Errorf(`the tag %s is not a Go string: write each backslash twice, as in "^\\d+$"`, r.tag)
			}
		}
		if pair == nil {
			break
		}
		rest = rest[len(pair[0]):]
	}
	return nil
}

func (s *draft) mayBe(name string) bool {
	return s.types == nil || slices.Contains(s.types, name) || name == "number" && slices.Contains(s.types, "integer")
}

func (s *draft) what() string { return "a value of type " + s.types[len(s.types)-1] }

func setText(s *draft, keyword, text string) error {
	if text != "" {
		s.Set(keyword, tree.NewString(text))
	}
	return nil
}

// setDescription takes the tag as jsonschema-go does.
func setDescription(s *draft, _, text string) error {
	if first, _, _ := strings.Cut(text, " "); strings.Contains(first, "=") {
		return errors.New(`is a description, and takes no keywords; give each a tag of its own, such as minimum:"1"`)
	}
	return setText(s, "description", text)
}

func setFormat(s *draft, keyword, text string) error {
	switch own := s.Get(keyword); {
	case schema.FormatTest(text) == nil: // a mere annotation, such as int64
		if own != nil && text != "" {
			return fmt.Errorf("cannot apply to a type that is written as a %s", own.Text)
		}
	case !s.mayBe("string"):
		return errors.New("is for strings, and cannot apply to " + s.what())
	case own != nil && own.Text != text:
		const msg = "cannot apply to a type that is written as a %s; a day is an sdf.Date, and an instant a time.Time"
		return fmt.Errorf(msg, own.Text)
	}
	return setText(s, keyword, text)
}

func setFlag(s *draft, keyword, text string) error {
	if text != "true" && text != "false" {
		return errors.New("must be true or false")
	}
	s.Set(keyword, tree.NewBoolean(text == "true"))
	return nil
}

func setCount(s *draft, keyword, text string) error {
	if n, err := strconv.Atoi(text); err != nil || n < 0 || strconv.Itoa(n) != text {
		return errors.New("must be a whole number of 0 or more")
	}
	// A count says nothing about null, so a nil slice would pass for one that has items.
	if s.nilable && strings.HasPrefix(keyword, "min") && text != "0" {
		s.types, s.isRef = s.types[len(s.types)-1:], false
	}
	return setBound(s, keyword, text)
}

// setBound keeps the type's own bound if that is the tighter one.
func setBound(s *draft, keyword, text string) error {
	bound := parseNumber(text)
	if bound == nil {
		return errors.New("must be a JSON number")
	}
	if own := s.Get(keyword); own == nil || (bound.Cmp(parseNumber(own.Text)) > 0) == strings.HasPrefix(keyword, "min") {
		s.Set(keyword, tree.NewNumber(text))
	}
	return nil
}

func setStep(s *draft, keyword, text string) error {
	if step := parseNumber(text); step == nil || step.Sign() <= 0 {
		return errors.New("must be a JSON number above 0")
	}
	s.Set(keyword, tree.NewNumber(text))
	return nil
}

var jsonNumber = lazy.Regexp(`^-?(0|[1-9]\d*)(\.\d+)?([eE][+-]?\d{1,3})?$`)

// parseNumber returns nil for anything but a JSON number.
func parseNumber(text string) *big.Rat {
	if !jsonNumber().MatchString(text) {
		return nil
	}
	n, _ := new(big.Rat).SetString(text)
	return n
}

// checkRanges refuses bounds that leave no value between them.
func (s *draft) checkRanges() error {
	for _, pair := range [][2]string{
		{"minimum", "maximum"}, {"minimum", "exclusiveMaximum"},
		{"exclusiveMinimum", "maximum"}, {"exclusiveMinimum", "exclusiveMaximum"},
		{"minLength", "maxLength"}, {"minItems", "maxItems"}, {"minProperties", "maxProperties"},
	} {
		low, high := s.Get(pair[0]), s.Get(pair[1])
		if low == nil || high == nil {
			continue
		}
		order := parseNumber(low.Text).Cmp(parseNumber(high.Text))
		if order > 0 || order == 0 && strings.Contains(pair[0]+pair[1], "exclusive") {
			return fmt.Errorf("no value has both %s %s and %s %s", pair[0], low.Text, pair[1], high.Text)
		}
	}
	return nil
}

// setEnum takes values with commas between them, or a JSON array.
func setEnum(s *draft, keyword, text string) error {
	room := len(text) + 1
	values, err := tree.Parse(&tree.Source{Text: []byte(text)}, &room)
	if err != nil && strings.HasPrefix(text, "[") {
		return errors.New("starts as a JSON array, but is none; leave out the brackets, or quote each string")
	}
	if !values.Is(tree.Array) {
		values = tree.NewArray()
		for word := range strings.SplitSeq(text, ",") {
			values.Items = append(values.Items, s.literal(strings.TrimSpace(word)))
		}
	}
	if text == "" || len(values.Items) == 0 {
		return errors.New("must list some values")
	}
	for _, v := range values.Items {
		if !s.admits(v) {
			return fmt.Errorf("lists %s, which is not %s", v.Compact(), s.what())
		}
	}
	// A nil pointer stays valid.
	isNull := func(v *tree.Value) bool { return v.Is(tree.Null) }
	if len(s.types) == 2 && s.mayBe("null") && !slices.ContainsFunc(values.Items, isNull) {
		values.Items = append(values.Items, tree.NewNull())
	}
	s.Set(keyword, values)
	return nil
}

// literal reads a word as a number or a boolean if s takes those, else as a string.
func (s *draft) literal(word string) *tree.Value {
	switch {
	case s.mayBe("number") && parseNumber(word) != nil:
		return tree.NewNumber(word)
	case s.mayBe("boolean") && (word == "true" || word == "false"):
		return tree.NewBoolean(word == "true")
	}
	return tree.NewString(word)
}

func (s *draft) admits(v *tree.Value) bool {
	if v.Is(tree.Number) && slices.Contains(s.types, "integer") {
		n := parseNumber(v.Text)
		return n != nil && n.IsInt()
	}
	return s.mayBe(v.Kind.String())
}
