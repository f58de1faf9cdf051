package client_test

import (
	"context"
	"crypto/x509"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/packspec/packspec/fair/client"
	"github.com/packspec/packspec/fair/did"
	"github.com/packspec/packspec/fair/network"
)

// The test binary is its own child process: childEnv makes it change a site, and be
// killed after a number of steps.
const childEnv = "PACKSPEC_CLIENT_TEST_CHILD"

func TestMain(m *testing.M) {
	if runtime.GOOS == "js" {
		fmt.Println("skipped: installing takes a file lock, which js/wasm lacks")
		return
	}
	if os.Getenv(childEnv) == "" {
		os.Exit(m.Run())
	}
	action, dir, tempDir, directory, certificate := os.Args[1], os.Args[2], os.Args[3], os.Args[4], os.Args[5]
	steps := must(strconv.Atoi(os.Args[6]))
	step := func() {
		if steps--; steps < 0 {
			fmt.Print("killed")
			must(0, must(os.FindProcess(os.Getpid())).Kill())
			select {}
		}
	}
	loopback := network.Options{AllowPrivate: true, RootCAs: x509.NewCertPool()}
	loopback.RootCAs.AddCert(must(x509.ParseCertificate(must(os.ReadFile(certificate)))))
	c := must(client.New(client.Options{
		Dir: dir, TempDir: tempDir, Types: []string{"wp-plugin"},
		Network: loopback, Resolver: &did.Resolver{Network: loopback, Directory: directory},
		Store:    steppingStore{&client.FileStore{Name: filepath.Join(dir, client.StateFile)}, step},
		Progress: func(int64, int64) { step() },
	}))
	if action == "uninstall" {
		must(0, c.Uninstall(context.Background(), id("b"), id("a")))
	} else {
		must(c.Install(context.Background(), id("a"), client.InstallOptions{}))
	}
}

type steppingStore struct {
	client.Store
	step func()
}

func (s steppingStore) Save(ctx context.Context, r client.Record) error {
	s.step()
	defer s.step()
	return s.Store.Save(ctx, r)
}

func TestNextRunClearsWhatAKilledOneLeft(t *testing.T) {
	for action, states := range map[string][]string{
		"install":   {"", "b 2", "a 2, b 2"},
		"update":    {"a 1, b 1", "a 1, b 2", "a 2, b 2"},
		"uninstall": {"b 1", ""},
	} {
		if testing.Short() && action != "update" {
			continue
		}
		littered := false
		for steps, killed := 0, true; killed; steps++ {
			w, packages := newWorld(t), map[string]*pkg{}
			if w.publish(packages, "a 1 b *", "b 1"); action != "install" {
				w.mustInstall(packages["a"], "")
			}
			if action != "uninstall" {
				w.publish(packages, "a 2 b 2", "b 2")
			}
			certificate := filepath.Join(t.TempDir(), "certificate")
			must(0, os.WriteFile(certificate, w.Certificate().Raw, 0o600))
			cmd := exec.CommandContext(t.Context(), must(os.Executable()), action, w.opts.Dir, w.opts.TempDir, w.URL, certificate, fmt.Sprint(steps))
			cmd.Env = append(os.Environ(), childEnv+"=1", "GORACE=atexit_sleep_ms=0")
			out, err := cmd.CombinedOutput()
			if strings.Contains(fmt.Sprint(err), "exec format error") {
				t.Skip("this system cannot start the test binary: ", err)
			}
			if killed = string(out) == "killed"; err != nil && !killed {
				t.Fatalf("%s: %v\n%s", action, err, out)
			}

			litter := func() []string { return must(filepath.Glob(filepath.Join(w.opts.Dir, ".tmp-*"))) }
			littered = littered || len(litter()) > 0
			var visible []string
			for _, name := range must(filepath.Glob(filepath.Join(w.opts.Dir, "[ab]-*", "version.txt"))) {
				visible = append(visible, string(must(os.ReadFile(name))))
			}
			if got := strings.Join(visible, ", "); !slices.Contains(states, got) {
				t.Errorf("%s, killed after %d steps, left %q", action, steps, got)
			}

			if w.updateAll(); len(litter()) > 0 || len(must(os.ReadDir(w.opts.TempDir))) > 0 {
				t.Errorf("%s, killed after %d steps: the next run left %q", action, steps, litter())
			}
			if action != "uninstall" {
				if w.mustInstall(packages["a"], ""); w.installed() != "a 2, b 2" || w.verify() != "" {
					t.Errorf("%s, killed after %d steps, ends as %q: %s", action, steps, w.installed(), w.verify())
				}
			}
		}
		if !littered {
			t.Errorf("%s: no kill left anything to clear", action)
		}
	}
}

func TestOnlyOurOwnLitterIsCleared(t *testing.T) {
	w := newWorld(t)
	p := w.add("a", "1")
	w.mustInstall(p, "")
	must(0, os.MkdirAll(filepath.Join(w.opts.Dir, ".tmp-mine"), 0o755))
	want := w.files()
	must(0, os.MkdirAll(filepath.Join(w.opts.Dir, ".tmp-123456", "new"), 0o755))
	must(0, os.WriteFile(filepath.Join(w.opts.Dir, ".tmp-"+strings.Repeat("A", 26)), nil, 0o644))
	must(0, os.WriteFile(filepath.Join(w.opts.TempDir, "fair-download-123"), nil, 0o644))
	if w.mustInstall(p, ""); len(w.files()) != len(want) || len(must(os.ReadDir(w.opts.TempDir))) > 0 {
		t.Errorf("left %q", w.files())
	}
}
