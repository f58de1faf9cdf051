module github.com/packspec/packspec

go 1.26.0

require (
	codeberg.org/go-fonts/dejavu v0.4.0
	github.com/decred/dcrd/dcrec/secp256k1/v4 v4.4.1
	github.com/dsnet/compress v0.0.1
	github.com/fxamacker/cbor/v2 v2.10.0
	github.com/github/go-spdx/v2 v2.8.0
	github.com/go-text/typesetting v0.3.5
	github.com/google/jsonschema-go v0.4.4
	github.com/klauspost/compress v1.21.0
	github.com/mikelolasagasti/xz v1.0.1
	github.com/ulikunitz/xz v0.5.18
	github.com/yuin/goldmark v1.8.8
	golang.org/x/crypto v0.62.0
	golang.org/x/image v0.49.0
	golang.org/x/net v0.65.0
	golang.org/x/sys v0.51.0
	golang.org/x/text v0.45.0
	lukechampine.com/blake3 v1.5.3
)

require (
	github.com/klauspost/cpuid/v2 v2.4.2 // indirect
	github.com/x448/float16 v0.8.4 // indirect
)
