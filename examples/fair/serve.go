package main

import (
	"context"
	"crypto/tls"
	"errors"
	"log"
	"net"
	"net/http"
	"net/url"
	"os"
	"time"

	"github.com/packspec/packspec/examples/internal/cli"
	"github.com/packspec/packspec/fair/repo"
)

func serve(ctx context.Context, env *cli.Env, args []string) error {
	flags := env.Flags("serve", `usage: fair serve --dir DIR [--addr HOST:PORT] [--cert FILE --cert-key FILE]

Serves the repository in DIR, at the path of its URL, until interrupted. Without a
certificate it speaks plain HTTP, and belongs behind a proxy that adds TLS.`)
	dir := flags.String("dir", "", "the repository's `directory`")
	addr := flags.String("addr", "localhost:8080", "the `address` to listen on")
	certFile := flags.String("cert", "", "the TLS certificate's `file`, in PEM")
	certKeyFile := flags.String("cert-key", "", "the `file` with the certificate's key")
	tokenFile := flags.String("token-file", "", "the `file` with the bearer token for artifacts that require one")
	if err := parse(flags, args, "dir"); err != nil {
		return err
	}
	if (*certFile == "") != (*certKeyFile == "") {
		return cli.Usagef("serve takes --cert and --cert-key together")
	}
	r, err := repo.Open(*dir, "")
	if err != nil {
		return err
	}
	base, err := url.Parse(r.URL())
	if err != nil {
		return err
	}
	root, err := os.OpenRoot(*dir)
	if err != nil {
		return err
	}
	defer root.Close()
	h := repo.Handler{FS: root.FS(), OnError: func(r *http.Request, err error) { env.Logf("%s: %v\n", r.URL.Path, err) }}
	if *tokenFile != "" {
		token, err := readToken(*tokenFile)
		if err != nil {
			return err
		}
		h.Authorize = repo.BearerToken(token)
	}
	var certs []tls.Certificate
	scheme := "http"
	if *certFile != "" {
		cert, err := tls.LoadX509KeyPair(*certFile, *certKeyFile)
		if err != nil {
			return err
		}
		certs, scheme = append(certs, cert), "https"
	}
	listener, err := net.Listen("tcp", *addr)
	if err != nil {
		return err
	}
	env.Printf("serving %s at %s://%s%s\n", r.URL(), scheme, listener.Addr(), base.EscapedPath())
	return serveUntilDone(ctx, env, listener, http.StripPrefix(base.Path, h), certs...)
}

// serveUntilDone serves until ctx ends, and then gives downloads a moment to finish.
func serveUntilDone(ctx context.Context, env *cli.Env, listener net.Listener, h http.Handler, certs ...tls.Certificate) error {
	if len(certs) > 0 {
		listener = tls.NewListener(listener, &tls.Config{Certificates: certs})
	}
	server := &http.Server{
		Handler: h, ErrorLog: log.New(env.Stderr, "", 0),
		ReadTimeout: 30 * time.Second, WriteTimeout: time.Hour, IdleTimeout: time.Minute,
	}
	defer server.Close()
	failed := make(chan error, 1)
	go func() { failed <- server.Serve(listener) }()
	select {
	case err := <-failed:
		return err
	case <-ctx.Done():
	}
	grace, cancel := context.WithTimeout(context.WithoutCancel(ctx), 5*time.Second)
	defer cancel()
	if err := server.Shutdown(grace); !errors.Is(err, context.DeadlineExceeded) {
		return err
	}
	return nil
}
