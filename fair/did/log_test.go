package did_test

import (
	"context"
	"crypto/elliptic"
	"encoding/base64"
	"encoding/json"
	"errors"
	"fmt"
	"math/big"
	"reflect"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/decred/dcrd/dcrec/secp256k1/v4"

	"github.com/packspec/packspec/fair/did"
	"github.com/packspec/packspec/internal/report"
)

var epoch = time.Date(2026, 1, 1, 0, 0, 0, 0, time.UTC)

func signed(op did.Operation, key *did.PrivateKey) did.Operation {
	return must(op, op.Sign(key))
}

// genesis is ruled by k256Key and, with less authority, p256Key.
var genesis = signed(did.Operation{
	RotationKeys:        []did.DID{k256Key.PublicKey().DID(), p256Key.PublicKey().DID()},
	VerificationMethods: map[string]did.DID{"fair_1": edKey.PublicKey().DID()},
}, k256Key)

func moved(prev did.Operation, url string, key *did.PrivateKey) did.Operation {
	op := prev.Next()
	op.Services[did.RepositoryServiceName] = did.Endpoint{Type: did.RepositoryService, URL: url}
	return signed(op, key)
}

func tombstone(prev did.Operation, key *did.PrivateKey) did.Operation {
	return signed(did.Operation{Tombstone: true, Prev: prev.CID()}, key)
}

func logOf(ops ...did.Operation) *did.Log {
	log := new(did.Log)
	for i, op := range ops {
		must(0, log.Append(op, epoch.Add(time.Duration(i)*time.Hour)))
	}
	return log
}

func TestAppend(t *testing.T) {
	weak, strong := moved(genesis, "https://weak.example", p256Key), moved(genesis, "https://strong.example", k256Key)
	end := tombstone(genesis, p256Key)
	stranger := fixedKey("\x81\x26", 9)
	takeover := genesis.Next()
	takeover.RotationKeys = []did.DID{stranger.PublicKey().DID()}
	altered := weak
	altered.AlsoKnownAs = []string{"x"}
	withSig := func(op did.Operation, sig string) did.Operation { op.Sig = sig; return op }
	highS := func(op did.Operation, order *big.Int) did.Operation {
		sig := must(base64.RawURLEncoding.DecodeString(op.Sig))
		new(big.Int).Sub(order, new(big.Int).SetBytes(sig[32:])).FillBytes(sig[32:])
		return withSig(op, base64.RawURLEncoding.EncodeToString(sig))
	}
	crowded := func(n int) did.Operation {
		return signed(did.Operation{RotationKeys: slices.Repeat(genesis.RotationKeys[:1], n)}, k256Key)
	}
	type ops = []did.Operation
	for _, tt := range []struct {
		name   string
		before ops
		op     did.Operation
		at     time.Duration
		want   error
	}{
		{"update", ops{genesis}, weak, 0, nil},
		{"ten rotation keys", nil, crowded(10), 0, nil},
		{"eleven rotation keys", nil, crowded(11), 0, did.ErrOperation},
		{"first operation has a prev", nil, weak, 0, did.ErrChain},
		{"second genesis", ops{genesis}, genesis, 0, did.ErrChain},
		{"signed by its own new key", ops{genesis}, signed(takeover, stranger), 0, did.ErrOperationSignature},
		{"altered", ops{genesis}, altered, 0, did.ErrOperationSignature},
		{"high S on P-256", ops{genesis}, highS(weak, elliptic.P256().Params().N), 0, did.ErrOperationSignature},
		{"high S on secp256k1", ops{genesis}, highS(strong, secp256k1.Params().N), 0, did.ErrOperationSignature},
		{"padding", ops{genesis}, withSig(weak, weak.Sig+"=="), 0, did.ErrOperationSignature},
		{"line break", ops{genesis}, withSig(weak, weak.Sig+"\n"), 0, did.ErrOperationSignature},
		{"stray bits", ops{genesis}, withSig(weak, weak.Sig[:85]+string(weak.Sig[85]+1)), 0, did.ErrOperationSignature},
		{"after a tombstone", ops{genesis, end}, moved(end, "", k256Key), 0, did.ErrChain},
		{"recovery of a tombstone", ops{genesis, end}, strong, 2 * time.Hour, nil},
		{"recovery at 72 hours", ops{genesis, weak}, strong, 73 * time.Hour, nil},
		{"recovery after 72 hours", ops{genesis, weak}, strong, 73*time.Hour + time.Millisecond, did.ErrRecovery},
		{"recovery not later", ops{genesis, weak}, strong, time.Hour, did.ErrRecovery},
		{"recovery by an equal", ops{genesis, weak}, end, 2 * time.Hour, did.ErrRecovery},
		{"recovery by a lesser", ops{genesis, strong}, weak, 2 * time.Hour, did.ErrRecovery},
		{"after a nullified one", ops{genesis, weak, strong}, moved(weak, "", k256Key), 4 * time.Hour, did.ErrChain},
	} {
		log := logOf(tt.before...)
		before := log.Entries()
		err := log.Append(tt.op, epoch.Add(tt.at))
		switch {
		case !errors.Is(err, tt.want):
			t.Errorf("%s: got %v, want %v", tt.name, err, tt.want)
		case err != nil && !reflect.DeepEqual(log.Entries(), before):
			t.Errorf("%s: the log changed", tt.name)
		case err == nil && log.Head().CID() != tt.op.CID():
			t.Errorf("%s: the operation is not the head", tt.name)
		}
	}
}

