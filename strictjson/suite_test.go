package strictjson_test

import (
	"errors"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/packspec/packspec/internal/corpus"
	"github.com/packspec/packspec/strictjson"
)

// TestJSONTestSuite runs Nicolas Seriot's JSONTestSuite. Of the files whose
// verdict it leaves open, we accept numbers of any size and deep nesting below
// the limit, and refuse all broken Unicode and all encodings but UTF-8.
func TestJSONTestSuite(t *testing.T) {
	files, err := filepath.Glob(filepath.Join(corpus.Path(t, "json/test_parsing"), "*.json"))
	if err != nil || len(files) < 300 {
		t.Fatalf("found %d files: %v", len(files), err)
	}
	for _, file := range files {
		name := filepath.Base(file)
		data, err := os.ReadFile(file)
		if err != nil {
			t.Fatal(err)
		}
		duplicate := strings.HasPrefix(name, "y_object_duplicated_key")
		accept := name[0] == 'y' && !duplicate || strings.HasPrefix(name, "i_number_") || name == "i_structure_500_nested_arrays.json"
		for _, err := range []error{strictjson.Validate(data), strictjson.Unmarshal(data, new(any))} {
			if accept != (err == nil) || duplicate && !errors.Is(err, strictjson.ErrDuplicateKey) {
				t.Errorf("%s: got %v, want accepted = %v", name, err, accept)
			}
		}
	}
}
