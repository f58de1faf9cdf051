package launch

import (
	"bytes"
	"maps"
	"slices"
	"strings"
	"testing"
)

func FuzzRecord(f *testing.F) {
	f.Add(record{"a": {"", "x"}, "b": nil}.encode())
	f.Add([]byte("1\x00a\x009\x00"))
	f.Fuzz(func(t *testing.T, data []byte) {
		r := decodeRecord(data)
		if r == nil {
			return
		}
		whole := r.encode()
		if again := decodeRecord(whole); again == nil || !maps.EqualFunc(r, again, slices.Equal) {
			t.Errorf("%q came back as %q", r, again)
		}
		for n := range min(len(whole), 200) {
			if decodeRecord(whole[:n]) != nil {
				t.Errorf("%q is taken for whole", whole[:n])
			}
		}
	})
}

func FuzzExpand(f *testing.F) {
	f.Add("a$B${C}$$ ${")
	f.Fuzz(func(t *testing.T, text string) {
		value := func(name string) string {
			if name == "" || !strings.Contains(text, name) {
				t.Errorf("asked for %q", name)
			}
			return "$X"
		}
		expand(text, value)
		if got := expand(escapeDollars(text), value); got != text && len(text) <= maxValue {
			t.Errorf("escaped, %q became %q", text, got)
		}
	})
}

func FuzzExecutable(f *testing.F) {
	for _, magic := range []string{"\x7fELF\x01\x01", "\x7fELF\x02\x01", "MZ", "\xcf\xfa\xed\xfe"} {
		f.Add([]byte(magic + strings.Repeat("\x01\x00\x00\x00", 40)))
	}
	f.Fuzz(func(t *testing.T, data []byte) {
		if end := (executable{bytes.NewReader(append([]byte("#!"), data...))}).end(); end != 0 {
			t.Errorf("a script ends at %d", end)
		}
		executable{bytes.NewReader(data)}.end()
	})
}

func TestPlatforms(t *testing.T) {
	for _, c := range []struct {
		name string
		host platform
		want bool
	}{
		{"linux_x86_64", platform{"linux", "amd64"}, true},
		{"linux_x86_64", platform{"linux", "arm64"}, false},
		{"linux_aarch64", platform{"linux", "arm64"}, true},
		{"linux_i686", platform{"linux", "amd64"}, true},
		{"macos_amd64", platform{"darwin", "arm64"}, true},
		{"darwin_arm64", platform{"darwin", "amd64"}, false},
		{"windows_amd64", platform{"linux", "amd64"}, false},
		{"linux_any", platform{"linux", "s390x"}, true},
		{"any_any", platform{"windows", "386"}, true},
	} {
		if got := parsePlatform(c.name).runsOn(c.host); got != c.want {
			t.Errorf("%s on %v: %v", c.name, c.host, got)
		}
	}
}

func TestEntryNames(t *testing.T) {
	seen := map[string]bool{}
	for _, name := range []string{"app", "App", "app_", "../app", "con.txt", "", "é", "è", strings.Repeat("a", 300)} {
		e := cache("c").entry(name, digest(nil))
		shared, ok := e.packageName()
		if !ok || seen[shared] || len(e) > 80 || strings.ContainsAny(string(e[2:]), `/\.`) {
			t.Errorf("%q is at %s", name, e)
		}
		seen[shared] = true
	}
}
