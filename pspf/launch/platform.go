package launch

import (
	"cmp"
	"fmt"
	"runtime"
	"slices"
	"strings"

	"github.com/packspec/packspec/pspf/internal/launching"
)

// A platform has Go's names for a system and a processor. An empty one stands for any.
type platform struct{ os, arch string }

var here = platform{runtime.GOOS, runtime.GOARCH}

func (p platform) String() string { return cmp.Or(p.os, here.os) + "/" + cmp.Or(p.arch, here.arch) }

// parsePlatform finds a system and a processor among the words of a name, such as
// linux_x86_64 or lib-macos-aarch64.so.
func parsePlatform(name string) (p platform) {
	name = strings.NewReplacer("x86_64", "amd64", "x86-64", "amd64").Replace(strings.ToLower(name))
	for word := range strings.FieldsFuncSeq(name, func(r rune) bool { return strings.ContainsRune("-_./ ", r) }) {
		switch word {
		case "linux", "darwin", "windows", "freebsd", "netbsd", "openbsd", "dragonfly",
			"illumos", "solaris", "aix", "android", "ios", "plan9":
			p.os = word
		case "macos", "macosx", "osx":
			p.os = "darwin"
		case "win", "win32", "win64":
			p.os = "windows"
		case "amd64", "arm64", "386", "arm", "riscv64", "ppc64", "ppc64le", "s390x",
			"loong64", "mips", "mipsle", "mips64", "mips64le":
			p.arch = word
		case "x64":
			p.arch = "amd64"
		case "aarch64":
			p.arch = "arm64"
		case "x86", "i386", "i686":
			p.arch = "386"
		case "armv6", "armv6l", "armv7", "armv7l", "armhf":
			p.arch = "arm"
		}
	}
	return p
}

func (p platform) matches(host platform) bool {
	return cmp.Or(p.os, host.os) == host.os && cmp.Or(p.arch, host.arch) == host.arch
}

// runsOn also allows for the processors that a system can stand in for.
func (p platform) runsOn(host platform) bool {
	others := []string{host.arch}
	switch {
	case host.arch == "amd64":
		others = append(others, "386")
	case host.arch == "arm64" && host.os == "linux":
		others = append(others, "arm")
	case host.arch == "arm64" && (host.os == "darwin" || host.os == "windows"):
		others = append(others, "amd64", "386")
	}
	return slices.ContainsFunc(others, func(arch string) bool { return p.matches(platform{host.os, arch}) })
}

// target returns the platform that the package says it is for. What flavorpack's
// builders record is the machine that they ran on, which says nothing.
func (p *pkg) target() platform {
	if m := p.Metadata; m != nil && m.Build != nil {
		return parsePlatform(m.Build.Platform)
	}
	if f := p.Flavor; f != nil && f.Build != nil && f.Build.Tool == launching.Tool && f.Build.Platform != nil {
		return parsePlatform(f.Build.Platform.OS + "/" + f.Build.Platform.Arch)
	}
	return platform{}
}

// otherPlatform is the cure for a package that is not for this machine.
func otherPlatform() string {
	return fmt.Sprintf("get the package for %v, or make one with pack --platform %[1]v", here)
}

func (p *pkg) checkPlatform() error {
	if target := p.target(); !target.runsOn(here) {
		return cannotRun("the package is for %v, but this machine is %v; %s", target, here, otherPlatform())
	}
	return nil
}
