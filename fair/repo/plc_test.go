package repo_test

import (
	"slices"
	"testing"

	"github.com/packspec/packspec/fair/did"
	"github.com/packspec/packspec/fair/internal/plctest"
	"github.com/packspec/packspec/fair/repo"
)

func TestPLC(t *testing.T) {
	for _, typ := range []did.KeyType{did.Secp256k1, did.P256} {
		ctx, resolver := t.Context(), plctest.Start(t)
		resolver.VerifyLog = true
		recovery := must(did.GenerateKey(did.Secp256k1))
		plc := repo.PLC{Resolver: resolver, RotationKey: must(did.GenerateKey(typ)), RecoveryKeys: []did.PublicKey{recovery.PublicKey()}}
		r := must(repo.Options{Resolver: resolver}.Open(tempDir(t), base))

		id := must(plc.Create(ctx, public(key)))
		state := func(url string, keys ...did.PublicKey) {
			t.Helper()
			doc := must(resolver.Resolve(ctx, id))
			got, _ := doc.RepositoryURL()
			if got != url || len(doc.SigningKeys()) != len(keys) ||
				slices.ContainsFunc(doc.SigningKeys(), func(k did.SigningKey) bool { return !slices.Contains(keys, k.Key) }) {
				t.Fatalf("the document is %+v, want %q and %v", doc, url, keys)
			}
		}
		state("", public(key))
		publish(r, id, "1")
		check(t, "Move", plc.Move(ctx, id, r.MetadataURL(id)), nil)
		check(t, "AddKey", plc.AddKey(ctx, id, public(otherKey)), nil)
		check(t, "AddKey again", plc.AddKey(ctx, id, public(otherKey)), nil)
		state(r.MetadataURL(id), public(key), public(otherKey))

		// The revocation goes through another resolver, so the first has the key cached.
		owner := repo.PLC{Resolver: &did.Resolver{Directory: resolver.Directory, Network: resolver.Network}, RotationKey: recovery}
		check(t, "RevokeKey", owner.RevokeKey(ctx, id, public(key)), nil)
		_, err := r.Publish(ctx, publication(id, "2", ""))
		check(t, "publishing with a revoked key", err, did.ErrNoSigningKey)
		check(t, "Move again", plc.Move(ctx, id, "https://new.example/m"), nil)
		state("https://new.example/m", public(otherKey))

		check(t, "RevokeKey again", plc.RevokeKey(ctx, id, public(key)), repo.ErrNotFound)
		check(t, "no URL", plc.Move(ctx, id, "new.example"), did.ErrNoRepository)
		check(t, "wrong type of key", plc.AddKey(ctx, id, recovery.PublicKey()), did.ErrKey)
		stranger := repo.PLC{Resolver: resolver, RotationKey: must(did.GenerateKey(typ))}
		check(t, "a stranger", stranger.AddKey(ctx, id, public(key)), did.ErrOperationSignature)
		log := must(resolver.Log(ctx, id))
		if n := len(log.Entries()); n != 5 || log.Head().RotationKeys[0] != recovery.PublicKey().DID() {
			t.Errorf("there are %d operations, want 5, or the recovery key is not first", n)
		}

		end := did.Operation{Tombstone: true, Prev: log.Head().CID()}
		must(0, end.Sign(recovery))
		must(0, resolver.Submit(ctx, id, end))
		check(t, "after a tombstone", plc.AddKey(ctx, id, public(key)), did.ErrDeactivated)
	}
}
