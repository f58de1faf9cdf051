package did

import (
	"encoding/json"
	"maps"
	"slices"

	"github.com/packspec/packspec/strictjson"
)

// The type, and the customary name, of the service that leads to a package's
// Metadata Document.
const (
	RepositoryService     = "FairPackageManagementRepo"
	RepositoryServiceName = "fairpm_repo"
)

// A Service is an endpoint in a document.
type Service struct {
	ID       string
	Type     string
	Endpoint string

	// Extra holds the other members. DID Core §5.4 also allows a list as "type",
	// and a list or object as "serviceEndpoint"; those forms are kept here too.
	Extra map[string]json.RawMessage
}

func (s *Service) fields() map[string]*string {
	return map[string]*string{"id": &s.ID, "type": &s.Type, "serviceEndpoint": &s.Endpoint}
}

func (s Service) isRepository() bool {
	if s.Type != "" || s.Extra["type"] == nil {
		return s.Type == RepositoryService
	}
	var types []string
	return strictjson.Unmarshal(s.Extra["type"], &types) == nil && slices.Contains(types, RepositoryService)
}

// MarshalJSON implements json.Marshaler.
func (s Service) MarshalJSON() ([]byte, error) {
	members := map[string]json.RawMessage{}
	maps.Copy(members, s.Extra)
	for name, field := range s.fields() {
		if *field == "" {
			continue
		}
		var err error
		if members[name], err = strictjson.Marshal(*field); err != nil {
			return nil, err
		}
	}
	return strictjson.Marshal(members)
}

// UnmarshalJSON implements json.Unmarshaler.
func (s *Service) UnmarshalJSON(data []byte) error {
	*s = Service{}
	if err := strictjson.Unmarshal(data, &s.Extra); err != nil {
		return err
	}
	for name, field := range s.fields() {
		if raw := s.Extra[name]; len(raw) > len(`""`) && raw[0] == '"' {
			if err := strictjson.Unmarshal(raw, field); err != nil {
				return err
			}
			delete(s.Extra, name)
		}
	}
	if len(s.Extra) == 0 {
		s.Extra = nil
	}
	return nil
}
