package client

import (
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/packspec/packspec"
	"github.com/packspec/packspec/fair"
	"github.com/packspec/packspec/internal/report"
)

// history holds the checksums of installed versions, by canonical version.
type history map[fair.Version][]string

func (r Record) history() history {
	h := history{}
	for v, checksums := range r.Checksums {
		h[v.Canonical()] = checksums
	}
	return h
}

// checkUnchanged applies FAIR Core, "Version immutability". It goes by checksum
// alone: real repositories re-sign old releases and rewrite their requirements.
func (c *Client) checkUnchanged(record Record, m *fair.Metadata) error {
	unchecked := record.history()
	for i := range m.Releases {
		r := &m.Releases[i]
		v := r.Version.Canonical()
		known, ok := unchecked[v]
		if !ok {
			continue
		}
		// The artifact that was installed need not be the one that comes first today.
		all := r.Artifacts[fair.PackageArtifact]
		listed := slices.ContainsFunc(all, func(a fair.Artifact) bool { return isKnown(known, a) })
		if usable := c.artifacts(m, r); len(usable) > 0 && !listed {
			if err := compareChecksums(r.Version, known, usable[0].Checksum); err != nil {
				return err
			}
		}
		if r.Err() == nil {
			delete(unchecked, v) // later records of the version do not count
		}
	}
	return nil
}

// checkHistory sets a download against the versions that were installed before.
func (s *step) checkHistory(d fair.Digest) error {
	h, installed := s.before.history(), s.before.floor()
	if err := compareChecksums(s.version, h[s.version.Canonical()], d.Checksums()...); err != nil {
		return err
	}
	if s.mayDowngrade || slices.Contains(h[installed.Canonical()], d.Checksum()) {
		return nil
	}
	// A signature does not cover the version, so a repository could bring an old
	// flaw back under a new number.
	for _, v := range slices.Sorted(maps.Keys(h)) {
		if v.Compare(installed) < 0 && slices.Contains(h[v], d.Checksum()) {
			const msg = "version %s is the very file of version %s, which is lower than the installed %s"
			return report.Errorf(ErrDowngrade, msg, s.version, v, installed)
		}
	}
	return nil
}

// compareChecksums fails if one of now differs from the known checksum of its
// algorithm.
func compareChecksums(v fair.Version, known []string, now ...string) error {
	for _, checksum := range now {
		if was := sameAlgorithm(known, checksum); was != "" && !strings.EqualFold(was, checksum) {
			const msg = "version %s was installed with the checksum %s, but the repository now has %s; " +
				"a published release must never change"
			return packspec.Problems{{
				Code: ErrChanged, Expected: report.Clip(was), Actual: report.Clip(checksum),
				Message: fmt.Sprintf(msg, v, was, report.Quote(checksum)),
			}}
		}
	}
	return nil
}

// sameAlgorithm returns the known checksum that has the algorithm of another, or "".
func sameAlgorithm(known []string, checksum string) string {
	algorithm, _, _ := strings.Cut(checksum, ":")
	for _, k := range known {
		if strings.HasPrefix(k, algorithm+":") {
			return k
		}
	}
	return ""
}
