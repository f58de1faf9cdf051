package main

import (
	"encoding/json"
	"go/ast"
	"go/parser"
	"go/token"
	"go/types"
	"os"
	"path/filepath"
	"reflect"
	"strconv"
	"strings"
	"time"

	"github.com/klauspost/compress/zstd"

	"github.com/packspec/packspec/strictjson"
)

// goDocuments reads, in place, the seven documents with which Go measures its
// own JSON packages, and the struct types that it decodes them into.
func goDocuments() (docs []document, err error) {
	dir := filepath.Join(goSource(), "encoding", "json", "internal", "jsontest")
	source, err := parser.ParseFile(token.NewFileSet(), filepath.Join(dir, "testdata.go"), nil, 0)
	if err != nil {
		return nil, err
	}
	declared := declarations{}
	for node := range ast.Preorder(source) {
		if spec, ok := node.(*ast.TypeSpec); ok {
			declared[spec.Name.Name] = spec.Type
		}
	}
	unzstd := must(zstd.NewReader(nil))
	defer unzstd.Close()
	for _, name := range []string{
		"canada_geometry", "citm_catalog", "golang_source", "string_escaped", "string_unicode", "synthea_fhir", "twitter_status",
	} {
		packed, err := os.ReadFile(filepath.Join(dir, "testdata", name+".json.zst"))
		if err != nil {
			return nil, err
		}
		data := must(unzstd.DecodeAll(packed, nil))
		subject, _, _ := strings.Cut(name, "_")
		t := declared.build(declared[subject+"Root"], depthOf(data))
		docs = append(docs, document{name, data, func() any { return reflect.New(t).Interface() }})
	}
	return docs, nil
}

func depthOf(data []byte) (depth int) {
	for depth = 1; (strictjson.Options{MaxDepth: depth}).Validate(data) != nil; depth++ {
	}
	return depth
}

// declarations are the types of a Go file, by name. Go's package is internal and
// cannot be imported, so its types are built again with reflect.
type declarations map[string]ast.Expr

var namedTypes = map[string]reflect.Type{
	"any": reflect.TypeFor[any](), "bool": reflect.TypeFor[bool](), "string": reflect.TypeFor[string](),
	"int": reflect.TypeFor[int](), "int64": reflect.TypeFor[int64](), "uint64": reflect.TypeFor[uint64](),
	"float64": reflect.TypeFor[float64](), "time.Time": reflect.TypeFor[time.Time](),
	"rawValue": reflect.TypeFor[json.RawMessage](),
}

// build unrolls a recursive type, which reflect cannot make, to the given number of levels.
func (d declarations) build(expr ast.Expr, levels int) reflect.Type {
	if levels < 0 {
		return namedTypes["any"]
	}
	switch expr := expr.(type) {
	case *ast.StarExpr:
		return reflect.PointerTo(d.build(expr.X, levels))
	case *ast.MapType:
		return reflect.MapOf(d.build(expr.Key, levels), d.build(expr.Value, levels-1))
	case *ast.ArrayType:
		if expr.Len == nil {
			return reflect.SliceOf(d.build(expr.Elt, levels-1))
		}
		return reflect.ArrayOf(must(strconv.Atoi(types.ExprString(expr.Len))), d.build(expr.Elt, levels-1))
	case *ast.StructType:
		var fields []reflect.StructField
		for _, f := range expr.Fields.List {
			tag := reflect.StructTag(must(strconv.Unquote(f.Tag.Value)))
			fields = append(fields, reflect.StructField{Name: f.Names[0].Name, Type: d.build(f.Type, levels-1), Tag: tag})
		}
		return reflect.StructOf(fields)
	}
	name := types.ExprString(expr)
	if t, ok := namedTypes[name]; ok {
		return t
	}
	if d[name] == nil {
		panic("Go's test data uses a type that the benchmark does not know: " + name)
	}
	return d.build(d[name], levels)
}
