// Command odbayes-transit serves the transit family.
package main

import (
	"github.com/odbayes/odbayes/internal/server/serve"
	"github.com/odbayes/odbayes/services/transit"
)

func main() {
	serve.Family("odbayes-transit", "Serve route trip tables from boardings and alightings", "127.0.0.1:7072", transit.Register)
}
