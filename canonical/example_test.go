package canonical_test

import (
	"fmt"
	"log"

	"github.com/packspec/packspec/canonical"
)

func ExamplePSPF() {
	out, err := canonical.PSPF([]byte(`{"size": 1.0, "id": 9007199254740993, "city": "Orle\u0301ans"}`))
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(string(out))
	// Output: {"city":"Orléans","id":9007199254740993,"size":1.0}
}

func ExampleJCS() {
	out, err := canonical.JCS([]byte(`{"total": 19.50, "currency": "\u20ac"}`))
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(string(out)) // {"currency":"€","total":19.5}
	// Output: {"currency":"€","total":19.5}
}

func ExampleMarshalJCS() {
	_, err := canonical.MarshalJCS(map[string]int64{"id": 9007199254740993})
	fmt.Println(err)
	// Output: error canonical-number: id: the integer 9007199254740993 would be rounded to 9007199254740992; write it as a string
}

func ExampleCheckJCS() {
	out, problems := canonical.CheckJCS([]byte(`{"size": 1.0, "id": 9007199254740993}`))
	if err := problems.Err(); err != nil {
		log.Fatal(err)
	}
	fmt.Println(string(out))
	fmt.Println(problems)
	// Output:
	// {"id":9007199254740992,"size":1}
	// 1:21: warning canonical-changed: id: the number was rounded to 9007199254740992
}
