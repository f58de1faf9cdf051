package fair_test

import (
	"encoding/json"
	"errors"
	"slices"
	"strings"
	"testing"

	"github.com/packspec/packspec/fair"
)

func artifact(members string) string { return release("artifacts", `{"x-a":[{`+members+`}]}`) }

var releaseCases = []struct {
	name, doc string
	want      ruling
}{
	{"minimal", release(), nil},
	{"everything", release("@context", `"https://fair.pm/ns/release/v1"`, "version", `"1.0-rc.1+b"`,
		"requires", `{"env:php":">=8","did:web:a.example":"*"}`, "suggests", `{}`, "compatibility", `{"env:php":"<=8.3"}`,
		"provides", `{"a":"one","b":["one"],"c":[]}`, "auth", `{"type":"oauth2","hint":"h","hint_url":"https://example.com","scopes":["a"]}`,
		"sbom", `{}`, "advisory", `{"severity":"low","summary":"s","identifiers":[{"type":"CVE","value":"1","x":1}]}`,
		"_links", `{"https://fair.pm/rel/package":{"href":"../m.json"}}`, "date", `null`), nil},
	{"advisory list", release("advisory", `[{"severity":"high","summary":"s","affected-versions":"<1"}]`), nil},
	{"single artifact", release("artifacts", `{"package":{`+signed+`}}`), nil},
	{"false is kept", artifact(`"requires-auth":false,"release-asset":false,"width":null`), nil},
	{"not an object", `5`, ruling{"error json-type"}},
	{"null", `null`, ruling{"error json-type"}},
	{"wrong context", release("@context", `"https://fair.pm/ns/metadata/v1"`), ruling{"error context /@context"}},
	{"version missing", release("version", ""), ruling{"error json-missing-member /version"}},
	{"version a number", release("version", "1.0"), ruling{"error json-type /version"}},
	{"version a tag", release("version", `"v1.0"`), ruling{"error version-syntax /version"}},
	{"version of four parts", release("version", `"1.2.3.4"`), ruling{"tolerated version-extra-parts /version"}},
	{"artifacts missing", release("artifacts", ""), ruling{"error json-missing-member /artifacts"}},
	{"artifacts empty", release("artifacts", "{}"), ruling{"error no-artifacts /artifacts"}},
	{"artifacts a list", release("artifacts", "[]"), ruling{"error json-type /artifacts"}},
	{"artifacts only null", release("artifacts", `{"icon":null}`), ruling{"error no-artifacts /artifacts", "tolerated null-member /artifacts/icon"}},
	{"artifact a string", release("artifacts", `{"package":"https://example.com"}`), ruling{"error json-type /artifacts/package"}},
	{"package bare", release("artifacts", `{"package":[{}]}`), ruling{"error json-missing-member /artifacts/package/0/url",
		"warning unsigned /artifacts/package/0/signature", "warning no-checksum /artifacts/package/0/checksum"}},
	{"package with nulls", release("artifacts", `{"package":{"url":"https://example.com","signature":null,"checksum":null}}`), ruling{
		"tolerated null-member /artifacts/package/signature", "warning unsigned /artifacts/package/signature",
		"tolerated null-member /artifacts/package/checksum", "warning no-checksum /artifacts/package/checksum"}},
	{"id repeated", release("artifacts", `{"a":[{"id":"x"},{},{},{"id":"x"}],"b":[{"id":"x"}]}`), ruling{"error duplicate-artifact-id /artifacts/a/3/id"}},
	{"flags not boolean", artifact(`"requires-auth":"yes","release-asset":1`), ruling{
		"error json-type /artifacts/x-a/0/requires-auth", "error json-type /artifacts/x-a/0/release-asset"}},
	{"content type", artifact(`"content-type":"zip"`), ruling{"tolerated content-type-syntax /artifacts/x-a/0/content-type"}},
	{"content type with parameter", artifact(`"content-type":"text/plain; charset=utf-8"`), nil},
	{"signature", artifact(`"signature":"z..."`), ruling{"tolerated signature-syntax /artifacts/x-a/0/signature"}},
	{"checksum", artifact(`"checksum":"md5:00"`), ruling{"tolerated checksum-syntax /artifacts/x-a/0/checksum"}},
	{"custom checksum", artifact(`"checksum":"x-blake3:00"`), ruling{"warning checksum-syntax /artifacts/x-a/0/checksum"}},
	{"PHP maps", release("requires", "[]", "suggests", "[]", "compatibility", "[]", "provides", "[]", "auth", "[]", "sbom", "[]"), ruling{
		"tolerated empty-array-for-object /requires", "tolerated empty-array-for-object /suggests", "tolerated empty-array-for-object /compatibility",
		"tolerated empty-array-for-object /provides", "tolerated empty-array-for-object /auth", "tolerated empty-array-for-object /sbom"}},
	{"nulls", release("requires", "null", "provides", "null", "auth", "null", "advisory", "null"), ruling{
		"tolerated null-member /requires", "tolerated null-member /provides", "tolerated null-member /auth", "tolerated null-member /advisory"}},
	{"provides a list", release("provides", `["a"]`), ruling{"tolerated provides-list /provides"}},
	{"provides numbers", release("provides", `{"a":1,"b":[1]}`), ruling{"error json-type /provides/a", "error json-type /provides/b/0"}},
	{"requires a list", release("requires", `["env:php"]`), ruling{"error json-type /requires"}},
	{"requires null value", release("requires", `{"env:php":null}`), ruling{"error json-type /requires/env:php"}},
	{"requirement keys", release("requires", `{"php":"*"}`, "suggests", `{"env:":"*"}`, "compatibility", `{"did:x":"*"}`), ruling{
		"error requirement-key /requires/php", "error requirement-key /suggests/env:", "error requirement-key /compatibility/did:x"}},
	{"constraint", release("requires", `{"env:php":"=>8"}`), ruling{"tolerated constraint-syntax /requires/env:php"}},
	{"auth without type", release("auth", `{"hint":"h"}`), ruling{"error json-missing-member /auth/type"}},
	{"auth types", release("auth", `{"type":1,"hint":1}`), ruling{"error json-type /auth/type", "error json-type /auth/hint"}},
	{"hint URL a script", release("auth", `{"type":"x-a","hint_url":"javascript:alert(1)"}`), ruling{"tolerated url-syntax /auth/hint_url"}},
	{"sbom a string", release("sbom", `"https://example.com"`), ruling{"error json-type /sbom"}},
	{"sbom format", release("sbom", `{"format":"swid"}`), ruling{"error sbom-format /sbom/format"}},
	{"advisory incomplete", release("advisory", `{"severity":"dire"}`), ruling{
		"tolerated advisory-incomplete /advisory/severity", "tolerated advisory-incomplete /advisory/summary"}},
}

