package main

import (
	"archive/tar"
	"bytes"
	"compress/gzip"
	"context"
	"crypto/sha256"
	"crypto/sha512"
	"errors"
	"fmt"
	"hash"
	"io"
	"math/rand/v2"
	"os"
	"path/filepath"
	"sync"
	"testing/fstest"

	"github.com/packspec/packspec/fair"
	"github.com/packspec/packspec/fair/did"
	"github.com/packspec/packspec/pspf"
)

const bulkSize = 200_000_000

var signer = pspf.KeyFromSeed("bench")

func bulkRows() []row {
	return []row{
		{"Verify a 200 MB .psp", bulkSize, packageVerifiers},
		{"Verify a 200 MB FAIR artifact", bulkSize, artifactVerifiers},
		{"Extract a 200 MB tar.gz slot of text, verified", bulkSize, extractors},
	}
}

var scratchDir string

var scratch = sync.OnceValue(func() string {
	scratchDir = must(os.MkdirTemp("", "packspec-bench-"))
	return scratchDir
})

func removeScratch() { check(os.RemoveAll(scratchDir)) }

func noise() io.Reader { return io.LimitReader(rand.NewChaCha8([32]byte{}), bulkSize) }

// writePackage writes a package with one slot for each source.
func writePackage(w io.Writer, operations string, sources ...pspf.Source) {
	m := &pspf.FlavorMetadata{Package: pspf.FlavorPackage{Name: "bench", Version: "1"}}
	for i := range sources {
		m.Slots = append(m.Slots, pspf.FlavorSlot{ID: fmt.Sprintf("slot-%06d", i), Operations: operations})
	}
	contents := pspf.Contents{Flavor: m, Sources: sources}
	check(errOf(pspf.Write(context.Background(), w, contents, pspf.WriteOptions{Key: signer})))
}

// scratchFile returns a file, left open, that fill has written.
func scratchFile(fill func(io.Writer)) *io.SectionReader {
	f := must(os.CreateTemp(scratch(), ""))
	fill(f)
	return io.NewSectionReader(f, 0, must(f.Stat()).Size())
}

func fromStart(f *io.SectionReader) io.Reader { return io.NewSectionReader(f, 0, f.Size()) }

func hashAll(r io.Reader, hashes ...hash.Hash) error {
	var writers []io.Writer
	for _, h := range hashes {
		writers = append(writers, h)
	}
	return errOf(io.CopyBuffer(io.MultiWriter(writers...), r, make([]byte, 256<<10)))
}

func verifyPackage(f io.ReaderAt, size int64) error {
	return errOf(must(pspf.NewReader(f, size)).Verify(context.Background(), pspf.VerifyOptions{}))
}

func packageVerifiers() []contender {
	f := scratchFile(func(w io.Writer) { writePackage(w, "raw", pspf.Source{Reader: noise()}) })
	return []contender{
		{"packspec", func() error { return verifyPackage(f, f.Size()) }},
		{"SHA-256 alone", func() error { return hashAll(fromStart(f), sha256.New()) }},
	}
}

func artifactVerifiers() []contender {
	f := scratchFile(func(w io.Writer) { must(io.Copy(w, noise())) })
	key := must(did.GenerateKey(did.Ed25519))
	doc := did.NewDocument("did:web:example.com", "https://example.com/metadata.json", key.PublicKey())
	artifact := must(fair.SignArtifact(doc, key, fair.Artifact{}, fromStart(f)))
	return []contender{
		{"packspec", func() error { return fair.VerifyArtifact(doc, artifact, fromStart(f)) }},
		{"SHA-256 and SHA-384 alone", func() error { return hashAll(fromStart(f), sha256.New(), sha512.New384()) }},
	}
}

// textFiles returns 200 files of words drawn by Zipf's law, which compress as prose does.
func textFiles() fstest.MapFS {
	const files = 200
	rng := rand.New(rand.NewPCG(1, 2))
	words := make([][]byte, 20_000)
	for i := range words {
		for range 2 + rng.IntN(8) {
			words[i] = append(words[i], "eeettaaooiinnsshrdlcumwfgypb"[rng.IntN(28)])
		}
	}
	zipf := rand.NewZipf(rng, 1.1, 2, uint64(len(words)-1))
	tree := fstest.MapFS{}
	for i := range files {
		text := make([]byte, 0, bulkSize/files+16)
		for len(text) < bulkSize/files {
			text = append(append(text, words[zipf.Uint64()]...), " \n"[rng.IntN(12)/11])
		}
		tree[fmt.Sprintf("%03d.txt", i)] = &fstest.MapFile{Data: text[:bulkSize/files], Mode: 0o644}
	}
	return tree
}

func extractors() []contender {
	f := scratchFile(func(w io.Writer) { writePackage(w, "tar.gz", pspf.Source{FS: textFiles()}) })
	slot := must(pspf.NewReader(f, f.Size())).Slots[0].Descriptor
	stored := io.NewSectionReader(f, int64(slot.Offset), int64(slot.Size))
	dir := filepath.Join(scratch(), "extracted")
	return []contender{
		{"packspec", func() error {
			r := must(pspf.NewReader(f, f.Size()))
			return errors.Join(r.Extract(context.Background(), dir, pspf.ExtractOptions{}), os.RemoveAll(dir))
		}},
		{"SHA-256, then compress/gzip and archive/tar", func() error {
			h := sha256.New()
			if check(hashAll(fromStart(stored), h)); !bytes.HasPrefix(h.Sum(nil), slot.Checksum[:]) {
				return errors.New("wrong checksum")
			}
			check(os.Mkdir(dir, 0o755))
			for archive := tar.NewReader(must(gzip.NewReader(fromStart(stored)))); ; {
				header, err := archive.Next()
				if errors.Is(err, io.EOF) {
					return os.RemoveAll(dir)
				}
				check(err)
				out := must(os.Create(filepath.Join(dir, filepath.Base(header.Name))))
				check(errors.Join(errOf(io.Copy(out, archive)), out.Close()))
			}
		}},
	}
}