func recoveredLog() []byte {
	log := logOf(genesis, tombstone(genesis, p256Key), moved(genesis, "https://a.example/m", k256Key))
	return []byte(strings.ReplaceAll(string(must(json.Marshal(log.Entries()))), `{"did"`, "\n"+`{"did"`))
}

func TestVerifyLog(t *testing.T) {
	audit := string(recoveredLog())
	for _, tt := range []struct{ old, new, want string }{
		{"", "", ""},
		{audit, string(must(json.Marshal([]did.Operation{genesis, moved(genesis, "https://a.example/m", k256Key)}))), ""},
		{audit, "[]", "error plc-chain  1"},
		{"a.example", "b.example", "error plc-signature /2/operation/sig 4"},
		{`"nullified":true`, `"nullified":false`, "error plc-entry /1/nullified 3"},
		{`"cid":"b`, `"cid":"c`, "error plc-entry /0/cid 2"},
		{`"did":"did:plc:`, `"did":"did:plc:a`, "error did-mismatch /0/did 2"},
		{`"prev":null`, `"prev":null,"x":1`, "error plc-operation /0/operation/x 2"},
		{`"prev":null`, `"prev":""`, "error plc-operation /0/operation/prev 2"},
		{`"prev":null,`, ``, "error plc-operation /0/operation/prev 2"},
		{`"services":{}`, `"services":null`, "error plc-operation /0/operation/services 2"},
		{`"plc_tombstone"`, `"other"`, "error plc-operation /1/operation/type 3"},
	} {
		log, err := did.VerifyLog(t.Context(), genesis.DID(), []byte(strings.Replace(audit, tt.old, tt.new, 1)))
		if got := summary(report.Of(err)); got != tt.want {
			t.Errorf("%.30q: got %q (%v), want %q", tt.new, got, err, tt.want)
		} else if err == nil && must(must(log.Document()).RepositoryURL()) != "https://a.example/m" {
			t.Errorf("%.30q: the document is %+v", tt.new, must(log.Document()))
		}
	}
	if _, err := did.VerifyLog(t.Context(), "did:plc:aaaaaaaaaaaaaaaaaaaaaaaa", []byte(audit)); !errors.Is(err, did.ErrIDMismatch) {
		t.Errorf("the log of another DID: %v", err)
	}
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if _, err := did.VerifyLog(ctx, genesis.DID(), []byte(audit)); !errors.Is(err, context.Canceled) {
		t.Errorf("cancelled: %v", err)
	}
}

