package launch

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
	"strings"

	"github.com/packspec/packspec/internal/report"
	"github.com/packspec/packspec/pspf/internal/launching"
	"github.com/packspec/packspec/strictjson"
)

// A setupStep is one of a flavor package's setup_commands.
type setupStep struct {
	Type      string `json:"type"`
	Command   string `json:"command"`
	Enumerate struct {
		Path    string `json:"path"`
		Pattern string `json:"pattern"`
	} `json:"enumerate"`
	Path    string          `json:"path"`
	Content string          `json:"content"`
	Mode    json.RawMessage `json:"mode"` // a number, or octal text
}

func (p *pkg) hasSetup() bool { return p.Flavor != nil && len(p.Flavor.SetupCommands) > 0 }

func (p *pkg) setupSteps() ([]setupStep, error) {
	if !p.hasSetup() {
		return nil, nil
	}
	steps := make([]setupStep, len(p.Flavor.SetupCommands))
	decoder := strictjson.Options{Null: strictjson.NullAbsent}
	for i, raw := range p.Flavor.SetupCommands {
		if decoder.Unmarshal(raw, &steps[i].Command) == nil {
			continue
		}
		if err := decoder.Unmarshal(raw, &steps[i]); err != nil {
			return nil, cannotRun("setup_commands[%d] cannot be read: %v", i, err)
		}
	}
	return steps, nil
}

func (s *setupStep) mode(usual fs.FileMode) fs.FileMode {
	if mode, ok := launching.ParseMode(strings.Trim(string(s.Mode), `"`)); ok && s.Mode[0] == '"' {
		return mode
	}
	if n, err := strconv.ParseUint(strings.TrimSuffix(string(s.Mode), ".0"), 10, 12); err == nil {
		return fs.FileMode(n).Perm()
	}
	return usual
}

// setUp runs the setup commands in order, and stops at the first that fails.
func (p *pkg) setUp(ctx context.Context) error {
	steps, err := p.setupSteps()
	if err != nil {
		return err
	}
	if err := os.MkdirAll(p.entry.path("metadata"), 0o755); err != nil {
		return err
	}
	for i, s := range steps {
		switch s.Type {
		case "write_file":
			err = writeFile(p.pathOf(s.Path), p.fill(s.Content)+"\n", s.mode(0o644))
		case "chmod":
			err = p.chmod(p.pathOf(s.Path), s.mode(0o700))
		default:
			err = p.execute(ctx, &s)
		}
		if ctx.Err() != nil {
			return ctx.Err()
		}
		if err != nil {
			return fmt.Errorf("launch: setup command %d of %d failed: %w", i+1, len(steps), err)
		}
	}
	return nil
}

func writeFile(name, content string, mode fs.FileMode) error {
	if err := os.MkdirAll(filepath.Dir(name), 0o755); err != nil {
		return err
	}
	if err := os.WriteFile(name, []byte(content), mode); err != nil {
		return err
	}
	return os.Chmod(name, mode)
}

func (p *pkg) chmod(pattern string, mode fs.FileMode) error {
	files, err := filepath.Glob(pattern)
	if name, ok := p.entry.nameOf(pattern); ok {
		files, err = glob(p.entry.tree(), name)
	}
	for i := 0; i < len(files) && err == nil; i++ {
		err = os.Chmod(files[i], mode)
	}
	return err
}

// glob returns the matches of pattern in dir, whose own name is no pattern.
func glob(dir, pattern string) ([]string, error) {
	files, err := fs.Glob(os.DirFS(dir), pattern)
	for i, name := range files {
		files[i] = filepath.Join(dir, name)
	}
	return files, err
}

func (p *pkg) execute(ctx context.Context, s *setupStep) error {
	if strings.TrimSpace(s.Command) == "" {
		return nil // as a step of an unknown type may be
	}
	argv, err := p.words(s.Command)
	if err != nil {
		return err
	}
	var files []string
	if s.Type == "enumerate_and_execute" {
		if files, err = glob(p.pathOf(s.Enumerate.Path), s.Enumerate.Pattern); err != nil {
			return err
		}
	}
	tree := p.entry.tree()
	pl := plan{tree: tree, argv: argv, flavor: true, set: []string{setupVariable, tree}}
	c, err := pl.command(p.name, files, p.opts.environ())
	if err != nil {
		return errors.New(unnamed{err}.Error()) // it is not the package's program that cannot run
	}
	// A pipe would be held open by any daemon that the command starts.
	output, err := os.Create(p.entry.scratch("output"))
	if err != nil {
		return err
	}
	defer output.Close()
	if err := c.run(ctx, nil, func(cmd *exec.Cmd) { cmd.Stdout, cmd.Stderr = output, output }); err != nil {
		// Not wrapped: an ExitError would pass for the program's own.
		return fmt.Errorf("%s: %s%s", report.Quote(s.Command), unnamed{err}.Error(), endOf(output))
	}
	return nil
}

// endOf returns the last of what was written to f, on lines of its own.
func endOf(f *os.File) string {
	const most = 8 << 10
	info, err := f.Stat()
	if err != nil || info.Size() == 0 {
		return ""
	}
	end := make([]byte, min(info.Size(), most))
	n, _ := f.ReadAt(end, info.Size()-int64(len(end)))
	return "\n" + strings.TrimRight(strings.ReplaceAll(string(end[:n]), "\r\n", "\n"), "\n")
}
