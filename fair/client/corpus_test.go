package client_test

import (
	"encoding/json"
	"errors"
	"os"
	"path/filepath"
	"regexp"
	"testing"

	"github.com/packspec/packspec/fair"
	"github.com/packspec/packspec/fair/client"
	"github.com/packspec/packspec/fair/did"
	"github.com/packspec/packspec/internal/corpus"
)

const corpusID did.DID = "did:plc:wcpw6qbog6qpnjhdo43t6mhs"

type corpusCases struct {
	Install []struct {
		DID, Metadata, Artifact, Result string
		Version                         fair.Constraint
	}
	Update []struct {
		Installed struct {
			Version  fair.Version
			Checksum string
		}
		Metadata, Result string
		To               fair.Version
	}
}

var corpusResults = map[string]error{
	"checksum-mismatch": fair.ErrChecksum, "bad-signature": fair.ErrSignature, "unsigned": fair.ErrUnsigned,
	"id-mismatch": client.ErrIDMismatch, "checksum-changed": client.ErrChanged,
}

func readCases(t *testing.T) (cases corpusCases) {
	must(0, json.Unmarshal(corpus.Read(t, "fair/expected.json"), &cases))
	return cases
}

// corpusWorld serves files of the corpus, with every address that a client
// would fetch turned into one on the loopback server.
func corpusWorld(t *testing.T, document, metadata, artifact string) *world {
	w := newWorld(t)
	redirect := func(name, member, path string) []byte {
		address := regexp.MustCompile(`"` + member + `":\s*"[^"]*"`)
		return address.ReplaceAllLiteral(corpus.Read(t, "fair/"+name), []byte(`"`+member+`":"`+w.URL+path+`"`))
	}
	w.serve("/"+string(corpusID), redirect(document, "serviceEndpoint", "/metadata"))
	w.serve("/metadata", redirect(metadata, "url", "/artifact"))
	w.serve("/artifact", corpus.Read(t, "fair/"+artifact))
	return w
}

func TestCorpusInstall(t *testing.T) {
	for _, tt := range readCases(t).Install {
		w := corpusWorld(t, tt.DID, tt.Metadata, tt.Artifact)
		p := &pkg{Metadata: fair.Metadata{ID: corpusID}}
		if tt.Result != "ok" {
			_ = w.refuses(p, tt.Version, corpusResults[tt.Result])
		} else if _, err := os.Stat(filepath.Join(w.mustInstall(p, tt.Version).Dir, "readme.txt")); err != nil {
			t.Errorf("%+v: %v", tt, err)
		}
	}
}

func TestCorpusUpdate(t *testing.T) {
	for _, tt := range readCases(t).Update {
		w := corpusWorld(t, "signed/did.json", tt.Metadata, "signed/hello-fair-1.1.0.zip")
		w.opts.Store = &client.FileStore{Name: filepath.Join(t.TempDir(), "state.json")}
		v := tt.Installed.Version
		must(0, os.MkdirAll(filepath.Join(w.opts.Dir, "hello"), 0o755))
		must(0, w.opts.Store.Save(t.Context(), client.Record{
			ID: corpusID, Name: "hello", Version: v, Checksums: map[fair.Version][]string{v: {tt.Installed.Checksum}},
		}))
		results, err := w.client().Update(t.Context(), corpusID)
		var to fair.Version
		if err == nil && results[0].Release != nil {
			to = results[0].Version
		}
		if !errors.Is(err, corpusResults[tt.Result]) || to != tt.To {
			t.Errorf("%+v: updated to %q with the error %v", tt, to, err)
		}
	}
}
