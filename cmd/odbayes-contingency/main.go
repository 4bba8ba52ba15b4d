// Command odbayes-contingency serves the contingency family.
package main

import (
	"github.com/odbayes/odbayes/internal/server/serve"
	"github.com/odbayes/odbayes/services/contingency"
)

func main() { serve.Main(serve.FamilyCommand(contingency.Family)) }
