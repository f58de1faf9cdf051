package fair

import "github.com/packspec/packspec/strictjson"

// These methods give encoding/json what strictjson does with an Extra field.

// MarshalJSON implements [encoding/json.Marshaler].
func (p Person) MarshalJSON() ([]byte, error) { return strictjson.Marshal(p) }

// UnmarshalJSON implements [encoding/json.Unmarshaler].
func (p *Person) UnmarshalJSON(data []byte) error { return strictjson.Unmarshal(data, p) }

// MarshalJSON implements [encoding/json.Marshaler].
func (s Contact) MarshalJSON() ([]byte, error) { return strictjson.Marshal(s) }

// UnmarshalJSON implements [encoding/json.Unmarshaler].
func (s *Contact) UnmarshalJSON(data []byte) error { return strictjson.Unmarshal(data, s) }

// MarshalJSON implements [encoding/json.Marshaler].
func (s Sections) MarshalJSON() ([]byte, error) { return strictjson.Marshal(s) }

// UnmarshalJSON implements [encoding/json.Unmarshaler].
func (s *Sections) UnmarshalJSON(data []byte) error { return strictjson.Unmarshal(data, s) }

// MarshalJSON implements [encoding/json.Marshaler].
func (l Link) MarshalJSON() ([]byte, error) { return strictjson.Marshal(l) }

// UnmarshalJSON implements [encoding/json.Unmarshaler].
func (l *Link) UnmarshalJSON(data []byte) error { return strictjson.Unmarshal(data, l) }

// MarshalJSON implements [encoding/json.Marshaler].
func (a Artifact) MarshalJSON() ([]byte, error) { return strictjson.Marshal(a) }

// UnmarshalJSON implements [encoding/json.Unmarshaler].
func (a *Artifact) UnmarshalJSON(data []byte) error { return strictjson.Unmarshal(data, a) }

// MarshalJSON implements [encoding/json.Marshaler].
func (a Auth) MarshalJSON() ([]byte, error) { return strictjson.Marshal(a) }

// UnmarshalJSON implements [encoding/json.Unmarshaler].
func (a *Auth) UnmarshalJSON(data []byte) error { return strictjson.Unmarshal(data, a) }

// MarshalJSON implements [encoding/json.Marshaler].
func (s SBOM) MarshalJSON() ([]byte, error) { return strictjson.Marshal(s) }

// UnmarshalJSON implements [encoding/json.Unmarshaler].
func (s *SBOM) UnmarshalJSON(data []byte) error { return strictjson.Unmarshal(data, s) }

// MarshalJSON implements [encoding/json.Marshaler].
func (a Advisory) MarshalJSON() ([]byte, error) { return strictjson.Marshal(a) }

// UnmarshalJSON implements [encoding/json.Unmarshaler].
func (a *Advisory) UnmarshalJSON(data []byte) error { return strictjson.Unmarshal(data, a) }

// MarshalJSON implements [encoding/json.Marshaler].
func (id Identifier) MarshalJSON() ([]byte, error) { return strictjson.Marshal(id) }

// UnmarshalJSON implements [encoding/json.Unmarshaler].
func (id *Identifier) UnmarshalJSON(data []byte) error { return strictjson.Unmarshal(data, id) }
