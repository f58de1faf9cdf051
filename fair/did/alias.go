package did

import (
	"context"
	"errors"
	"fmt"
	"net"
	"slices"
	"strings"

	"github.com/packspec/packspec/internal/report"
)

// Aliases are in no specification. These are the rules of the WordPress client.
const (
	aliasScheme     = "fair://"
	aliasRecord     = "_fairpm."
	maxRecordLength = 255
)

func isAlias(name string) bool { return strings.HasPrefix(name, aliasScheme) }

// Alias returns the domain that the document claims with fair://DOMAIN among its
// other names, or "" if it claims none. Anyone can claim any domain: show only what
// [Resolver.VerifyAlias] returns. The error is [ErrAlias].
func (d *Document) Alias() (string, error) {
	switch i := slices.IndexFunc(d.AlsoKnownAs, isAlias); {
	case i < 0:
		return "", nil
	case slices.ContainsFunc(d.AlsoKnownAs[i+1:], isAlias):
		return "", report.Errorf(ErrAlias, "%s has several fair:// aliases, and may have one", report.Clip(string(d.ID)))
	default:
		return aliasDomain(d.AlsoKnownAs[i])
	}
}

// SetAlias makes a domain the document's one alias, or removes the alias if domain is
// empty. Other names are kept. The error is [ErrAlias].
func (d *Document) SetAlias(domain string) error {
	names := slices.DeleteFunc(slices.Clone(d.AlsoKnownAs), isAlias)
	if domain != "" {
		domain, err := aliasDomain(domain)
		if err != nil {
			return err
		}
		if strings.HasPrefix(domain, "www.") {
			return report.Errorf(ErrAlias, `some tools refuse an alias that starts with "www."; use %s`, domain[len("www."):])
		}
		names = append(names, aliasScheme+domain)
	}
	d.AlsoKnownAs = names
	return nil
}

// aliasDomain takes an alias with or without its scheme.
func aliasDomain(alias string) (string, error) {
	domain := strings.TrimSuffix(strings.TrimPrefix(alias, aliasScheme), "/")
	labels := strings.Split(domain, ".")
	malformed := func(label string) bool {
		return len(label) < 2 || len(label) > 63 || label[0] == '-' || !only(label, lower+digits+"-")
	}
	switch {
	case len(aliasRecord+domain) > maxRecordLength:
		return "", report.Errorf(ErrAlias, "the alias %s is too long for DNS", report.Quote(alias))
	case len(labels) < 2 || slices.ContainsFunc(labels, malformed):
		const msg = "%s is not a domain such as example.com: it needs two or more parts, " +
			"each of two or more lower-case ASCII letters, digits or hyphens"
		return "", report.Errorf(ErrAlias, msg, report.Quote(alias))
	}
	return domain, nil
}

// VerifyAlias returns the domain that a document claims as its alias, once the
// domain has confirmed it with the one TXT record "did=DID" at _fairpm.DOMAIN. It
// returns "" if the document claims none.
//
// The error is [ErrAliasUnconfirmed] if DNS says otherwise, and that of the lookup if
// DNS does not answer. The result is as good as DNS, which is seldom signed.
func (r *Resolver) VerifyAlias(ctx context.Context, d *Document) (string, error) {
	domain, err := d.Alias()
	if domain == "" {
		return "", err
	}
	lookup := r.LookupTXT
	if lookup == nil {
		// The final dot keeps the system from trying the name below its own domain.
		lookup = func(ctx context.Context, name string) ([]string, error) {
			return net.DefaultResolver.LookupTXT(ctx, name+".")
		}
	}
	name := aliasRecord + domain
	records, err := lookup(ctx, name)
	dns, _ := errors.AsType[*net.DNSError](err)
	if noRecord := dns != nil && dns.IsNotFound; err != nil && !noRecord {
		return "", fmt.Errorf("did: looking up %s: %w", name, err)
	}
	var named []string
	for _, record := range records {
		if id, ok := strings.CutPrefix(record, "did="); ok {
			named = append(named, strings.Trim(id, `"`))
		}
	}
	switch id := report.Clip(string(d.ID)); {
	case len(named) == 0:
		return "", report.Errorf(ErrAliasUnconfirmed, "%s needs the TXT record did=%s", name, id)
	case len(named) > 1:
		const msg = "%s has %d TXT records that name a DID, and may have one"
		return "", report.Errorf(ErrAliasUnconfirmed, msg, name, len(named))
	case DID(named[0]) != d.ID:
		return "", report.Errorf(ErrAliasUnconfirmed, "%s names %s, not %s", name, report.Quote(named[0]), id)
	}
	return domain, nil
}
