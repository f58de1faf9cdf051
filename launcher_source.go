package packspec

import (
	"embed"
	"io/fs"
)

// The list is here because go:embed reaches only downward. A test of pspf/pack
// holds it against the launcher's imports. A program that does not call
// LauncherSource links none of it.
//
//go:embed go.mod go.sum *.go canonical/*.go strictjson/*.go pspf/*.go
//go:embed internal/atomicfile internal/document internal/extract internal/filelock internal/keyfile
//go:embed internal/report internal/scan internal/stream internal/syntax
//go:embed pspf/internal pspf/launch examples/launcher
var launcherSource embed.FS

// LauncherSource returns as much of this module's source as it takes to build
// ./examples/launcher. Package pspf/pack compiles it, so that the launcher is of
// the same version as the program that packs, however that one was installed.
func LauncherSource() fs.FS { return launcherSource }
