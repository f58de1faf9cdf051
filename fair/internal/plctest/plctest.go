// Package plctest is a did:plc directory for tests. It admits operations, and
// reads its own logs back, with the verifier of package did.
package plctest

import (
	"encoding/json"
	"errors"
	"net/http"
	"net/http/httptest"
	"sync"
	"testing"
	"time"

	"github.com/packspec/packspec/fair/did"
	"github.com/packspec/packspec/fair/network"
)

// Start runs an empty directory on loopback until the test ends, and returns a
// resolver that uses it.
func Start(tb testing.TB) *did.Resolver {
	srv := httptest.NewTLSServer(Handler())
	tb.Cleanup(srv.Close)
	return &did.Resolver{Directory: srv.URL, Network: network.Options{AllowPrivate: true, Transport: srv.Client().Transport}}
}

// Handler returns an empty directory.
func Handler() http.Handler {
	d := &directory{logs: map[did.DID][]byte{}}
	mux := http.NewServeMux()
	mux.Handle("POST /{did}", d.route(d.submit))
	mux.Handle("GET /{did}", d.route(func(_ *http.Request, log *did.Log) (any, error) { return log.Document() }))
	mux.Handle("GET /{did}/log/audit", d.route(func(_ *http.Request, log *did.Log) (any, error) {
		if log.DID() == "" {
			return nil, did.ErrNotFound
		}
		return log.Entries(), nil
	}))
	return mux
}

type directory struct {
	mu   sync.Mutex
	logs map[did.DID][]byte
}

// route answers as the reference directory does, with 404 for a tombstone.
func (d *directory) route(answer func(*http.Request, *did.Log) (any, error)) http.HandlerFunc {
	return func(w http.ResponseWriter, r *http.Request) {
		d.mu.Lock()
		defer d.mu.Unlock()
		id, log := did.DID(r.PathValue("did")), new(did.Log)
		var result any
		var err error
		if data := d.logs[id]; data != nil {
			log, err = did.VerifyLog(r.Context(), id, data)
		}
		if err == nil {
			result, err = answer(r, log)
		}
		refuse := func(status int, message string) {
			w.WriteHeader(status)
			result = map[string]string{"message": message}
		}
		switch {
		case errors.Is(err, did.ErrNotFound):
			refuse(http.StatusNotFound, "DID not registered: "+string(id))
		case errors.Is(err, did.ErrDeactivated):
			refuse(http.StatusNotFound, "DID not available: "+string(id))
		case err != nil:
			refuse(http.StatusBadRequest, err.Error())
		}
		_ = json.NewEncoder(w).Encode(result) // A client that has left needs no answer.
	}
}

func (d *directory) submit(r *http.Request, log *did.Log) (any, error) {
	var op did.Operation
	if err := json.NewDecoder(r.Body).Decode(&op); err != nil {
		return nil, err
	}
	if err := op.Validate(); err != nil {
		return nil, err
	}
	if err := log.Append(op, time.Now().UTC()); err != nil {
		return nil, err
	}
	if log.DID() != did.DID(r.PathValue("did")) {
		return nil, did.ErrIDMismatch
	}
	data, err := json.Marshal(log.Entries())
	d.logs[log.DID()] = data
	return struct{}{}, err
}
