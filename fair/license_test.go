package fair_test

import (
	"errors"
	"strings"
	"testing"

	"github.com/packspec/packspec/fair"
)

func TestValidLicenses(t *testing.T) {
	const depth = 100_000
	for _, l := range []fair.License{
		"MIT", "mit", "proprietary", "GPL-2.0", "GPL-2.0+", "MPL-1.1+", "MIT OR Apache-2.0", "MIT or Apache-2.0 and ISC",
		"(MIT)AND(ISC OR 0BSD)", "GPL-2.0-or-later WITH Classpath-exception-2.0", "LicenseRef-a.1 with AdditionRef-b",
		"DocumentRef-a:LicenseRef-b WITH DocumentRef-a:AdditionRef-c",
		fair.License(strings.Repeat("(", depth) + "MIT" + strings.Repeat(")", depth)),
	} {
		if err := l.Validate(); err != nil || l.Suggest() != "" {
			t.Errorf("%.80q: %v, suggests %q", l, err, l.Suggest())
		}
	}
}

func TestInvalidLicensesAndSuggestions(t *testing.T) {
	for l, want := range map[fair.License]fair.License{
		"GPLv2 or later": "GPL-2.0-or-later", "GPL v3 or later": "GPL-3.0-or-later", "GPLv3": "GPL-3.0-only", "GPL2": "GPL-2.0-only",
		"GPLv2+": "GPL-2.0-or-later", "GPL-2.0 or later": "GPL-2.0-or-later", "LGPLv2.1": "LGPL-2.1-only", "AGPL 3": "AGPL-3.0-only",
		"GNU General Public License v2 or later": "GPL-2.0-or-later", "Apache License 2.0": "Apache-2.0", "Apache 2": "Apache-2.0",
		"The MIT License": "MIT", "BSD 3-Clause": "BSD-3-Clause", "Proprietary": "proprietary",

		"": "", "GPL": "", "GPLv2 or MIT": "", "MIT ISC": "", "MIT AND": "", "MIT ANDISC": "", "MIT Or ISC": "", "()": "", "LicenseRef-": "",
		"LicenseRef-a+": "", "MIT WITH MIT": "", "Classpath-exception-2.0": "", "proprietary OR MIT": "", "Iſc": "", "NOASSERTION": "",
		"(MIT OR ISC) WITH LLVM-exception": "", "MIT WITH LLVM-exception WITH LLVM-exception": "", "(MIT OR ISC": "", "MIT) OR (ISC": "",
		"非MIT": "",
	} {
		err := l.Validate()
		if !errors.Is(err, fair.ErrLicense) || l.Suggest() != want || problemsOf(t, err)[0].Expected != string(want) {
			t.Errorf("%q: got %v and the suggestion %q, want %q", l, err, l.Suggest(), want)
		}
	}
}