func TestLegacyGenesis(t *testing.T) {
	var op did.Operation
	must(0, json.Unmarshal(fmt.Appendf(nil,
		`{"type":"create","signingKey":%q,"recoveryKey":%q,"handle":"a.example","service":"pds.example","prev":null,"sig":""}`,
		p256Key.PublicKey().DID(), k256Key.PublicKey().DID()), &op))
	op = signed(op, p256Key)
	d := must(logOf(op, moved(op, "https://a.example/m", k256Key)).Document())
	if d.AlsoKnownAs[0] != "at://a.example" || d.Services[0].Endpoint != "https://pds.example" ||
		d.VerificationMethods[0].ID != string(op.DID())+"#atproto" {
		t.Errorf("got %+v", d)
	}
}

func TestOperationValidate(t *testing.T) {
	keys := func(n int) (keys []did.DID) {
		for i := range n {
			keys = append(keys, fixedKey("\x81\x26", byte(i+1)).PublicKey().DID())
		}
		return keys
	}
	methods := func(n int) map[string]did.DID {
		m := map[string]did.DID{}
		for i, key := range keys(n) {
			m[fmt.Sprint(i)] = key
		}
		return m
	}
	for i, tt := range []struct {
		change func(*did.Operation)
		path   string
	}{
		{func(op *did.Operation) { op.RotationKeys, op.VerificationMethods = keys(5), methods(10) }, "none"},
		{func(op *did.Operation) { op.RotationKeys = keys(6) }, "/rotationKeys"},
		{func(op *did.Operation) { op.RotationKeys = nil }, "/rotationKeys"},
		{func(op *did.Operation) { op.RotationKeys[1] = op.RotationKeys[0] }, "/rotationKeys/1"},
		{func(op *did.Operation) { op.RotationKeys[1] = edKey.PublicKey().DID() }, "/rotationKeys/1"},
		{func(op *did.Operation) { op.VerificationMethods = methods(11) }, "/verificationMethods"},
		{func(op *did.Operation) { op.VerificationMethods["a"] = did.DID("did:key:" + edKey.Secret()) }, "/verificationMethods/a"},
		{func(op *did.Operation) { op.Services[strings.Repeat("a", 32)] = did.Endpoint{} }, "none"},
		{func(op *did.Operation) { op.Services[strings.Repeat("a", 33)] = did.Endpoint{} }, "/services/" + strings.Repeat("a", 33)},
		{func(op *did.Operation) { op.AlsoKnownAs = []string{strings.Repeat("a", 4000)} }, ""},
	} {
		op, want := genesis.Next(), "error plc-operation "+tt.path+" 0"
		if tt.change(&op); tt.path == "none" {
			want = ""
		}
		if got := summary(report.Of(op.Validate())); got != want {
			t.Errorf("case %d: got %q, want %q", i, got, want)
		}
	}
	if op := genesis.Next(); op.Sign(edKey) == nil {
		t.Error("an Ed25519 key signed an operation")
	}
}

// FuzzVerifyLog checks that no log verifies with an operation that its keys did
// not sign, whatever is changed in it.
func FuzzVerifyLog(f *testing.F) {
	update := moved(genesis, "https://a.example/m", k256Key)
	end := tombstone(update, k256Key)
	f.Add(must(json.Marshal(logOf(genesis, update, end).Entries())))
	f.Add(must(json.Marshal([]did.Operation{genesis, update})))
	want := logOf(genesis, update, end).Entries()
	f.Fuzz(func(t *testing.T, data []byte) {
		log, err := did.VerifyLog(t.Context(), genesis.DID(), data)
		if err != nil {
			if report.Of(err) == nil {
				t.Fatalf("%v is not a list of problems", err)
			}
			return
		}
		for i, e := range log.Entries() {
			if i >= len(want) || !reflect.DeepEqual(e.Operation, want[i].Operation) {
				t.Fatalf("entry %d was never signed: %+v", i, e)
			}
		}
	})
}
