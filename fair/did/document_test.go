package did_test

import (
	"bytes"
	"encoding/json"
	"errors"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/packspec/packspec"
	"github.com/packspec/packspec/fair/did"
	"github.com/packspec/packspec/strictjson"
)

var sample = `{
"id": "did:web:a.example",
"verificationMethod": [
{"id": "did:web:a.example#fair_1", "type": "Multikey", "publicKeyMultibase": "` + edKey.PublicKey().String() + `"}
], "service": [
{"id": "#r", "type": "FairPackageManagementRepo", "serviceEndpoint": "https://a.example/m"}
]}`

func sameJSON(t *testing.T, got, want []byte) {
	t.Helper()
	var values [2]any
	for i, data := range [][]byte{got, want} {
		d := json.NewDecoder(bytes.NewReader(data))
		d.UseNumber()
		if err := d.Decode(&values[i]); err != nil {
			t.Fatal(err)
		}
	}
	if !reflect.DeepEqual(values[0], values[1]) {
		t.Errorf("got %s, want %s", got, want)
	}
}

func TestCheckDocument(t *testing.T) {
	const noKey = "error no-signing-key /verificationMethod 3"
	const badURL = "error no-repository /service/0/serviceEndpoint 6"
	key := edKey.PublicKey().String()
	for _, tt := range []struct{ name, old, new, want string }{
		{"as it is", "", "", ""},
		{"relative key id", "did:web:a.example#", "#", ""},
		{"foreign methods", `Method": [`, `Method": [{"id": "#fair_j", "type": "JsonWebKey", "publicKeyJwk": {"n": 1e400}},`, ""},
		{"foreign services", `"service": [`, `"service": [{"id": "", "type": ["A"], "serviceEndpoint": {"origins": []}},`, ""},
		{"list of types", `"FairPackageManagementRepo"`, `["A", "FairPackageManagementRepo"]`, ""},
		{"the first repository counts", `/m"}`, `/m"}, {"type": "FairPackageManagementRepo", "serviceEndpoint": ""}`, ""},
		{"empty members", `{`, `{"alsoKnownAs": [], "@context": [{}], "x": 0,`, ""},
		{"null member", `{`, `{"alsoKnownAs": null,`, "warning null-member /alsoKnownAs 1"},
		{"loose fragment", "#fair_1", "#fairpm", "warning key-id-prefix /verificationMethod/0/id 4"},
		{"no Ed25519 key", key, k256Key.PublicKey().String(), "warning no-ed25519-key /verificationMethod 3"},
		{"other fragment", "#fair_1", "#atproto", noKey},
		{"key of another DID", "a.example#", "b.example#", noKey},
		{"other key type", `"Multikey"`, `"multikey"`, noKey},
		{"damaged key", key, key[:40], noKey + "; warning key-syntax /verificationMethod/0/publicKeyMultibase 4"},
		{"private key", key, edKey.Secret(), noKey + "; warning key-syntax /verificationMethod/0/publicKeyMultibase 4"},
		{"no repository", "FairPackage", "Other", "error no-repository /service 5"},
		{"relative endpoint", "https://a.example", "", badURL},
		{"other scheme", "https:", "ftp:", badURL},
		{"endpoint is a list", `"https://a.example/m"`, `["https://a.example/m"]`, badURL},
		{"id is no DID", `"did:web:a.example"`, `"a"`, "error did-syntax /id 2; " + noKey},
		{"id is missing", `"id"`, `"ID"`, "error " + strictjson.ErrMissing.Name + " /id 1; " + noKey},
		{"wrong type", `{`, `{"alsoKnownAs": "a",`, "error " + strictjson.ErrType.Name + " /alsoKnownAs 1"},
		{"service is no object", `"service": [`, `"service": [1,`, "error " + strictjson.ErrType.Name + " /service/0 5"},
	} {
		t.Run(tt.name, func(t *testing.T) {
			data := []byte(strings.Replace(sample, tt.old, tt.new, 1))
			d, problems := did.CheckDocument(data)
			if got := summary(problems); got != tt.want {
				t.Errorf("got %q, want %q", got, tt.want)
			}
			if _, err := did.ParseDocument(data); (err != nil) != strings.Contains(tt.want, "error") {
				t.Errorf("ParseDocument: %v", err)
			}
			if problems.Err() != nil {
				return
			}
			if err := d.Validate(); (err != nil) != (tt.want != "") {
				t.Errorf("Validate: %v", err)
			}
			var viaStd did.Document
			if err := json.Unmarshal(data, &viaStd); err != nil || !reflect.DeepEqual(&viaStd, d) {
				t.Errorf("encoding/json reads %+v, %v", viaStd, err)
			}
			sameJSON(t, must(json.Marshal(d)), data)
		})
	}
}

