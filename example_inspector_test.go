package packspec_test

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"log"
	"net/http"
	"net/http/httptest"
	"os"
	"strings"

	"github.com/packspec/packspec"
	"github.com/packspec/packspec/fair"
	"github.com/packspec/packspec/pspf"
	"github.com/packspec/packspec/sdf"
	"github.com/packspec/packspec/strictjson"
)

// Take any file, and say what it is and what is wrong where.
func ExampleInspector() {
	ctx := context.Background()
	file := strings.NewReader(`{"format_version": "2025.0.0", "slots": [],
  "package": {"name": "My App", "version": "1.0.0"}}`)

	in := packspec.Inspector{Formats: []packspec.Format{pspf.Format, sdf.Format, fair.Format}}
	report, err := in.Inspect(ctx, "app.json", file, file.Size())
	if err != nil {
		log.Fatal(err) // a failed read, not a bad file
	}
	if err := report.WriteText(os.Stdout); err != nil {
		log.Fatal(err)
	}
	// Output:
	// app.json: invalid pspf-metadata, 1 error
	//   My App 1.0.0, 0 slots
	// app.json:2:23: error ERROR_INVALID_PATTERN (1102): package.name: "My App" must be lower-case letters, digits, _ and -, starting with a letter or digit
	//     "package": {"name": "My App", "version": "1.0.0"}}
	//                         ^
}

// An upload handler answers with the report as JSON.
func ExampleInspector_upload() {
	in := packspec.Inspector{Formats: []packspec.Format{sdf.Format}, MaxUnpackedSize: 20 << 20}
	handler := func(w http.ResponseWriter, r *http.Request) {
		data, err := io.ReadAll(http.MaxBytesReader(w, r.Body, 10<<20))
		if err != nil {
			http.Error(w, "the upload failed, or is too large", http.StatusBadRequest)
			return
		}
		report, err := in.Inspect(r.Context(), "upload", bytes.NewReader(data), int64(len(data)))
		if err != nil {
			http.Error(w, "the file could not be checked", http.StatusInternalServerError)
			return
		}
		w.Header().Set("Content-Type", "application/json")
		if !report.Valid() {
			w.WriteHeader(http.StatusUnprocessableEntity)
		}
		if err := json.NewEncoder(w).Encode(report); err != nil {
			log.Print(err)
		}
	}

	answer := httptest.NewRecorder()
	handler(answer, httptest.NewRequest(http.MethodPost, "/", strings.NewReader("hello")))
	fmt.Println(answer.Code, answer.Body)
	// Output: 422 {"file":"upload","format":"unknown","valid":false,"signature":"none","problems":[{"severity":"error","code":"unknown-format","message":"the file is of no known format"}]}
}

// A program adds a format of its own: here, a file of settings.
func ExampleFormat() {
	settings := packspec.Format{
		Names: []string{"settings"},
		Detect: func(x *packspec.Inspection) (string, packspec.Match, error) {
			if bytes.Contains(x.Head, []byte(`"listen"`)) {
				return "settings", packspec.MatchContent, nil
			}
			return "", 0, nil
		},
		Check: func(_ context.Context, x *packspec.Inspection) error {
			text, err := x.Prefix(strictjson.DefaultMaxSize + 1) // enough for the decoder to refuse a larger file
			if err != nil {
				return err
			}
			x.Report.Sources = map[string][]byte{"": text}
			var s struct {
				Listen uint16 `json:"listen"`
			}
			return strictjson.Unmarshal(text, &s)
		},
	}
	in := packspec.Inspector{Formats: []packspec.Format{pspf.Format, settings}}

	file := strings.NewReader(`{"listen": "80"}`)
	report, err := in.Inspect(context.Background(), "server.json", file, file.Size())
	if err != nil {
		log.Fatal(err)
	}
	if err := report.WriteText(os.Stdout); err != nil {
		log.Fatal(err)
	}
	// Output:
	// server.json: invalid settings, 1 error
	// server.json:1:12: error json-type: listen: expected an integer, found a string
	//     {"listen": "80"}
	//                ^
}

// Any list of problems can be shown with its source, or sent as JSON.
func ExampleReport() {
	text := []byte(`{"a": 1, "a": 2}`)
	problems, _ := errors.AsType[packspec.Problems](strictjson.Validate(text))
	report := packspec.Report{File: "a.json", Problems: problems, Sources: map[string][]byte{"": text}}
	if err := report.WriteText(os.Stdout); err != nil {
		log.Fatal(err)
	}
	// Output:
	// a.json: invalid, 1 error
	// a.json:1:10: error json-duplicate-key: a: duplicate key "a": readers would disagree on its value; keep only one
	//     {"a": 1, "a": 2}
	//              ^
}
