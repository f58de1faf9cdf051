package repo

import (
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/packspec/packspec/fair/did"
)

// CheckInputs fails if publishing a package could replace or remove one of the named
// files, because it lies where the repository keeps its own. It warns of a private key
// anywhere in the directory, which a static host would serve.
func (r *Repository) CheckInputs(id did.DID, files ...string) error {
	for _, file := range files {
		name, inside := r.nameOf(file)
		if !inside {
			continue
		}
		if r.mayWrite(id, name) {
			const format = "repo: the input %s is where the repository writes, and would be overwritten; keep it outside %s"
			return fmt.Errorf(format, file, r.dir)
		}
		if isKeyFile(file) {
			r.warnf(ErrSecret, "the private key %s lies in the repository's directory; take it out before you upload that", file)
		}
	}
	return nil
}

// mayWrite reports whether a change to a package could touch a name.
func (r *Repository) mayWrite(id did.DID, name string) bool {
	is := func(other string) bool { return strings.EqualFold(name, other) } // Some file systems ignore case.
	below := func(dir string) bool { return strings.HasPrefix(strings.ToLower(name), dir+"/") }
	if below(filesDir+"/"+packageName(id)) || below(restrictedDir+"/"+packageName(id)) {
		s, _ := r.read(id)
		_, listed := s.files()[name]
		return !listed
	}
	own, _ := r.didFiles(id)
	own = append(own, repositoryFile, collectionFile, metadataFile(packageName(id)))
	return below(stateDir) || slices.ContainsFunc(own, is)
}

func isKeyFile(name string) bool {
	if info, err := os.Stat(name); err != nil || !info.Mode().IsRegular() || info.Size() > maxKeyFile {
		return false
	}
	data, _ := os.ReadFile(name) // What cannot be read is no key.
	return isKey(data)
}

// nameOf returns the name that a file has in the directory, if it lies there.
func (r *Repository) nameOf(file string) (string, bool) {
	paths := []string{r.dir, file}
	for i, p := range paths {
		abs, err := filepath.Abs(p)
		if err == nil {
			paths[i], err = filepath.EvalSymlinks(abs)
		}
		if err != nil || p == "" {
			return "", false
		}
	}
	name, err := filepath.Rel(paths[0], paths[1])
	return filepath.ToSlash(name), err == nil && filepath.IsLocal(name)
}
