package schemas_test

import (
	"context"
	"fmt"
	"log"
	"os"

	"github.com/packspec/packspec/sdf"
	"github.com/packspec/packspec/sdf/schemas"
)

func ExampleUpgrade() {
	result, err := schemas.Upgrade(context.Background(), []byte(`{
		"$schema": "http://json-schema.org/draft-04/schema#",
		"properties": {"rate": {"minimum": 0, "exclusiveMinimum": true}}
	}`))
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%s", result.Schema.JSON())
	// Output:
	// {
	//   "$schema": "https://json-schema.org/draft/2020-12/schema",
	//   "properties": {
	//     "rate": {
	//       "exclusiveMinimum": 0
	//     }
	//   }
	// }
}

func ExampleBundle() {
	ctx := context.Background()

	result, err := schemas.Bundle(ctx, os.DirFS("testdata"), "order.json")
	if err != nil {
		log.Fatal(err)
	}
	for _, warning := range result.Warnings {
		fmt.Println(warning)
	}
	fmt.Println(result.Summary())
	fmt.Println(result.Schema.Validate(ctx, []byte(`{"ship_to": {}}`)))
	// Output:
	// upgraded from draft-07 to 2020-12; bundled address.json
	// 1:13: error SDF_ERROR_SCHEMA_MISMATCH: ship_to.city: the required member "city" is missing
}

func ExampleCompare() {
	ctx := context.Background()
	older, err := sdf.CompileSchema(ctx, []byte(`{"properties": {"currency": {"enum": ["EUR", "USD"]}}}`))
	if err != nil {
		log.Fatal(err)
	}
	newer, err := sdf.CompileSchema(ctx, []byte(`{"properties": {"currency": {"enum": ["EUR"]}}}`))
	if err != nil {
		log.Fatal(err)
	}

	c, err := schemas.Compare(ctx, older, newer, schemas.CompareOptions{})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(c.Backward, c.Forward, string(c.Witness))
	for _, change := range c.Changes {
		fmt.Println(change)
	}
	// Output:
	// no yes {"currency":"USD"}
	// currency: no longer allows "USD"
}
