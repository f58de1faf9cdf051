package strictjson_test

import (
	"errors"
	"fmt"
	"log"
	"strings"

	"github.com/packspec/packspec"
	"github.com/packspec/packspec/strictjson"
)

func Example() {
	type Config struct {
		Name string `json:"name" strictjson:"required"`
		Port uint16 `json:"port"`
	}
	data := []byte(`{"name": "web", "port": 8080}`)
	var config Config
	if err := strictjson.Unmarshal(data, &config); err != nil {
		log.Fatal(err)
	}
	fmt.Println(config.Name, config.Port)
	// Output: web 8080
}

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
	if errors.Is(err, strictjson.ErrDuplicateKey) {
		problems, _ := errors.AsType[packspec.Problems](err)
		fmt.Println(problems[0].Path, problems[0].Line, problems[0].Column) // admin 1 18
	}
	// Output: admin 1 18
}

func ExampleOptions() {
	body := strings.NewReader(`{"Name": "web"}`)
	var request struct {
		Name string `json:"name"`
	}
	opts := strictjson.Options{RejectUnknown: true, MaxSize: 1 << 20, MaxArray: 1000}
	if err := opts.UnmarshalRead(body, &request); err != nil {
		fmt.Println(err)
	}
	// Output: 1:2: error json-unknown-member: Name: unknown member "Name"; names must match exactly: did you mean "name"?
}

func ExampleDecoder() {
	r := strings.NewReader(`{"user": "ada", "seats": 2}
{"user": "bob", "seats": "many"}
{"user": "eve", "seats": 1}
`)
	dec := strictjson.NewDecoder(r)
	for dec.More() {
		var booking struct {
			User  string `json:"user"`
			Seats int    `json:"seats"`
		}
		if err := dec.Decode(&booking); err != nil {
			fmt.Println(err)
			continue
		}
		fmt.Println(booking.User, booking.Seats)
	}
	// Output:
	// ada 2
	// 2:26: error json-type: seats: expected an integer, found a string
	// eve 1
}

func ExampleExtra() {
	var config struct {
		Name  string           `json:"name"`
		Extra strictjson.Extra `json:"-"`
	}
	data := []byte(`{"name": "old", "x-id": 9007199254740993}`)
	if err := strictjson.Unmarshal(data, &config); err != nil {
		log.Fatal(err)
	}
	config.Name = "new"
	data, err := strictjson.Marshal(config)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(string(data)) // {"name":"new","x-id":9007199254740993}
	// Output: {"name":"new","x-id":9007199254740993}
}
