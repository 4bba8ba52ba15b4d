// Package openapi holds the description of the HTTP routes, which `make generate` writes from the protos.
package openapi

import _ "embed"

// Document is in OpenAPI 2.0.
//
//go:embed odbayes.swagger.json
var Document []byte
