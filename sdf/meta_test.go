package sdf_test

import (
	"encoding/json"
	"reflect"
	"strings"
	"testing"
	"time"

	"github.com/packspec/packspec/sdf"
)

func TestCheckMeta(t *testing.T) {
	const when, more = "2026-03-15T12:00:00Z", "null,\n"
	for _, c := range []struct{ from, to, want, says string }{
		{`"0.1"`, `"0.0"`, "", ""},
		{`"0.1"`, `"00.01"`, "", ""},
		{`"0.1"`, `"0.10"`, "newer-version :2:18 sdf_version", ""},
		{`"0.1"`, `"1.0"`, "UNSUPPORTED_VERSION :2:18 sdf_version", "1.0"},
		{`"0.1"`, `"99999999999999999999.0", "tags": 1`, "UNSUPPORTED_VERSION :2:18 sdf_version", ""},
		{`"0.1"`, `"1.0.0"`, "INVALID_META :2:18 sdf_version", "MAJOR.MINOR"},
		{`"0.1"`, `"1x1.0"`, "INVALID_META :2:18 sdf_version", ""},
		{`"0.1"`, `0.1`, "INVALID_META :2:18 sdf_version", "string"},
		{testID, strings.ToUpper(testID), "", ""},
		{"-4d6a-", "-7d6a-", "uuid-not-v4 :3:18 document_id", ""},
		{testID, "urn:uuid:" + testID, "INVALID_META :3:18 document_id", "not a UUID"},
		{"Example Ltd", "", "INVALID_META :4:13 issuer", "empty"},
		{`"Example Ltd"`, "null", "INVALID_META :4:13 issuer", ""},
		{`"issuer"`, `"Issuer"`, "INVALID_META :1:1 issuer", "missing"},
		{when, "2026-03-15t12:00:00.564823z", "", ""},
		{when, "2016-12-31T23:59:60Z", "", ""},
		{when, "0001-01-01T00:00:00Z", "", ""},
		{when, "2026-03-15T12:00:00", "INVALID_META :5:17 created_at", "no time zone"},
		{when, "2026-03-15 12:00:00Z", "INVALID_META :5:17 created_at", "RFC 3339"},
		{when, "2026-03-15T12:00:00,5Z", "INVALID_META :5:17 created_at", "RFC 3339"},
		{`"` + when + `"`, "1773576000", "INVALID_META :5:17 created_at", "string"},
		{"null", "7", "INVALID_META :6:26 signature_algorithm", ""},
		{"null", more + `"expires_at": "1999-01-01T00:00:00+01:00", "locale": null, "recipient": "", "tags": []`, "", ""},
		{"null", more + `"expires_at": ""`, "INVALID_META :7:15 expires_at", ""},
		{"null", more + `"expires_at": null`, "INVALID_META :7:15 expires_at", "null"},
		{"null", more + `"recipient": null`, "INVALID_META :7:14 recipient", "null"},
		{"null", more + `"tags": ["a", null]`, "INVALID_META :7:15 tags[1]", ""},
		{"null", more + `"schema_id": "bill.json"`, "INVALID_META :7:14 schema_id", "absolute URI"},
		{"null", more + `"parent_document_id": "", "schema_id": ""`, "INVALID_META :7:23 parent_document_id\nINVALID_META :7:40 schema_id", ""},
		{testMeta, "null", "INVALID_META :1:1", "not null"},
	} {
		t.Run(c.to, func(t *testing.T) {
			text := []byte(strings.Replace(testMeta, c.from, c.to, 1))
			_, problems := sdf.CheckMeta(text)
			expect(t, problems, c.want, c.says)
			m, err := sdf.ParseMeta(text)
			if (err == nil) != (problems.Err() == nil) || (m == nil) == (err == nil) {
				t.Fatalf("ParseMeta: %v, %v", m, err)
			}
			if m != nil {
				checkRoundTrip(t, m, text)
				if err := m.Validate(); (err == nil) != (c.want == "") {
					t.Errorf("Validate: %v", err)
				}
			}
		})
	}
}

// checkRoundTrip requires m, written by encoding/json, to say all that text does.
func checkRoundTrip(t *testing.T, m *sdf.Meta, text []byte) {
	t.Helper()
	decode := func(text []byte) (v any) {
		dec := json.NewDecoder(strings.NewReader(strings.TrimPrefix(string(text), bom)))
		dec.UseNumber()
		must(0, dec.Decode(&v))
		return v
	}
	written := must(json.Marshal(m))
	if got := decode(written); got == nil || !reflect.DeepEqual(got, decode(text)) {
		t.Errorf("%s was written as %s", text, written)
	}
	var again sdf.Meta
	if err := json.Unmarshal(written, &again); err != nil || string(must(json.Marshal(again))) != string(written) {
		t.Errorf("%s was read as %+v, %v", written, again, err)
	}
}

func TestValidateMeta(t *testing.T) {
	expectError(t, new(sdf.Meta).Validate(),
		"INVALID_META  sdf_version\nINVALID_META  document_id\nINVALID_META  issuer\nINVALID_META  created_at", "")

	m, _ := sdf.CheckMeta([]byte(strings.Replace(testMeta, "null", `null, "recipient": null`, 1)))
	expectError(t, m.Validate(), "INVALID_META  recipient", "null")
	m.Recipient = "mended"
	expectError(t, m.Validate(), "", "")
	m.ExpiresAt.Time = created.AddDate(8000, 0, 0)
	expectError(t, m.Validate(), "INVALID_META  expires_at", "four digits")
}

func TestTimestamp(t *testing.T) {
	const spelled = "2026-03-15T13:00:00.000+01:00"
	var ts sdf.Timestamp
	must(0, ts.UnmarshalText([]byte(spelled)))
	if got := must(ts.MarshalText()); !ts.Equal(created) || string(got) != spelled {
		t.Errorf("read as %v, written as %s", ts, got)
	}
	ts.Time = ts.Add(time.Hour).UTC()
	if got := must(ts.MarshalText()); string(got) != "2026-03-15T13:00:00Z" {
		t.Errorf("after a change: %s", got)
	}
	if ts.Time = (time.Time{}); !ts.IsZero() {
		t.Error("a cleared timestamp is not zero")
	}
}