func TestDocumentAsSaved(t *testing.T) {
	padded := sample + strings.Repeat(" ", did.DefaultMaxSize-len(sample))
	for text, want := range map[string]string{
		strings.ReplaceAll(sample, "\n", "\r\n"): "",
		"\ufeff" + sample:                        "warning byte-order-mark  1",
		"\xff\xfe" + strings.Join(strings.Split(sample, ""), "\x00") + "\x00": "error json-encoding  1",
		padded: "",
	} {
		d, problems := did.CheckDocument([]byte(text))
		if got := summary(problems); got != want || problems.Err() == nil && !reflect.DeepEqual(d, must(did.ParseDocument([]byte(sample)))) {
			t.Errorf("%.20q: got %q and %+v, want %q", text, got, d, want)
		}
	}
	tooLong := []byte(padded + " ")
	if _, err := did.ParseDocument(tooLong); !errors.Is(err, strictjson.ErrLimit) {
		t.Errorf("past the limit: %v", err)
	}
	if _, err := did.VerifyLog(t.Context(), genesis.DID(), tooLong); !errors.Is(err, strictjson.ErrLimit) {
		t.Errorf("a log past the limit: %v", err)
	}
	if _, err := (did.Options{MaxSize: len(tooLong)}).ParseDocument(tooLong); err != nil {
		t.Errorf("with a higher limit: %v", err)
	}
}

func TestNewDocument(t *testing.T) {
	key := edKey.PublicKey()
	d := must(did.ParseDocument(must(json.Marshal(did.NewDocument("did:web:a.example", "https://a.example/m", key)))))
	want := []did.SigningKey{{ID: "did:web:a.example#" + key.Fragment(), Key: key}}
	if !slices.Equal(d.SigningKeys(), want) || must(d.RepositoryURL()) != "https://a.example/m" || d.Validate() != nil {
		t.Errorf("got %+v", d)
	}
	if _, err := new(did.Document).RepositoryURL(); !errors.Is(err, did.ErrNoRepository) {
		t.Errorf("an empty document: %v", err)
	}
}

func TestManyFaultsAreCapped(t *testing.T) {
	if testing.Short() {
		t.Skip("a million faults")
	}
	d := &did.Document{VerificationMethods: slices.Repeat([]did.VerificationMethod{{ID: "#fair", Type: "Multikey"}}, 1_000_000)}
	ps, _ := errors.AsType[packspec.Problems](d.Validate())
	if len(ps) > packspec.MaxProblems+10 || !errors.Is(ps, packspec.ErrTooManyProblems) {
		t.Errorf("got %d problems", len(ps))
	}
}

func FuzzDocument(f *testing.F) {
	f.Add([]byte(sample))
	f.Add([]byte("t"))
	f.Add([]byte(strings.Replace(sample, `"service": [`, `"@context":null,"alsoKnownAs":[],"x":1.0,"service":[{"type":["a"],"id":""},`, 1)))
	f.Fuzz(func(t *testing.T, data []byte) {
		d, err := did.ParseDocument(data)
		if err != nil {
			if _, ok := errors.AsType[packspec.Problems](err); !ok {
				t.Fatalf("%v is not a list of problems", err)
			}
			return
		}
		if _, err := d.RepositoryURL(); err != nil || len(d.SigningKeys()) == 0 {
			t.Fatalf("a valid document is of no use: %v", err)
		}
		sameJSON(t, must(json.Marshal(d)), bytes.TrimPrefix(data, []byte("\ufeff")))
	})
}
