package pack

import (
	"encoding/json"
	"fmt"
	"strings"

	"github.com/packspec/packspec/pspf"
	"github.com/packspec/packspec/pspf/internal/launching"
)

// wholeTree names the slot of a package that has all its files in one.
const wholeTree = "files"

// contents describes a package with the named slots, in the profile that o calls for.
func (o *Options) contents(names []string, sources []pspf.Source) (c pspf.Contents, err error) {
	c = pspf.Contents{Launcher: o.Launcher, Sources: sources}
	if o.Command != "" {
		c.Flavor = o.flavor(names)
	} else {
		c.Metadata, err = o.fep0002(names)
	}
	return c, err
}

func (o *Options) flavor(names []string) *pspf.FlavorMetadata {
	f := &pspf.FlavorMetadata{
		Package:   pspf.FlavorPackage{Name: o.Name, Version: o.Version, Description: o.Description},
		Execution: &pspf.FlavorExecution{Command: o.Command, Env: o.Env},
	}
	if system, arch, ok := strings.Cut(o.Platform, "/"); ok {
		platform := &pspf.FlavorPlatform{OS: system, Arch: arch}
		f.Build = &pspf.FlavorBuild{Tool: launching.Tool, Deterministic: true, Platform: platform}
	}
	for _, name := range names {
		f.Slots = append(f.Slots, pspf.FlavorSlot{ID: name, Operations: o.Operations})
	}
	return f
}

func (o *Options) fep0002(names []string) (*pspf.Metadata, error) {
	m := &pspf.Metadata{
		Package:   pspf.Package{Name: o.Name, Version: o.Version, Description: o.Description},
		Build:     &pspf.Build{Builder: launching.Tool, Platform: strings.Replace(o.Platform, "/", "_", 1)},
		Execution: &pspf.Execution{EntryPoint: o.EntryPoint, WorkingDirectory: o.WorkingDirectory},
	}
	// An empty list or map is no other input than a nil one.
	if len(o.Args) > 0 {
		m.Execution.Args = o.Args
	}
	if len(o.Env) > 0 {
		m.Execution.Env = o.Env
	}
	if o.WorkingDirectory == "" {
		m.Extensions = map[string]json.RawMessage{launching.DirectoryExtension: []byte(launching.CallersDirectory)}
	}
	for _, name := range names {
		if strings.Contains(name, "/") {
			const msg = "pack: FEP-0002 cannot put a slot at %q; " +
				"with an entry point, directories need operations that start with tar"
			return nil, fmt.Errorf(msg, name)
		}
		m.Slots = append(m.Slots, pspf.Slot{Name: name, Purpose: pspf.PurposeCode, Operations: o.Operations})
	}
	return m, nil
}
