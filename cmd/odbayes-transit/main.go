// Command odbayes-transit serves the transit family.
package main

import (
	"github.com/odbayes/odbayes/internal/server/serve"
	"github.com/odbayes/odbayes/services/transit"
)

func main() { serve.Main(serve.FamilyCommand(transit.Family)) }
