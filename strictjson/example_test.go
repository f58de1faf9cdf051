package strictjson_test

import (
	"errors"
	"fmt"

	"github.com/packspec/packspec"
	"github.com/packspec/packspec/strictjson"
)

func ExampleUnmarshal() {
	var config struct {
		Name string `json:"name" strictjson:"required"`
		Port uint16 `json:"port"`
	}
	err := strictjson.Unmarshal([]byte(`{"port": 80000}`), &config)
	fmt.Println(err)
	// Output:
	// 1:1: error json-missing-member: name: the required member "name" is missing
	// 1:10: error json-range: port: expected an integer from 0 to 65535, found 80000
}

func ExampleValidate() {
	err := strictjson.Validate([]byte(`{"admin": false, "\u0061dmin": true}`))
	if problems, ok := errors.AsType[packspec.Problems](err); ok {
		fmt.Println(errors.Is(err, strictjson.ErrDuplicateKey), problems[0].Path, problems[0].Column)
	}
	// Output: true admin 18
}

func ExampleExtra() {
	var config struct {
		Name  string           `json:"name"`
		Extra strictjson.Extra `json:"-"`
	}
	if err := strictjson.Unmarshal([]byte(`{"name": "old", "x-id": 9007199254740993}`), &config); err != nil {
		panic(err)
	}
	config.Name = "new"
	text, _ := strictjson.Marshal(config)
	fmt.Println(string(text))
	// Output: {"name":"new","x-id":9007199254740993}
}
