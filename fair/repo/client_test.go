package repo_test

import (
	"net/http"
	"os"
	"path/filepath"
	"testing"

	"github.com/packspec/packspec"
	"github.com/packspec/packspec/fair"
	"github.com/packspec/packspec/fair/client"
	"github.com/packspec/packspec/fair/did"
	"github.com/packspec/packspec/fair/internal/plctest"
	"github.com/packspec/packspec/fair/repo"
)

// holds checks that an installation left a verified package with this content.
func holds(t *testing.T, want string, results []client.Result) {
	t.Helper()
	r := results[len(results)-1]
	names := must(filepath.Glob(filepath.Join(r.Dir, "*")))
	if got := string(must(os.ReadFile(names[0]))); got != want || r.Trust != packspec.Verified || len(r.Warnings) > 0 {
		t.Fatalf("the package holds %q, want %q; it is %v, with %v", got, want, r.Trust, r.Warnings)
	}
}

func TestClientInstallsAndUpdates(t *testing.T) {
	for server, serve := range servers {
		for _, method := range []string{"web", "plc"} {
			t.Run(server+"/"+method, func(t *testing.T) {
				dir, ctx, id := tempDir(t), t.Context(), hello
				o := client.Options{Dir: t.TempDir(), Types: []string{"wp-plugin"}, Network: host(t, serve(dir)), FollowRepository: true}
				if method == "plc" {
					o.Resolver = plctest.Start(t)
					o.Resolver.VerifyLog = true
					plc := repo.PLC{Resolver: o.Resolver, RotationKey: must(did.GenerateKey(did.Secp256k1))}
					id = must(plc.Create(ctx, public(key)))
					must(0, plc.Move(ctx, id, open(dir).MetadataURL(id)))
				}
				r, c := must(repo.Options{Resolver: o.Resolver}.Open(dir, base)), must(client.New(o))
				must(0, r.Describe(ctx, about()))

				publish(r, id, "1.0.0")
				holds(t, "1.0.0", must(c.Install(ctx, id, client.InstallOptions{})))
				publish(r, id, "1.1.0+build")
				publish(r, id, "2.0.0")
				must(0, r.DeleteRelease(ctx, id, "2.0.0"))
				results := must(c.Update(ctx, id))
				holds(t, "1.1.0+build", results)

				must(0, r.DeletePackage(ctx, id))
				_, err := c.Update(ctx, id)
				check(t, "a deleted package", err, map[string]error{"Handler": client.ErrDeleted, "FileServer": client.ErrNotFound}[server])
				holds(t, "1.1.0+build", results)
			})
		}
	}
}

func TestClientAuthenticates(t *testing.T) {
	dir := tempDir(t)
	publishRestricted(t, open(dir), "1")
	h := repo.Handler{FS: os.DirFS(dir), Authorize: func(r *http.Request, _ did.DID, _ fair.Version) bool {
		return r.Header.Get("Authorization") == "Bearer good"
	}}
	c := must(client.New(client.Options{
		Dir: t.TempDir(), Types: []string{"wp-plugin"}, Network: host(t, h),
		Credentials: []client.Credential{{Origin: "https://example.com", Token: "good"}},
	}))
	holds(t, "secret", must(c.Install(t.Context(), hello, client.InstallOptions{})))
}
