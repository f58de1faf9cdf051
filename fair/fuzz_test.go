package fair_test

import (
	"bytes"
	"encoding/json"
	"regexp"
	"slices"
	"testing"

	"github.com/github/go-spdx/v2/spdxexp"

	"github.com/packspec/packspec"
	"github.com/packspec/packspec/fair"
)

func FuzzDocuments(f *testing.F) {
	for _, tt := range metadataCases {
		f.Add([]byte(tt.doc))
	}
	for _, tt := range releaseCases {
		f.Add(withReleases(tt.doc, release()))
	}
	f.Add([]byte(release("@context", `"https://fair.pm/ns/release/v1"`)))
	f.Add([]byte(`{"@context":"https://fair.pm/ns/repository/v1","name":"","maintainers":[{"name":"M"}],"security":[{}],"privacy":"a:b"}`))
	f.Fuzz(func(t *testing.T, data []byte) {
		data = bytes.TrimLeft(data, "\ufeff") // encoding/json takes none
		if r, _ := fair.CheckRelease(data); r != nil {
			roundTrip[fair.Release](t, data)
		}
		if r, _ := fair.CheckRepository(data); r != nil {
			roundTrip[fair.Repository](t, data)
		}
		m, problems := fair.CheckMetadata(data)
		for _, p := range problems {
			if p.Message == "" || p.Line == 0 && p.Code != packspec.ErrTooManyProblems && len(p.Path) > 0 {
				t.Errorf("no message or no place: %+v", p)
			}
		}
		if m == nil {
			if problems.Err() == nil {
				t.Fatal("refused without an error")
			}
			return
		}
		roundTrip[fair.Metadata](t, data)
		disabled := slices.ContainsFunc(m.Releases, func(r fair.Release) bool { return r.Err() != nil })
		if disabled != (problems.Err() != nil) || disabled && m.Validate() == nil {
			t.Errorf("disabled is %v, errors are %v, Validate gives %v", disabled, problems.Err(), m.Validate())
		}
		// Writing changes no verdict.
		out, _ := json.Marshal(m)
		if again, more := fair.CheckMetadata(out); again == nil || len(more.Errors()) != len(problems.Errors()) {
			t.Errorf("read with %v, but once written with %v", problems, more)
		}
		if r, err := m.Select(fair.Criteria{}); err == nil && (r.Err() != nil || r.Version.Compare(m.Latest().Version) > 0) {
			t.Errorf("selected %+v", r)
		}
	})
}

// versionGrammar is the specification's ABNF, with any count of numbers.
var versionGrammar = regexp.MustCompile(`^\d+(\.\d+)*(-[A-Za-z\d-]+(\.[A-Za-z\d-]+)*)?(\+[A-Za-z\d-]+(\.[A-Za-z\d-]+)*)?$`)

func FuzzVersions(f *testing.F) {
	f.Add("1.0.0-rc.1", "01.0+b", "1.0.0.1", ">=1 <2, !=1.5 || ^0.2")
	f.Fuzz(func(t *testing.T, x, y, z, text string) {
		a, b, c := fair.Version(x), fair.Version(y), fair.Version(z)
		if a.IsValid() != (versionGrammar.MatchString(x) && len(x) <= fair.MaxVersionLength) {
			t.Errorf("%q: valid is %v", a, a.IsValid())
		}
		order := a.Compare(b)
		if order != -b.Compare(a) || (order == 0) != (a.Canonical() == b.Canonical()) || order <= 0 && b.Compare(c) <= 0 && a.Compare(c) > 0 {
			t.Errorf("%q, %q and %q are not in a total order", a, b, c)
		}
		if a.IsValid() && b.IsValid() && fair.Constraint("<"+y).Allows(a) != (order < 0) {
			t.Errorf("<%s disagrees with Compare on %q", b, a)
		}
		k := fair.Constraint(text)
		if k.Validate() == nil && len(k) < fair.MaxConstraintLength/3 &&
			((k+" || "+k).Allows(a) != k.Allows(a) || (k+",*").Allows(a) != k.Allows(a)) {
			t.Errorf("%q changes its verdict on %q", k, a)
		}
	})
}

// plainExpression is where go-spdx and SPDX 3.0.1 agree on the grammar.
var plainExpression = regexp.MustCompile(`^(\(|\)| AND | OR |MIT|ISC)+$`)

func FuzzLicense(f *testing.F) {
	for _, seed := range []string{"(MIT OR ISC) AND MIT", "GPLv2 or later", "GPL-2.0+ WITH DocumentRef-a:AdditionRef-b"} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, text string) {
		l := fair.License(text)
		valid := l.Validate() == nil
		if s := l.Suggest(); s != "" && (valid || s.Validate() != nil) {
			t.Errorf("%q has the suggestion %q", l, s)
		}
		if valid && l != fair.Proprietary && ("("+l+") AND "+l).Validate() != nil {
			t.Errorf("%q does not compose", l)
		}
		if valid && len(text) < 100 && plainExpression.MatchString(text) {
			if ok, _ := spdxexp.ValidateLicenses([]string{text}); !ok {
				t.Errorf("go-spdx refuses %q", l)
			}
		}
	})
}

func FuzzVerifyArtifact(f *testing.F) {
	original := []byte("content")
	doc, a := signedArtifact(f, original)
	f.Add(original, a.Signature, a.Checksum)
	f.Add(original, a.Signature, "")
	f.Fuzz(func(t *testing.T, content []byte, signature, checksum string) {
		err := fair.VerifyArtifact(doc, fair.Artifact{Signature: signature, Checksum: checksum}, bytes.NewReader(content))
		if problemsOf(t, err) == nil && (!bytes.Equal(content, original) || signature != a.Signature) {
			t.Errorf("%q verifies with the signature %q", content, signature)
		}
	})
}
