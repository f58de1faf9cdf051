package main

import (
	"path/filepath"
	"strings"
	"testing"
)

func TestCommandLine(t *testing.T) {
	t.Chdir(t.TempDir())
	unsigned, hostile := demo(), newDraft(dir("\x1b[2J/"))
	unsigned.signer = nil
	for name, data := range map[string][]byte{
		"a.pub": public(keyA), "b.pub": public(keyB), "junk.pub": []byte("junk!"),
		"good": demo().pack(), "unsigned": unsigned.pack(), "hostile": hostile.pack(),
	} {
		save(t, ".", name, data)
	}
	signed := ": demo 1.0-1 noarch, 4 entries, 6 bytes, signed by " + fingerprint(keyA) + "\n"
	for _, c := range []struct {
		args           string
		code           int
		stdout, stderr string // all of the one, and a part of the other
	}{
		{"--key a.pub good", 0, "good" + signed, ""},
		{"--key b.pub --key a.pub -", 0, "-" + signed, ""},
		{"--key b.pub --allow-unsigned good", 1, "", "good:.peipkg/signature: error peios-untrusted-key"},
		{"--key a.pub unsigned good", 1, "good" + signed, "unsigned: error peipkg-unsigned"},
		{"--allow-unsigned unsigned", 0, "unsigned: demo 1.0-1 noarch, 4 entries, 6 bytes, UNSIGNED\n", "warning peipkg-unsigned"},
		{"--key a.pub hostile", 1, "", `hostile:\x1b[2J/: error peipkg-path`},
		{"--key junk.pub good", 1, "", "junk.pub: error peios-key"},
		{"--key a.pub absent unsigned", 2, "", "absent"},
		{"", 2, "", "give --key and packages"},
		{"good", 2, "", "give --key and packages"},
		{"--anchor 55 .", 2, "", "64 lower-case hexadecimal digits"},
		{"--anchor " + fingerprint(keyA), 2, "", "give one repository"},
		{"--anchor " + fingerprint(keyA) + " .", 2, "", "there is no repo.json"},
		{"--anchor " + fingerprint(keyA) + " --key a.pub .", 2, "", "--key is for packages"},
		{"--key a.pub --allow-http good", 2, "", "need --anchor"},
		{"--state " + filepath.Join("no", "state") + " .", 2, "", "--anchor is needed"},
	} {
		code, stdout, stderr := peipkg(t, demo().pack(), strings.Fields(c.args)...)
		if code != c.code || stdout != c.stdout || !strings.Contains(stderr, c.stderr) || c.stderr == "" && stderr != "" {
			t.Errorf("peipkg %s: exit %d\n%s%s", c.args, code, stdout, stderr)
		}
	}
	if code, stdout, _ := peipkg(t, nil, "-h"); code != 0 || !strings.Contains(stdout, "-allow-unsigned") {
		t.Errorf("peipkg -h: exit %d\n%s", code, stdout)
	}
}
