package canonical_test

import (
	"fmt"

	"github.com/packspec/packspec/canonical"
)

func ExamplePSPF() {
	out, err := canonical.PSPF([]byte(`{"size": 1.0, "id": 9007199254740993, "city": "Orle\u0301ans"}`))
	fmt.Println(string(out), err)
	// Output: {"city":"Orléans","id":9007199254740993,"size":1.0} <nil>
}

func ExampleJCS() {
	out, err := canonical.JCS([]byte(`{"size": 1.0, "id": 9007199254740993}`))
	fmt.Println(string(out), err)
	// Output: {"id":9007199254740992,"size":1} <nil>
}
