package font

import (
	"cmp"
	"io"
	"io/fs"
	"log"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"

	"codeberg.org/go-fonts/dejavu/dejavusanscondensed"
	"codeberg.org/go-fonts/dejavu/dejavusanscondensedbold"
	gotext "github.com/go-text/typesetting/font"
	"github.com/go-text/typesetting/fontscan"
)

// BuiltIn returns the regular and the bold face that are always there.
var BuiltIn = sync.OnceValues(func() ([]*Face, error) {
	const source = "the built-in font"
	var bold []*Face
	var boldErr error
	var wg sync.WaitGroup
	wg.Go(func() { bold, boldErr = Parse(source, dejavusanscondensedbold.TTF) })
	regular, err := Parse(source, dejavusanscondensed.TTF)
	wg.Wait()
	return append(regular, bold...), cmp.Or(err, boldErr)
})

// System returns the machine's fonts, those best for a business document first.
var System = sync.OnceValue(func() []*Face {
	dirs, _ := fontscan.DefaultFontDirectories(log.New(io.Discard, "", 0)) // none is no fault
	return scan(dirs)
})

// scan returns the usable faces below dirs, in order of preference. It reads
// only their names and character maps.
func scan(dirs []string) []*Face {
	var paths []string
	for _, dir := range dirs {
		// Walking a file system, unlike a path, follows a link at the root.
		_ = fs.WalkDir(os.DirFS(dir), ".", func(path string, _ fs.DirEntry, _ error) error {
			if slices.Contains([]string{".ttf", ".otf", ".ttc", ".otc"}, strings.ToLower(filepath.Ext(path))) {
				paths = append(paths, filepath.Join(dir, path))
			}
			return nil // a folder that cannot be read has no fonts for us
		})
	}
	slices.Sort(paths)
	var faces []*Face
	for _, path := range slices.Compact(paths) {
		faces = append(faces, describeFile(path)...)
	}
	faces = slices.DeleteFunc(faces, func(f *Face) bool {
		return f.colored || strings.Contains(strings.ReplaceAll(f.family, " ", ""), "LastResort")
	})
	slices.SortStableFunc(faces, func(a, b *Face) int { return cmp.Compare(a.oddness(), b.oddness()) })
	return faces
}

func describeFile(path string) []*Face {
	info, err := os.Stat(path)
	if err != nil || !info.Mode().IsRegular() {
		return nil
	}
	file, err := os.Open(path)
	if err != nil {
		return nil
	}
	defer file.Close()
	content := func() ([]byte, error) { return os.ReadFile(path) }
	faces, _ := describe(origin{source: "the font " + path, content: content, installed: true}, file, info.Size())
	return faces
}

// oddness is how far a face is from a plain, upright sans-serif.
func (f *Face) oddness() (score int) {
	named := func(words ...string) bool {
		return slices.ContainsFunc(words, func(w string) bool { return strings.Contains(strings.ToLower(f.family), w) })
	}
	for _, odd := range []bool{
		f.aspect.Style != gotext.StyleNormal,
		f.Bold,
		named("mono", "unifont"),
		f.aspect.Weight != gotext.WeightNormal || f.aspect.Stretch != gotext.StretchNormal,
		!named("sans", "gothic", "hei", " ui"),
		!named("noto"),
	} {
		if score *= 2; odd {
			score++
		}
	}
	return score
}

// Usable reports whether the whole of the face can be read.
func (f *Face) Usable() bool {
	_, err := f.load()
	return err == nil
}
