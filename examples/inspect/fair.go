package main

import (
	"cmp"

	"github.com/packspec/packspec/fair"
	"github.com/packspec/packspec/fair/did"
)

func checkFAIRMetadata(res *result, data []byte) {
	var m *fair.Metadata
	if m, res.problems = fair.CheckMetadata(data); m == nil {
		return
	}
	res.notef("%s (%s), %s", cmp.Or(m.Name, m.Slug, "package"), m.Type, m.ID)
	if latest := m.Latest(); latest != nil {
		res.notef("%s; the latest is %s", count(len(m.Releases), "release"), latest.Version)
	} else {
		res.notef("%s; none is usable and stable", count(len(m.Releases), "release"))
	}
}

func checkFAIRRelease(res *result, data []byte) {
	var r *fair.Release
	if r, res.problems = fair.CheckRelease(data); r != nil {
		res.notef("version %s, %s", r.Version, count(len(r.Artifacts[fair.PackageArtifact]), "package artifact"))
	}
}

func checkFAIRRepository(res *result, data []byte) {
	var r *fair.Repository
	if r, res.problems = fair.CheckRepository(data); r != nil {
		res.notef("%s, %s", r.Name, count(len(r.Maintainers), "maintainer"))
	}
}

func checkDIDDocument(res *result, data []byte) {
	var doc *did.Document
	if doc, res.problems = did.CheckDocument(data); doc == nil {
		return
	}
	res.notef("%s, %s", doc.ID, count(len(doc.SigningKeys()), "signing key"))
	if url, err := doc.RepositoryURL(); err == nil {
		res.notef("repository %s", url)
	}
}
