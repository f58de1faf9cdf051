package main

import (
	"archive/zip"
	"bytes"
	"context"
	"crypto/ed25519"
	"crypto/rand"
	"crypto/tls"
	"crypto/x509"
	"encoding/pem"
	"errors"
	"fmt"
	"io/fs"
	"net"
	"net/http"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"github.com/packspec/packspec/examples/internal/cli"
	"github.com/packspec/packspec/fair"
	"github.com/packspec/packspec/fair/client"
	"github.com/packspec/packspec/fair/did"
	"github.com/packspec/packspec/fair/repo"
)

// demoPlugin is a plugin's main file, given its DID, its version and what it prints.
const demoPlugin = `<?php
/*
 * Plugin Name: Hello
 * Plugin ID: %s
 * Version: %s
 * Author: Example Project
 * Security: security@example.com
 * License: MIT
 */
echo %q;
`

func demo(ctx context.Context, env *cli.Env, args []string) error {
	flags := env.Flags("demo", `usage: fair demo

Publishes, installs, updates, tampers with and deletes a package, using the other
commands, a temporary directory and a server on this machine.`)
	if err := parse(flags, args); err != nil {
		return err
	}
	dir, err := os.MkdirTemp("", "fair-demo-")
	if err != nil {
		return err
	}
	defer os.RemoveAll(dir)
	cert, err := selfSigned(filepath.Join(dir, "ca.pem"))
	if err != nil {
		return err
	}
	listener, err := net.Listen("tcp", "localhost:0")
	if err != nil {
		return err
	}
	id := fmt.Sprintf("did:web:localhost%%3A%d:hello", listener.Addr().(*net.TCPAddr).Port)
	s := &script{ctx: ctx, env: env, dir: dir, id: id}
	serving, stop := context.WithCancel(ctx)
	served := make(chan error)
	go func() {
		h := http.StripPrefix("/hello/", repo.Handler{FS: os.DirFS(s.path("site"))})
		served <- serveUntilDone(serving, env, listener, h, cert)
	}()
	s.play()
	stop()
	return errors.Join(s.err, <-served)
}

// A script runs commands in a directory. After a step that does not end as it
// should, it does nothing more.
type script struct {
	ctx     context.Context
	env     *cli.Env
	dir, id string
	err     error
}

func (s *script) play() {
	site := []string{"--dir", s.path("plugins"), "--allow-private", "--ca", s.path("ca.pem")}

	s.say("A vendor makes a key, and publishes a plugin.")
	s.run(nil, "keygen", s.path("signing.key"))
	s.publish(nil, "1.0.0")

	s.say("A site installs it, knowing only its DID.")
	s.run(nil, "install", append(site, s.id)...)

	s.say("The vendor publishes again, and the site updates.")
	s.publish(nil, "1.1.0")
	s.run(nil, "update", append(site, s.id)...)

	s.say("Someone on the server swaps the next release's file, and mends its checksum too.")
	s.publish(nil, "1.2.0")
	if s.err == nil {
		s.err = s.tamper("1.2.0")
	}
	s.run(fair.ErrSignature, "update", append(site, s.id)...)

	s.say("The vendor deletes that release. Its version can never be used again.")
	s.run(nil, "delete", "--dir", s.path("site"), "--did", s.id, "--version", "1.2.0")
	s.publish(repo.ErrDeleted, "1.2.0")

	s.say("The vendor deletes the package. The site is told, and keeps what it has.")
	s.run(nil, "delete", "--dir", s.path("site"), "--did", s.id, "--all")
	s.run(client.ErrDeleted, "update", append(site, s.id)...)
	if s.err == nil {
		s.err = s.showInstalled()
	}
}

func (s *script) path(name string) string { return filepath.Join(s.dir, name) }

func (s *script) say(text string) {
	if s.err == nil {
		s.env.Printf("\n# %s\n", text)
	}
}

