package fair

import (
	"github.com/packspec/packspec/strictjson"
)

// A Person is an author of a package or a maintainer of a repository.
type Person struct {
	Name  string           `json:"name,omitempty"`
	URL   string           `json:"url,omitempty"`
	Email string           `json:"email,omitempty"`
	Extra strictjson.Extra `json:"-"`
}

func checkPeople(c checker, at *place, people []Person) {
	for i, p := range people {
		at := at.Index(i)
		if c.require(at, p.Extra, "name", p.Name) && p.Name == "" {
			c.Tolerate(ErrEmptyString, at.Key("name"), "the name is empty")
		}
		c.formatted(at, p.Extra, "url", p.URL, urlFormat)
		c.formatted(at, p.Extra, "email", p.Email, emailFormat)
	}
}

// A Contact is a place to report a security problem.
type Contact struct {
	URL   string           `json:"url,omitempty"`
	Email string           `json:"email,omitempty"`
	Extra strictjson.Extra `json:"-"`
}

func checkContacts(c checker, at *place, contacts []Contact) {
	for i, s := range contacts {
		at := at.Index(i)
		if s.URL == "" && s.Email == "" {
			c.Advise(ErrNoAddress, at, "the security contact has neither a url nor an email")
		}
		c.formatted(at, s.Extra, "url", s.URL, urlFormat)
		c.formatted(at, s.Extra, "email", s.Email, emailFormat)
	}
}
