package packspec

import (
	"embed"
	"io/fs"
)

// The list is here because go:embed reaches only downward. It takes whole
// directories, so that a package can be split or added without a change here. A
// program that does not call LauncherSource links none of it.
//
//go:embed go.mod go.sum *.go canonical internal strictjson
//go:embed pspf/*.go pspf/internal pspf/launch examples/launcher
var launcherSource embed.FS

// LauncherSource returns as much of this module's source as it takes to build
// ./examples/launcher. Package pspf/pack compiles it, so that the launcher is of
// the same version as the program that packs, however that one was installed.
func LauncherSource() fs.FS { return launcherSource }
