// Command odbayes-gateway routes calls to the families' servers, and merges their chains.
package main

import (
	"github.com/odbayes/odbayes/gateway"
	"github.com/odbayes/odbayes/internal/server/serve"
)

func main() { serve.Main(gateway.Command()) }