func TestReleaseRules(t *testing.T) {
	for _, tt := range releaseCases {
		t.Run(tt.name, func(t *testing.T) {
			data := withReleases(tt.doc, release("version", `"0.1"`))
			m, problems := fair.CheckMetadata(data)
			for i := range problems {
				problems[i].Path = problems[i].Path[2:] // below /releases/0
			}
			if got := summary(problems); !slices.Equal(got, tt.want.reading()) {
				t.Errorf("CheckMetadata: got %q, want %q", got, tt.want.reading())
			}
			if got, want := summary(problemsOf(t, m.Releases[0].Err())), summary(problems.Errors()); !slices.Equal(got, want) {
				t.Errorf("Err: got %q, want %q", got, want)
			}
			if got := summary(problemsOf(t, m.Releases[0].Validate())); !slices.Equal(got, tt.want.letter()) {
				t.Errorf("Validate: got %q, want %q", got, tt.want.letter())
			}
			if err := m.Releases[1].Err(); err != nil {
				t.Errorf("the other release is disabled: %v", err)
			}
			if _, err := fair.ParseMetadata(data); (err == nil) != (problems.Err() == nil) {
				t.Errorf("ParseMetadata: %v", err)
			}
			roundTrip[fair.Metadata](t, data)
		})
	}
}

func TestStandaloneRelease(t *testing.T) {
	if r, err := fair.ParseRelease([]byte(release())); r != nil || !errors.Is(err, fair.ErrContext) {
		t.Errorf("without a context: %v, %v", r, err)
	}
	doc := []byte(release("@context", `"https://fair.pm/ns/release/v1"`, "artifacts", `{"package":{`+signed+`}}`))
	r, err := fair.ParseRelease(doc)
	if err != nil {
		t.Fatal(err)
	}
	if out, _ := json.Marshal(r); !strings.Contains(string(out), `"package":[{`) {
		t.Errorf("a single artifact is not written as a list: %s", out)
	}
	if err := json.Unmarshal([]byte(release("requires", "1")), r); err == nil {
		t.Error("json.Unmarshal accepted a wrong type")
	}
}

func TestRepositoryRules(t *testing.T) {
	repository := func(changes ...string) string {
		return object([]string{
			"@context", `"https://fair.pm/ns/repository/v1"`, "name", `"R"`, "maintainers", `[{"name":"M"}]`,
			"security", `[{"url":"https://example.com"}]`, "privacy", `"https://example.com/privacy"`,
		}, changes)
	}
	for _, tt := range []struct {
		doc  string
		want ruling
	}{
		{repository("x", "1", "_links", `{"collection":{"href":"packages"}}`), nil},
		{`{}`, ruling{"error context /@context", "error json-missing-member /name", "error json-missing-member /maintainers",
			"error json-missing-member /security", "error json-missing-member /privacy"}},
		{repository("maintainers", "[]", "security", "[]"), ruling{"error json-missing-member /maintainers", "error json-missing-member /security"}},
		{repository("maintainers", "[{}]"), ruling{"error json-missing-member /maintainers/0/name"}},
		{repository("name", "1"), ruling{"error json-type /name"}},
		{repository("privacy", `""`, "_links", "[]"), ruling{"tolerated empty-string /privacy", "tolerated empty-array-for-object /_links"}},
	} {
		r, problems := fair.CheckRepository([]byte(tt.doc))
		if got := summary(problems); !slices.Equal(got, tt.want.reading()) {
			t.Errorf("%s: got %q, want %q", tt.doc, got, tt.want.reading())
		}
		if _, err := fair.ParseRepository([]byte(tt.doc)); (err == nil) != (r != nil) {
			t.Errorf("%s: ParseRepository gave %v", tt.doc, err)
		}
		if r == nil {
			continue
		}
		if got := summary(problemsOf(t, r.Validate())); !slices.Equal(got, tt.want.letter()) {
			t.Errorf("%s: Validate: got %q, want %q", tt.doc, got, tt.want.letter())
		}
		roundTrip[fair.Repository](t, []byte(tt.doc))
	}
}