// run runs a command that should end with want, and shows it without the
// temporary directory's name.
func (s *script) run(want error, command string, args ...string) {
	if s.err != nil {
		return
	}
	args = slices.Concat([]string{command}, args)
	var out strings.Builder
	shown := &cli.Env{Stdout: &out, Stderr: &out}
	shown.Printf("$ fair %s\n", strings.Join(args, " "))
	err := run(s.ctx, shown, args)
	shown.Report(err)
	fmt.Fprint(s.env.Stdout, strings.ReplaceAll(out.String(), s.dir+string(filepath.Separator), ""))
	if !errors.Is(err, want) {
		s.err = fmt.Errorf("the demo stopped, because %s did not end as it should", command)
	}
}

func (s *script) publish(want error, version string) {
	name := s.path("hello-" + version + ".zip")
	if s.err == nil {
		_, s.err = writePlugin(name, fmt.Sprintf(demoPlugin, s.id, version, "Hello "+version))
	}
	s.run(want, "publish", "--dir", s.path("site"), "--key", s.path("signing.key"),
		"--allow-private", "--ca", s.path("ca.pem"), name)
}

// writePlugin writes a zip with one PHP file, and returns its checksum.
func writePlugin(name, code string) (string, error) {
	var buf bytes.Buffer
	zw := zip.NewWriter(&buf)
	w, err := zw.Create("hello/hello.php")
	if err != nil {
		return "", err
	}
	_, err = fmt.Fprint(w, code)
	if err := errors.Join(err, zw.Close(), os.WriteFile(name, buf.Bytes(), 0o666)); err != nil {
		return "", err
	}
	digest, err := fair.VerifyChecksum("", &buf)
	return digest.Checksum(), err
}

// tamper does all that can be done to a release without the signing key, short of
// rewriting the DID document.
func (s *script) tamper(version fair.Version) error {
	r, err := repo.Open(s.path("site"), "")
	if err != nil {
		return err
	}
	local := func(url string) string { return s.path("site/" + strings.TrimPrefix(url, r.URL())) }
	name := local(r.MetadataURL(did.DID(s.id)))
	data, err := os.ReadFile(name)
	if err != nil {
		return err
	}
	m, err := fair.ParseMetadata(data)
	if err != nil {
		return err
	}
	a := m.Release(version).Artifacts[fair.PackageArtifact][0]
	checksum, err := writePlugin(local(a.URL), fmt.Sprintf(demoPlugin, s.id, version, "Not from the vendor"))
	if err != nil {
		return err
	}
	return os.WriteFile(name, bytes.ReplaceAll(data, []byte(a.Checksum), []byte(checksum)), 0o666)
}

func (s *script) showInstalled() error {
	plugins := os.DirFS(s.path("plugins"))
	names, err := fs.Glob(plugins, "hello-*/hello.php")
	if err != nil || len(names) != 1 {
		return errors.New("the demo stopped, because the plugin is no longer installed")
	}
	code, err := fs.ReadFile(plugins, names[0])
	lines := strings.Split(strings.TrimSpace(string(code)), "\n")
	s.env.Printf("$ tail -1 plugins/%s\n%s\n", names[0], lines[len(lines)-1])
	return err
}

// selfSigned makes a certificate for localhost, and writes it for --ca.
func selfSigned(name string) (tls.Certificate, error) {
	public, private, err := ed25519.GenerateKey(nil)
	if err != nil {
		return tls.Certificate{}, err
	}
	now := time.Now()
	spec := &x509.Certificate{DNSNames: []string{"localhost"}, NotBefore: now.Add(-time.Hour), NotAfter: now.Add(time.Hour)}
	der, err := x509.CreateCertificate(rand.Reader, spec, spec, public, private)
	if err != nil {
		return tls.Certificate{}, err
	}
	err = os.WriteFile(name, pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: der}), 0o666)
	return tls.Certificate{Certificate: [][]byte{der}, PrivateKey: private}, err
}
